// The cactus and the scatter plot, which follow the filter.

const MAX_CORNERS = 6000; // Of all curves together.
const MAX_MARKERS = 30; // On one curve.
const MAX_POINTS = 2000; // Of the scatter plot.
const PAUSE_MS = 300; // Drawing waits for a pause in typing.
const ROOM = 1.08; // Between the last value and a line for "unsolved", as a share of the axis.
const NO_TRIAL = "Nothing to draw: no trial meets the filter.";

class TrialPlot {
  // `atFirst` is from job_plots.py.
  constructor(id, study, filter, atFirst) {
    Object.assign(this, { id, study, filter, atFirst, place: byId(id) });
    study.offerMeasures(byId(`${id}-value`), atFirst.measure);
    for (const control of ["value", "logarithmic"]) address.bind(byId(`${id}-${control}`), `${id} ${control}`);
  }

  follow(...more) {
    address.watch(["filter", this.id, ...more], () => {
      clearTimeout(this.timer);
      address.typingIn ? (this.timer = setTimeout(() => this.draw(), PAUSE_MS)) : this.draw();
    });
    this.place.on("plotly_click", ({ points }) => points[0].customdata && openTrials(this.study, ...points[0].customdata));
  }

  get measure() {
    return this.study.measures.get(byId(`${this.id}-value`).value);
  }

  result(measure, trial) {
    return this.study.competes(measure, trial) ? this.study.result(measure, trial) : null;
  }

  // A trial's result as a finite number, or null.
  number(measure, trial) {
    const result = Number(this.result(measure, trial) ?? NaN);
    return Number.isFinite(result) ? result : null;
  }

  scale(values) {
    return new Scale(byId(`${this.id}-logarithmic`).checked, values);
  }

  say(...sentences) {
    const partial = !this.study.isWhole && "This page has only some of the study's trials, and favours the hard ones.";
    byId(`${this.id}-note`).textContent = [...sentences, partial].filter(Boolean).join(" ");
  }

  // `points` have x, y, a text and the trials that a click opens.
  trace(points, more) {
    const each = (name) => points.map((point) => point[name]);
    const text = points.map((point) => literal(point.text()));
    return { x: each("x"), y: each("y"), text, customdata: each("trials"), hoverinfo: "text", ...more };
  }

  inWords(measure, trial) {
    const { study } = this;
    const value = this.number(measure, trial) === null ? "" : `${study.text(measure.name, trial)}, `;
    return `${study.seriesOfTrial(trial).name}: ${value}${study.value("status", trial)}`;
  }

  // A dashed line across the plot, at a value of the axis `x` or `y`.
  rule(along, value, text) {
    const other = along === "x" ? "y" : "x";
    const ends = { [`${along}0`]: value, [`${along}1`]: value, [`${other}0`]: 0, [`${other}1`]: 1, [`${other}ref`]: "paper" };
    const where = along === "x" ? { textposition: "end", textangle: 0 } : { textposition: "start" };
    const label = { text, ...where, yanchor: "bottom", font: { size: 11, color: GREY } };
    return { type: "line", ...ends, layer: "below", line: { color: GREY, width: 1, dash: "dash" }, label };
  }
}

class Cactus extends TrialPlot {
  constructor(study, filter, atFirst, virtualBest) {
    super("cactus", study, filter, atFirst);
    offer(byId("cactus-shape"), [["cactus", "cactus"], ["cdf", "CDF"]], atFirst.shape);
    address.bind(byId("cactus-shape"), "cactus shape");
    this.series = study.series.map((series, place) => ({ ...series, has: (trial) => study.seriesOf[trial] === place }));
    if (virtualBest) this.series.unshift({ ...virtualBest, isGuide: true, has: study.testsOf(virtualBest)[0] });
    const always = atFirst.always.map((place) => place + Boolean(virtualBest));
    this.legend = new Legend(byId("solvers"), "cactus", this.series, always);
    this.follow("legend cactus");
  }

  draw() {
    const { study, measure } = this;
    const shared = this.filter.kept.filter((trial) => study.isShared[trial]);
    const reached = shared.map((trial) => [this.number(measure, trial), trial]).filter(([y]) => y !== null);
    const ordered = reached.sort(([a], [b]) => (measure.better === "higher" ? b - a : a - b)).map(([, trial]) => trial);
    const solved = ordered.filter((trial) => study.is("solved", trial));
    const applies = this.series.map((series) => !series.isGuide || this.suits(series));
    const curves = this.series.map((series, place) => (applies[place] ? (series.isGuide ? solved : ordered).filter(series.has) : []));
    this.series.forEach((series, place) => {
      const tally = applies[place] ? this.tally(series, curves[place], shared.filter(series.has)) : "not for this value or filter";
      this.legend.notes[place].textContent = ` ${tally}`;
    });
    const chosen = this.legend.chosen([...curves.keys()].filter((place) => curves[place].length));
    const drawn = chosen.filter((place) => curves[place].length);
    const [ofCounts, ofValues] = byId("cactus-shape").value === "cdf" ? ["y", "x"] : ["x", "y"];
    const most = Math.ceil(MAX_CORNERS / drawn.length);
    const values = drawn.flatMap((place) => curves[place].map((trial) => this.number(measure, trial)));
    const scale = this.scale(values);
    const traces = drawn.map((place) => {
      const { name, colour, symbol, dash } = this.series[place];
      const points = thinned([...curves[place].entries()], most).map(([rank, trial]) => {
        const text = () => `${study.instance(trial)}\n${this.inWords(measure, trial)}`;
        return { [ofCounts]: rank + 1, [ofValues]: scale.place(this.number(measure, trial)), text, trials: [trial] };
      });
      const marker = { color: colour, symbol, size: 6, maxdisplayed: MAX_MARKERS };
      return this.trace(points, { name: literal(name), mode: symbol ? "lines+markers" : "lines", marker, line: { color: colour, dash, width: 1.5 } });
    });
    const counts = measure.isEffort ? `Trials ${study.goal}` : "Trials";
    // A limit far above all values would flatten the curves.
    const isNear = extent(values)[1] * (scale.isLogarithmic ? 100 : 2) > measure.limit;
    const limits = measure.limit && isNear ? [measure.limit] : [];
    const layout = {
      [`${ofCounts}axis`]: { ...axis(counts, false), rangemode: "tozero", ...(curves.every(({ length }) => length < 8) && { dtick: 1 }) },
      [`${ofValues}axis`]: scale.axis(measure.label, [...traces.flatMap((trace) => trace[ofValues]), ...limits]),
      shapes: limits.map((limit) => this.rule(ofValues, limit, "limit")),
    };
    showPlot(this.place, traces, layout, traces.length ? "" : this.whyEmpty(shared, ordered, chosen));
    this.say(
      this.uncounted(shared),
      drawn.some((place) => curves[place].length > most) && `A curve goes through at most ${count(most)} of its trials, the first and the last among them.`,
      scale.note,
    );
  }

  // For the legend: how many of a series' trials are on its curve, or why it has none.
  tally(series, curve, trials) {
    const { study, measure } = this;
    if (trials.length && !curve.length) return trials.some((trial) => study.competes(measure, trial)) ? "no value" : `none ${study.goal}`;
    return count(curve.length) + (series.isSampled && trials.length ? ` of ${count(trials.length)}` : "");
  }

  // An anytime solver may have the best solutions and yet no curve of times.
  uncounted(trials) {
    const { study, measure } = this;
    const cost = study.measures.get("cost");
    if (!measure.isEffort || study.mainMeasure !== "cost") return "";
    const { length } = trials.filter((trial) => !study.competes(measure, trial) && study.result(cost, trial) !== null);
    const counts = study.goal === "solved" ? "that proved their answer" : "that finished within the limits";
    const advice = `To compare solutions, choose ${cost.label} as the value.`;
    return length && `This counts only trials ${counts}, and leaves out ${counted(length, "solution")}, however good. ${advice}`;
  }

  // The virtual best was picked by the ranking's time from all solvers, so a filter must not have parted them.
  suits(virtualBest) {
    const { study, filter } = this;
    const units = new Set(filter.kept.map((trial) => study.unitOf[trial]));
    const keepsAllRivals = study.trials.every((trial) => filter.isKept[trial] || !units.has(study.unitOf[trial]));
    return virtualBest.measure === this.measure.name && (keepsAllRivals || filter.kept.every(virtualBest.has));
  }

  whyEmpty(shared, ordered, chosen) {
    if (!this.filter.kept.length) return NO_TRIAL;
    if (!shared.length) return "Nothing to draw: none of these trials is on an instance that is fair to all.";
    if (!ordered.length) return `Nothing to draw: none of these trials ${this.measure.isEffort ? `is ${this.study.goal} and ` : ""}has a value for ${this.measure.label}.`;
    return chosen.length ? "Nothing to draw: the filter leaves the ticked solvers no result." : "Nothing to draw: no solver is ticked.";
  }
}

// A pair's kind is that of its worse trial.
const KINDS_OF_PAIR = [
  { name: "both solved", colour: "#0072B2", symbol: "circle" },
  { name: "both finished, one or both unproved", colour: "#009E73", symbol: "diamond" },
  { name: "one or both cut short", colour: "#E69F00", symbol: "square" },
  { name: "one or both failed", colour: "#D55E00", symbol: "x" },
];

class Scatter extends TrialPlot {
  constructor(study, filter, atFirst) {
    super("scatter", study, filter, atFirst);
    for (const id of ["across", "up"]) {
      offer(byId(id), study.series.map(({ name }, place) => [place, name]));
      byId(id).addEventListener("input", () => {
        address.set({ "scatter axis across": byId("across").value, "scatter axis up": byId("up").value });
      });
    }
    this.follow();
  }

  // Unless the reader has chosen, they are the job's first choices or the best two, of those that the filter leaves.
  axes() {
    const { study } = this;
    const kept = new Set(this.filter.kept.map((trial) => study.seriesOf[trial]));
    const preferred = [...new Set([...this.atFirst.first, ...study.series.keys()])];
    const usual = [...preferred.filter((place) => kept.has(place)), ...preferred.filter((place) => !kept.has(place))];
    return ["across", "up"].map((id, n) => {
      const stored = address.get(`scatter axis ${id}`);
      return (byId(id).value = study.series[stored] ? Number(stored) : (usual[n] ?? 0));
    });
  }

  // The trials of two series on the same instance and run, if the filter keeps either.
  pairs(across, up) {
    const { study, filter } = this;
    const of = (series) => study.trials.filter((trial) => study.seriesOf[trial] === series && study.isShared[trial]);
    const key = (trial) => `${study.unitOf[trial]} ${study.value("run", trial)}`;
    const rivals = new Map(of(across).map((trial) => [key(trial), trial]));
    const pairs = of(up).map((trial) => [rivals.get(key(trial)), trial]);
    return pairs.filter(([a, b]) => a !== undefined && (filter.isKept[a] || filter.isKept[b]));
  }

  // Where trials without a result lie: at the limit, or else a little past the worst result.
  edge(measure, values, isLogarithmic) {
    const [forth, back] = isLogarithmic ? [Math.log, Math.exp] : [Number, Number];
    const [low, high] = extent(values.map(forth));
    if (measure.limit && values.every((value) => value <= measure.limit)) return [measure.limit, "limit"];
    const span = high - low || 1;
    return [back(measure.better === "higher" ? high - ROOM * span : low + ROOM * span + (high === low) * span), "no result"];
  }

  kind(trials) {
    const all = (kind) => trials.every((trial) => this.study.is(kind, trial));
    return trials.some((trial) => this.study.is("failed", trial)) ? 3 : all("solved") ? 0 : all("finished") ? 1 : 2;
  }

  draw() {
    const { study, measure } = this;
    const sides = this.axes();
    const names = sides.map((side) => study.series[side].name);
    const pairs = this.pairs(...sides);
    const values = pairs.flat().map((trial) => this.number(measure, trial)).filter((value) => value !== null);
    const scale = this.scale(values);
    const places = values.map((value) => scale.place(value));
    const [edge, edgeName] = this.edge(measure, places, scale.isLogarithmic);
    const points = pairs.map((trials) => {
      const [x, y] = trials.map((trial) => scale.place(this.number(measure, trial)) ?? edge);
      const text = () => [study.instance(trials[0]), ...trials.map((trial) => this.inWords(measure, trial))].join("\n");
      return { x, y, text, trials: trials.toReversed(), kind: this.kind(trials) };
    });
    const drawn = this.withExtremes(points);
    const lacking = pairs.filter((trials) => trials.some((trial) => this.number(measure, trial) === null)).length;
    const ends = extent([...places, ...(lacking ? [edge] : [])]);
    const kinds = KINDS_OF_PAIR.map((kind, n) => ({ ...kind, n, size: points.filter((point) => point.kind === n).length }));
    const present = kinds.filter(({ size }) => size);
    const traces = present.map(({ name, colour, symbol, n }) => {
      const marker = { color: colour, symbol, opacity: 0.7 };
      return this.trace(drawn.filter((point) => point.kind === n), { name, mode: "markers", marker });
    });
    const title = (name) => scale.axis(`${name}: ${measure.label}`, ends);
    const shapes = lacking ? ["x", "y"].map((along) => this.rule(along, edge, edgeName)) : [];
    const layout = { xaxis: title(names[0]), yaxis: title(names[1]), shapes };
    const whyEmpty = this.whyEmpty(sides, pairs, values.length || measure.limit);
    showPlot(this.place, [...this.guides(ends, scale), ...traces], layout, whyEmpty);
    const entry = (kind) => element("span", {}, swatch(kind), `${kind.name}: ${count(kind.size)}`);
    byId("scatter-legend").replaceChildren(...(whyEmpty ? [] : present.map(entry)));
    if (whyEmpty) return this.say();
    const lacksProof = (trial) => study.result(measure, trial) !== this.result(measure, trial);
    this.say(
      this.tally(pairs, names),
      lacking && `${count(lacking)} ${lacking === 1 ? "lies" : "lie"} on a dashed line, as a trial has no result, however early it ended.`,
      pairs.flat().some(lacksProof) && "For this value, a solution that settles nothing is no result.",
      study.medians && "A point pairs two runs of the same number, where the paper's plot has the means of an instance's runs.",
      drawn.length < points.length && `${count(drawn.length)} are drawn, the extremes among them.`,
      scale.note,
    );
  }

  // The diagonal and, on logarithmic axes, lines at ten times either way. Those stop short of the tick for 0.
  guides([low, high], scale) {
    const line = (x, y, dash) => ({ x, y, mode: "lines", line: { color: GREY, width: 1, dash }, hoverinfo: "skip" });
    const start = scale.zero ? 10 ** scale.firstPower : low;
    const [lower, upper] = [[start, high / 10], [start * 10, high]];
    const tenfold = scale.isLogarithmic && high > 10 * start ? [line(lower, upper, "dot"), line(upper, lower, "dot")] : [];
    return [line([low, high], [low, high], "solid"), ...tenfold];
  }

  withExtremes(points) {
    if (points.length <= MAX_POINTS) return points;
    const orders = [({ x }) => x, ({ y }) => y, ({ x, y }) => y / x || 0, ({ kind }) => kind];
    const ends = orders.map((key) => points.toSorted((a, b) => key(a) - key(b) || 0)).flatMap((own) => [...own.slice(0, 50), ...own.slice(-200)]);
    return [...new Set([...ends, ...thinned(points, MAX_POINTS - ends.length)])];
  }

  // How many lie on each side of the diagonal.
  tally(pairs, names) {
    const { study, measure } = this;
    const isHigher = measure.better === "higher";
    const results = pairs.map((trials) => trials.map((trial) => this.result(measure, trial) ?? (isHigher ? -Infinity : Infinity)));
    const wins = [results.filter(([a, b]) => a < b).length, results.filter(([a, b]) => b < a).length];
    if (isHigher) wins.reverse();
    const all = counted(pairs.length, study.medians ? "paired run" : "instance");
    const sides = `${names[0]} is ${isHigher ? "higher" : "lower"} on ${count(wins[0])}, ${names[1]} on ${count(wins[1])}`;
    return `${all}: ${sides}, and neither on ${count(pairs.length - wins[0] - wins[1])}.`;
  }

  whyEmpty([across, up], pairs, hasValues) {
    if (!this.filter.kept.length) return NO_TRIAL;
    if (across === up) return `Nothing to draw: ${this.study.series.length > 1 ? "both axes have the same solver" : "it takes two solvers or variants"}.`;
    if (!pairs.length) return "Nothing to draw: these two share no instance that meets the filter.";
    return hasValues ? "" : `Nothing to draw: neither finished with a value for ${this.measure.label}.`;
  }
}
