// What all plots share: the legend that chooses what is drawn, the axes, and Plotly's settings.

const TOP = 10;
const GREY = "#777";
// Plotly's own toolbar has a button that uploads the plot.
const PLOT_OPTIONS = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]],
};
const DASHES = { solid: "none", dash: "5 3", dashdot: "6 2 1 2", dot: "1 2" };
const GLYPHS = {
  ...{ square: "■", diamond: "◆", cross: "✚", x: "✖", star: "★", pentagon: "⬟" },
  ...{ "triangle-up": "▲", "triangle-down": "▼", "triangle-left": "◀", "triangle-right": "▶" },
};
// The strokes for each sign of matplotlib's hatching, in one of a swatch's six-pixel tiles.
const HATCHES = {
  ...{ "/": "M0 6l6-6", "\\": "M0 0l6 6", x: "M0 6l6-6M0 0l6 6", "-": "M0 3h6", "|": "M3 0v6", "+": "M0 3h6M3 0v6" },
  ...{ ".": "M2.5 3a.5 .5 0 1 0 0-.01", o: "M1 3a2 2 0 1 0 0-.01" },
};

// Plotly reads tags in its labels.
const literal = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("\n", "<br>");

// At most about `most` at even steps, always with the first and the last.
function thinned(points, most) {
  const step = Math.ceil(points.length / most);
  return points.filter((_, rank) => rank % step === 0 || rank === points.length - 1);
}

const extent = (values) => values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [Infinity, -Infinity]);

// Between labels on a logarithmic axis, in powers of ten.
const tickStep = (low, high) => Math.ceil(Math.log10(high / low) / 6);

// Where values lie on an axis. A logarithmic one has no place for 0, so that gets a tick of its own below the rest.
// The reader asks for logarithms here. An exported plot has nobody to ask, and takes them only over three decades.
class Scale {
  constructor(wantsLogarithms, values) {
    const [least, most] = extent(values.filter((value) => value > 0));
    const hasZero = values.includes(0);
    const isNarrow = hasZero && !(most > 10 * least) && "a value is 0 and any others are within a factor of ten";
    const why = values.some((value) => value < 0) ? "a value is below 0" : isNarrow;
    this.isLogarithmic = wantsLogarithms && !why;
    this.note = wantsLogarithms && why && `The scale is linear, because ${why}.`;
    if (this.isLogarithmic && hasZero) {
      this.firstPower = Math.floor(Math.log10(least));
      this.step = tickStep(least, most);
      this.zero = 10 ** (this.firstPower - this.step);
      this.note = "The scale is logarithmic, except between 0 and the next tick.";
    }
  }

  place(value) {
    return value === 0 ? (this.zero ?? 0) : value;
  }

  // `places` are those of all that is drawn.
  axis(title, places) {
    const usual = axis(title, this.isLogarithmic, places);
    if (!this.zero) return usual;
    const powers = Math.log10(extent(places)[1]) - this.firstPower;
    const exponents = Array.from({ length: Math.floor(powers / this.step) + 2 }, (_, n) => this.firstPower + n * this.step);
    const isPlain = exponents[0] >= -3 && exponents.at(-1) <= 5;
    const ticks = exponents.map((exponent) => Number(`1e${exponent}`));
    const texts = isPlain ? ticks.map(String) : exponents.map((exponent) => `10<sup>${exponent}</sup>`);
    return { ...usual, tickmode: "array", tickvals: [this.zero, ...ticks], ticktext: ["0", ...texts] };
  }
}

// A logarithmic axis has labels only at powers of ten, unless it spans few of them. More would overlap.
function axis(title, isLogarithmic, values) {
  const usual = { title: { text: literal(title), standoff: 8 }, automargin: true, gridcolor: "#e2e2e2", zeroline: false };
  if (!isLogarithmic) return { ...usual, type: "linear", exponentformat: "power" };
  const [low, high] = extent(values.filter((value) => value > 0));
  const powers = Math.log10(high / low);
  if (powers > 1.6) return { ...usual, type: "log", exponentformat: "power", dtick: tickStep(low, high) };
  return { ...usual, type: "log", tickformat: "~g", minorloglabels: "complete", ...(powers > 0.7 ? { dtick: "D2" } : { nticks: 4 }) };
}

// Plots are always drawn for white paper, and the dark theme inverts them. `whyEmpty` replaces one.
function showPlot(place, traces, layout, whyEmpty = "") {
  place.hidden = Boolean(whyEmpty);
  Object.assign(place.nextElementSibling, { textContent: whyEmpty, hidden: !whyEmpty });
  // Under a finger, a plot that zooms by dragging would stop the page from scrolling.
  const dragmode = matchMedia("(pointer: fine) and (min-width: 40rem)").matches && "zoom";
  const usual = { paper_bgcolor: "#0000", plot_bgcolor: "#0000", font: { color: "#1b1b1b" }, height: 400, dragmode };
  const modebar = { bgcolor: "#0000", color: GREY, activecolor: "#1b1b1b" };
  const margin = { t: 28, r: 12, b: 44, l: 50 };
  Plotly.react(place, whyEmpty ? [] : traces, { ...usual, modebar, margin, hovermode: "closest", showlegend: false, ...layout }, PLOT_OPTIONS);
}

function svgElement(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function barSample(colour, hatch) {
  const d = [...new Set(hatch)].map((sign) => HATCHES[sign]).join("");
  const tile = (x, y) => svgElement("path", { d, transform: `translate(${x} ${y})`, fill: "none", stroke: "#fff", "stroke-width": 0.9 });
  const tiles = [2, 8, 14, 20].flatMap((x) => [tile(x, 1), tile(x, 7)]);
  return svgElement("g", {}, svgElement("rect", { x: 2, y: 1, width: 24, height: 12, fill: colour }), ...tiles);
}

// A sample of a series' bar, or of its line and marker. It may lack any.
function swatch({ colour, symbol, dash, hatch }) {
  const bar = typeof hatch === "string" && barSample(colour, hatch);
  const line = dash && svgElement("path", { d: "M0 7h28", stroke: colour, "stroke-width": 1.5, "stroke-dasharray": DASHES[dash] });
  const marker = symbol && svgElement("text", { x: 14, y: 11, fill: colour, "text-anchor": "middle", "font-size": 12 }, GLYPHS[symbol] ?? "●");
  return svgElement("svg", { class: "swatch", width: 28, height: 14, "aria-hidden": true }, bar || "", line || "", marker || "");
}

// A box for each series, best first. Until the reader chooses, the first few that have data are drawn,
// and all guides, such as a limit or the virtual best, and those at the positions `always`.
class Legend {
  constructor(place, name, series, always = []) {
    Object.assign(this, { name: `legend ${name};`, series, always });
    this.boxes = series.map(({ isKey }) => element("input", { type: "checkbox", hidden: isKey }));
    this.notes = series.map(() => element("span", { className: "note" }));
    this.unprinted = element("span", { className: "note for-print" });
    const labels = series.map((own, n) => element("label", {}, this.boxes[n], swatch(own), element("span", {}, own.name, this.notes[n])));
    const choose = (places) => address.set({ [this.name]: places && places.join() });
    const button = (text, places) => element("button", { onclick: () => choose(places) }, text);
    const buttons = [button("All", [...series.keys()]), button("None", [])];
    if (series.filter((own) => !own.isGuide).length > TOP) buttons.push(button(`Top ${TOP}`, null));
    if (series.length > 1) place.append(element("div", { className: "controls" }, ...buttons));
    const legend = place.appendChild(element("div", { className: "legend" }, ...labels, this.unprinted));
    legend.style.setProperty("--entry", `min(18rem, ${14 + Math.max(...series.map((own) => own.name.length))}ch)`);
    place.addEventListener("input", () => choose([...series.keys()].filter((n) => this.boxes[n].checked)));
  }

  // Ticks the boxes, and returns the positions of those series. `withData` are positions too.
  chosen(withData = [...this.boxes.keys()]) {
    const stored = address.get(this.name)?.split(",").filter(Boolean).map(Number);
    const rivals = withData.filter((place) => !this.series[place].isGuide);
    const top = withData.filter((place) => rivals.indexOf(place) < TOP || this.always.includes(place));
    const chosen = (stored ?? top).filter((place) => this.boxes[place]);
    this.boxes.forEach((box, place) => (box.checked = box.hidden || chosen.includes(place)));
    const hidden = withData.filter((place) => !this.boxes[place].checked).length;
    this.unprinted.textContent = hidden ? `Not drawn: ${count(hidden)} more.` : "";
    return chosen;
  }
}
