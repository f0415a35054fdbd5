// The trials on the page, as study.py describes them. A trial is its position in the columns.

class Column {
  constructor(described, values) {
    Object.assign(this, described, { values, renamed: new Map(described.renamed) });
  }

  text(value) {
    return this.renamed.get(value) ?? shown(value);
  }

  spellings(value) {
    return [String(value ?? ""), this.text(value)];
  }

  get distinct() {
    return (this.distinctValues ??= [...new Set(this.values)]);
  }

  // All the spellings of all its values.
  get texts() {
    return (this.allTexts ??= [...new Set(this.distinct.flatMap((value) => this.spellings(value)))]);
  }

  has(text) {
    return !this.isNumeric && this.texts.includes(text);
  }

  // A test of a trial from a test of a value, which is asked once for each value.
  testOf(holds) {
    const fitting = new Set(this.distinct.filter(holds));
    return (trial) => fitting.has(this.values[trial]);
  }
}

class Study {
  constructor(data) {
    Object.assign(this, data);
    this.columns = new Map(data.columns.map((column) => [column.name, new Column(column, data.values[column.name])]));
    this.measures = new Map(data.measures.map((measure) => [measure.name, measure]));
    this.trials = [...data.unitOf.keys()];
  }

  value(name, trial) {
    return this.columns.get(name)?.values[trial] ?? null;
  }

  text(name, trial) {
    return this.columns.get(name)?.text(this.value(name, trial)) ?? "";
  }

  // `kind` is solved, finished or failed.
  is(kind, trial) {
    return this.statuses[kind].includes(this.value("status", trial));
  }

  instance(trial) {
    return this.instances[this.unitOf[trial]];
  }

  seriesOfTrial(trial) {
    return this.series[this.seriesOf[trial]];
  }

  // What a trial achieved, or null.
  result(measure, trial) {
    return measure.withResult.includes(this.value("status", trial)) ? asNumber(this.value(measure.name, trial)) : null;
  }

  // Whether its result can be set against a rival's.
  competes(measure, trial) {
    return measure.competing.includes(this.value("status", trial));
  }

  offerMeasures(menu, chosen) {
    offer(menu, [...this.measures.values()].map((measure) => [measure.name, measure.label]), chosen);
  }

  // The tests of a trial that a link of links.py stands for.
  testsOf({ where = {}, units, picked }) {
    const tests = Object.entries(where).map(([name, values]) => {
      const allowed = new Set(values.map(String));
      return (trial) => allowed.has(String(this.value(name, trial)));
    });
    const onOneOf = (own) => ((among) => (trial) => among.has(this.unitOf[trial]))(new Set(own));
    if (units) tests.push(onOneOf(units));
    if (picked) {
      const bySetting = new Map(picked.map(([setting, own]) => [setting, onOneOf(own)]));
      tests.push((trial) => bySetting.get(this.seriesOfTrial(trial).setting)?.(trial));
    }
    return tests;
  }
}
