// Which trials the reader has picked, by clicks and by typing. Instances, trials and the page's own
// two plots follow it. The job's plots cannot, since Python has worked out their statistics, so they say that.

const MAX_HINTED_VALUES = 8;

class Filter {
  // `figureAt` gives the links and the words for a figure of the job's tables, from its address.
  constructor(study, figureAt) {
    Object.assign(this, { study, figureAt });
    for (const id of ["search", "solved-by", "instance-columns"]) address.bind(byId(id), `filter ${id}`);
    byId("clear").addEventListener("click", () => {
      address.set(Filter.cleared());
      byId("search").focus();
    });
    address.watch(["filter"], () => this.apply());
  }

  // The plots' choices of solvers go too, or they might hide what was clicked.
  static cleared() {
    const { "filter instance-columns": _, ...changes } = address.without("filter", "legend cactus", "scatter axis");
    return changes;
  }

  // `kind` is figure, status, like (a failure like that trial's) or runs (that trial's other runs).
  static choose(kind, value) {
    address.goTo("trials", { ...Filter.cleared(), [`filter:${kind}`]: value });
  }

  apply() {
    const { study } = this;
    this.hints = [];
    const parts = [this.clicked(), this.bySolvers(), ...this.typed()].filter(Boolean);
    const tests = parts.flatMap((part) => part.tests);
    this.kept = study.trials.filter((trial) => tests.every((test) => test(trial)));
    this.isKept = new Uint8Array(study.trials.length);
    for (const trial of this.kept) this.isKept[trial] = 1;
    if (!this.kept.length && parts.length && !this.hints.length) {
      this.hints.push(parts.length > 1 ? "No trial meets all these filters at once." : "No trial meets this filter.");
    }
    const words = parts.map((part) => part.words).join("; ");
    byId("chosen").textContent = words && `${counted(this.kept.length, "trial")}: ${words}`;
    for (const notice of document.querySelectorAll(".unfiltered")) notice.hidden = !parts.length;
    byId("hint").textContent = this.hints.join(" ");
    byId("clear").hidden = !parts.length && !this.hints.length;
  }

  clicked() {
    const { study } = this;
    const [figure, status, like, runs] = ["figure", "status", "like", "runs"].map((kind) => address.get(`filter:${kind}`));
    const found = figure && this.figureAt(figure);
    if (found) return { words: found.words, tests: found.links.flatMap((link) => study.testsOf(link)) };
    if (status) return { words: `status ${status}`, tests: study.testsOf({ where: { status: [status] } }) };
    const example = study.values.trial?.indexOf(like ?? runs) ?? -1;
    if (example < 0) return null;
    const series = study.seriesOfTrial(example);
    const [aspect, words] = like
      ? [(t) => study.failureOf[t], `${study.settings[series.setting]}, failing like this: ${study.value("cause", example)}`]
      : [(t) => `${study.seriesOf[t]} ${study.unitOf[t]}`, `${series.name} on ${study.instance(example)}`];
    const wanted = aspect(example);
    return { words, tests: [(trial) => aspect(trial) === wanted] };
  }

  // By how many of the columns of the table of instances have solved a trial's row.
  // Not to have run is not to have failed, so only rows that every column has run can be picked.
  bySolvers() {
    const menu = byId("solved-by");
    if (!menu.value) return null;
    const layout = instanceLayout(this.study);
    const rows = new Map();
    for (const trial of this.study.trials) {
      const key = layout.rowOf(trial);
      if (!rows.has(key)) rows.set(key, { ran: new Set(), solved: new Set() });
      if (!this.study.isShared[trial]) continue;
      rows.get(key).ran.add(layout.columnOf(trial));
      if (this.study.is("solved", trial)) rows.get(key).solved.add(layout.columnOf(trial));
    }
    const all = layout.columns.length;
    const [least, most] = { none: [0, 0], one: [1, 1], some: [1, all - 1], all: [all, all] }[menu.value];
    const fits = ({ ran, solved }) => ran.size === all && least <= solved.size && solved.size <= most;
    const shared = [...rows.values()].filter(({ ran }) => ran.size === all).length;
    const among = shared < rows.size ? `, among the ${count(shared)} of ${count(rows.size)} on which all can be compared` : "";
    const words = `instances solved by ${menu.selectedOptions[0].text}${among}`;
    return { words, tests: [(trial) => fits(rows.get(layout.rowOf(trial)))] };
  }

  // The search box, and each column's own.
  typed() {
    const listed = [...this.study.columns.values()].filter((column) => column.isListed);
    const sought = byId("search").value.trim();
    const isText = sought && (!conditionsIn(sought).length || listed.some((column) => column.has(sought)));
    const conditions = isText ? [] : conditionsIn(sought);
    for (const column of listed) {
      const typed = address.get(`filter=${column.name}`)?.trim();
      if (typed) conditions.push(...conditionsOn(column, typed));
    }
    // `>` alone is a condition that is still being typed.
    const complete = conditions.filter(([, sign, operand]) => operand || !ORDERINGS[sign]);
    return [isText && this.search(sought, listed), ...complete.map((condition) => this.condition(...condition))];
  }

  search(sought, listed) {
    const columns = listed.filter((column) => !column.isNumeric);
    const fits = searchFor(sought, columns.flatMap((column) => column.texts));
    const tests = columns.map((column) => column.testOf((value) => column.spellings(value).some(fits)));
    const test = (trial) => tests.some((own) => own(trial));
    if (!this.study.trials.some(test)) this.hints.push(`No name or status contains “${sought}”. For a number, write a condition, as in seconds>1.`);
    return { words: `“${sought}”`, tests: [test] };
  }

  condition(name, sign, operand) {
    const { columns, trials } = this.study;
    const column = columns.get(name) ?? [...columns.values()].find(({ label, isListed }) => isListed && label === name);
    try {
      if (!column) throw new ConditionError(`There is no column ${name}; there are ${[...columns.keys()].join(", ")}.`);
      const test = column.testOf(comparison(column, sign, operand));
      const words = `${name} ${sign} ${operand}`;
      if (!trials.some(test)) this.hints.push(`No trial has ${words}. ${this.advice(column, sign, operand)}`);
      return { words, tests: [test] };
    } catch (error) {
      if (!(error instanceof ConditionError)) throw error;
      this.hints.push(error.message);
      return null;
    }
  }

  advice(column, sign, operand) {
    const values = column.distinct.filter((value) => value !== null);
    if (values.length <= MAX_HINTED_VALUES) return `Its values are ${values.map((value) => column.text(value)).join(", ")}.`;
    if (!column.isNumeric) return sign === "=" ? `For a part of a name, write ${column.name}~*${operand}*` : "";
    const order = sortedPlaces(values, 1);
    return `Its values go from ${shown(values[order[0]])} to ${shown(values[order.at(-1)])}.`;
  }
}
