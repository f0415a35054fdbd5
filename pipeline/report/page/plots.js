// Cactus and scatter plots of the trials that the list has kept.

const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#8c6bb1", "#999"];
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "x"];
const MAX_POINTS = 6000;
const PAUSE_MS = 400; // Drawing waits for a pause in typing.
const MAX_SHOWN_AT_FIRST = 12;
// Plotly's own toolbar has a button that uploads the plot.
const PLOT_OPTIONS = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]],
};

// Plotly reads tags in its labels.
const literal = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function thinned(points, most) {
  const step = Math.ceil(points.length / most);
  return points.filter((_, rank) => (points.length - 1 - rank) % step === 0);
}

class Plots {
  constructor(list) {
    this.list = list;
    this.settings = [...new Set(list.data.settings)];
    const isMeasured = (name) => !name.startsWith("algorithm.") && !["instance", "run"].includes(name);
    const isNumber = (name) => list.columns.get(name).some((value) => asNumber(value) !== null);
    const values = [...list.columns.keys()].filter(isMeasured).filter(isNumber);
    const offer = (id, names, chosen) => {
      byId(id).append(...names.map((name) => new Option(name, name, false, name === chosen)));
    };
    offer("value", values, "seconds");
    offer("across", this.settings, this.settings[0]);
    offer("up", this.settings, this.settings[1]);
    this.boxes = this.settings.map((name, number) => {
      const box = element("input", { type: "checkbox", checked: number < MAX_SHOWN_AT_FIRST });
      const swatch = element("span", { ariaHidden: "true" }, "● ");
      swatch.style.color = COLOURS[number % COLOURS.length];
      byId("solvers").append(element("label", {}, box, swatch, name));
      return box;
    });
    this.boxes.forEach((box, number) => address.bind(box, `solver${number}`, () => this.draw()));
    for (const id of ["value", "logarithmic", "across", "up"]) address.bind(byId(id), id, () => this.draw());
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.draw());
  }

  drawSoon() {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.draw(), PAUSE_MS);
  }

  draw() {
    const { list } = this;
    // Beside solvers that decide instances, a merely feasible answer is no success.
    const success = list.kept.some((trial) => list.is("decided", trial)) ? "decided" : "solved";
    const bySetting = new Map(this.settings.map((name) => [name, []]));
    const name = byId("value").value;
    for (const trial of list.kept) {
      const value = Number(asNumber(list.value(name, trial)) ?? NaN);
      if (!Number.isFinite(value) || list.is("failed", trial)) continue;
      const instance = list.data.instances[trial];
      const pair = `${list.data.units[trial]} ${list.value("run", trial)} ${instance}`;
      const point = { trial, value, instance, pair, solved: list.is(success, trial) };
      bySetting.get(list.data.settings[trial]).push(point);
    }
    this.drawCactus(bySetting);
    this.drawScatter(bySetting);
  }

  drawCactus(bySetting) {
    const chosen = this.settings.filter((_, number) => this.boxes[number].checked);
    const traces = chosen.map((name) => {
      const number = this.settings.indexOf(name);
      const solved = bySetting.get(name).filter((point) => point.solved);
      solved.sort((a, b) => a.value - b.value);
      const ranked = solved.map((point, rank) => ({ ...point, x: rank + 1, y: point.value }));
      const trace = this.trace(name, thinned(ranked, MAX_POINTS / chosen.length), number);
      return { ...trace, mode: "lines+markers" };
    });
    const across = "trials solved" + (this.list.data.is_whole ? "" : ", of those on this page");
    this.show("cactus", traces, { title: { text: across } }, this.axis(byId("value").value, traces.flatMap((trace) => trace.y)), {});
  }

  drawScatter(bySetting) {
    const [across, up] = ["across", "up"].map((id) => byId(id).value);
    const rivals = new Map((bySetting.get(across) ?? []).map((point) => [point.pair, point]));
    const pairs = (bySetting.get(up) ?? []).filter((point) => rivals.has(point.pair)).map((point) => {
      const rival = rivals.get(point.pair);
      return { ...point, rival: rival.trial, x: rival.value, y: point.value, solved: point.solved && rival.solved };
    });
    const points = thinned(pairs, MAX_POINTS);
    const ends = points.flatMap((point) => [point.x, point.y]);
    const diagonal = ends.length ? [Math.min(...ends), Math.max(...ends)] : [];
    const traces = [
      { x: diagonal, y: diagonal, mode: "lines", line: { color: "#888", width: 1 }, hoverinfo: "skip", showlegend: false },
      this.trace("both solved", points.filter((point) => point.solved), 0),
      this.trace("either cut short", points.filter((point) => !point.solved), 1),
    ];
    const title = (name) => this.axis(`${name}: ${byId("value").value}`, ends);
    this.show("scatter", traces, title(across), title(up), { showlegend: true, legend: { orientation: "h", y: 1.1 } });
    const among = this.list.data.is_whole ? "" : " on this page, which has only some of the study's";
    const isLinear = byId("logarithmic").checked && title(up).type !== "log";
    byId("unpaired").textContent =
      `${points.length} of ${pairs.length} pairs${among}. Failed trials, and those without this value, are left out.` +
      (isLinear ? " The axes are linear, because a value is 0 or less." : "");
  }

  trace(name, points, number) {
    return {
      name: literal(name),
      x: points.map((point) => point.x),
      y: points.map((point) => point.y),
      text: points.map((point) => `${literal(point.instance)}<br>${literal(name)}`),
      customdata: points.map((point) => [point.trial, point.rival]),
      hoverinfo: "text+x+y",
      mode: "markers",
      marker: { color: COLOURS[number % COLOURS.length], symbol: SYMBOLS[number % SYMBOLS.length] },
    };
  }

  // A logarithmic axis would drop a zero without a word.
  axis(title, values) {
    const type = byId("logarithmic").checked && values.every((value) => value > 0) ? "log" : "linear";
    return { title: { text: literal(title) }, type, minorloglabels: "complete", exponentformat: "e" };
  }

  show(id, traces, xaxis, yaxis, more) {
    const colour = (name) => getComputedStyle(document.body).getPropertyValue(name);
    const theme = { paper_bgcolor: colour("--paper"), plot_bgcolor: colour("--paper"), font: { color: colour("--ink") } };
    for (const axis of [xaxis, yaxis]) axis.gridcolor = colour("--line");
    const layout = { ...theme, xaxis, yaxis, height: 420, margin: { t: 30, r: 10 }, hovermode: "closest", showlegend: false };
    const isNew = !byId(id).data;
    Plotly.react(byId(id), traces, { ...layout, ...more }, PLOT_OPTIONS);
    if (isNew) byId(id).on("plotly_click", (event) => this.list.open(...event.points[0].customdata.filter(Number.isInteger)));
  }
}
