// The table of instances by solvers, or by variants.

const FAR = 1e150; // Past any result, and yet a ratio with it is finite.

// Whichever of solver and variant is not across tells apart the rows of one instance.
function instanceLayout(study) {
  const [across, down] = byId("instance-columns").value === "variant" ? ["variant", "setting"] : ["setting", "variant"];
  const names = { setting: study.settings, variant: study.variants };
  return {
    columns: [...new Set(study.series.map((series) => series[across]))].map((key) => [`${key}`, names[across][key]]),
    columnOf: (trial) => `${study.seriesOfTrial(trial)[across]}`,
    rowOf: (trial) => study.unitOf[trial] * names[down].length + study.seriesOfTrial(trial)[down],
    downHeading: names[down].length > 1 && (down === "variant" ? "Variant" : "Solver"),
    downName: (trial) => names[down][study.seriesOfTrial(trial)[down]],
  };
}

class InstanceTable {
  constructor(study, filter) {
    Object.assign(this, { study, table: new PagedTable("instance", "instance", study.isWhole) });
    study.offerMeasures(byId("instance-value"), study.mainMeasure);
    address.bind(byId("instance-value"), "instances value");
    for (const id of ["ratio-of", "ratio-to"]) {
      byId(id).addEventListener("input", () => address.set({ [`instances ${id}`]: byId(id).value || null }));
    }
    const shape = ["instances", "filter instance-columns"];
    address.watch(shape, () => this.arrange());
    address.watch([...shape, "filter", "sort instance"], () => {
      const kept = new Set(filter.kept.map(this.layout.rowOf));
      this.table.setRows([...this.rows].filter(([key]) => kept.has(key)).sort(([a], [b]) => a - b).map(([, row]) => row));
    });
    address.watch([...shape, "filter", "sort instance", "page instance"], () => this.table.draw());
  }

  // A row has one trial for each column: with several runs, the median one that Python has picked.
  arrange() {
    const { study } = this;
    const layout = (this.layout = instanceLayout(study));
    this.measure = study.measures.get(byId("instance-value").value);
    byId("instance-measure").textContent = `${this.measure.label}.`;
    this.rows = new Map();
    const entries = study.medians?.[this.measure.name] ?? study.trials.map((trial) => [trial]);
    for (const entry of entries) {
      const key = layout.rowOf(entry[0]);
      if (!this.rows.has(key)) this.rows.set(key, { first: entry[0], entries: {} });
      this.rows.get(key).entries[layout.columnOf(entry[0])] = entry;
    }
    const fact = (key, heading, text, number) => ({
      key,
      heading,
      isText: !number,
      value: (row) => (number ?? text)(row.first),
      cell: (row) => element("td", {}, text(row.first)),
    });
    const ofColumn = (name) => {
      const { label, isNumeric } = study.columns.get(name);
      return fact(name, label, (trial) => study.text(name, trial), isNumeric ? (trial) => study.value(name, trial) : null);
    };
    const rivals = layout.columns.map(([key, heading]) => ({
      key,
      heading,
      value: (row) => this.rank(row.entries[key]),
      cell: (row) => this.cell(row, row.entries[key]),
    }));
    // The two of a ratio come first, where they can be seen beside it.
    const ratio = this.ratioColumn();
    const isOfRatio = ({ key }) => ratio.length && ["ratio-of", "ratio-to"].some((id) => byId(id).value === key);
    this.table.setColumns([
      fact("instance", "Instance", (trial) => study.instance(trial)),
      ...(layout.downHeading ? [fact("down", layout.downHeading, layout.downName)] : []),
      ...study.instanceFacts.map(ofColumn),
      ...ratio,
      ...rivals.filter(isOfRatio),
      ...rivals.filter((column) => !isOfRatio(column)),
    ]);
  }

  result(entry) {
    return entry ? this.study.result(this.measure, entry[0]) : null;
  }

  // What an entry sorts by. One without a result is worse than any with one.
  rank(entry) {
    return entry ? (this.result(entry) ?? (this.measure.better === "higher" ? -Infinity : Infinity)) : null;
  }

  cell(row, entry) {
    if (!entry) return element("td");
    const { study, measure } = this;
    const [trial, finished, runs = 1] = entry;
    const [result, status] = [this.result(entry), study.value("status", trial)];
    const text = result === null ? (measure.endings[status] ?? "") : shown(study.value(measure.name, trial), 4);
    if (!text) return element("td");
    const competes = (own) => this.result(own) !== null && study.competes(measure, own[0]) && !study.seriesOfTrial(own[0]).isDisqualified;
    const beats = (other) => (measure.better === "lower" ? this.result(other) < result : this.result(other) > result);
    const entries = Object.values(row.entries);
    const isBest = measure.better && entries.length > 1 && competes(entry) && !entries.filter(competes).some(beats);
    const cell = element("td", { title: status }, isBest ? element("b", {}, text) : text);
    if (finished < runs) cell.append(element("small", {}, ` ${finished}/${runs}`));
    cell.className = study.is("failed", trial) ? "failed" : study.is("solved", trial) ? "" : "unproved";
    const open = () => (runs > 1 ? Filter.choose("runs", study.value("trial", trial)) : openTrials(study, trial));
    return makeClickable(cell, open);
  }

  // None until two columns are chosen. Where only one has a result, the ratio sorts to that one's end,
  // and the better that result, the further out.
  ratioColumn() {
    const names = new Map(this.layout.columns);
    const [above, below] = ["ratio-of", "ratio-to"].map((id) => {
      offer(byId(id), [["", "choose…"], ...names], address.get(`instances ${id}`));
      return byId(id).value;
    });
    if (!above || !below) return [];
    const results = (row) => [above, below].map((key) => this.result(row.entries[key]));
    const value = (row) => {
      const [a, b] = results(row);
      if (!row.entries[above] || !row.entries[below] || (a === null && b === null)) return null;
      const worst = this.measure.better === "higher" ? 1 / FAR : FAR;
      const [over, under] = [a, b].map((result) => (result === null ? worst : Math.max(Number(result), FAR ** -0.5)));
      if (a === null || b === null) return over / under;
      return a == b ? 1 : Number(a) / Number(b);
    };
    const text = (row) => {
      const [a, b] = results(row);
      if (value(row) === null) return "";
      return a === null || b === null ? `only ${names.get(a === null ? below : above)}` : shown(value(row), 3).replace("Infinity", "∞");
    };
    return [{ key: "ratio", heading: `${names.get(above)} / ${names.get(below)}`, value, cell: (row) => element("td", {}, text(row)) }];
  }
}
