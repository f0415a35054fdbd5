// The list of trials, and the view of one.

const PAGE_SIZE = 25;
const FIRST_COLUMNS = ["instance", "algorithm", "status", "seconds", "cause"];

function shown(value) {
  if (typeof value !== "number" || Number.isInteger(value)) return String(value ?? "");
  return String(Number(value.toPrecision(6)));
}

function condition(typed) {
  const [, sign, operand] = /^(<=|>=|<|>|=)?\s*(.*)$/s.exec(typed.trim().toLowerCase());
  const text = (value) => shown(value).toLowerCase();
  if (!sign || !operand) return (value) => text(value).includes(operand);
  if (sign === "=") return (value) => text(value) === operand || value === Number(operand);
  return (value) => {
    const difference = typeof value === "number" ? value - Number(operand) : NaN;
    return (sign[0] === "<" ? difference < 0 : difference > 0) || (sign[1] && difference === 0);
  };
}

class TrialList {
  constructor(data, onChange) {
    Object.assign(this, { data, onChange, chosen: {}, inputs: new Map(), page: 0 });
    this.columns = new Map(Object.entries(data.columns));
    this.order = [...data.settings.keys()];
    const varies = (name) => new Set(this.columns.get(name)).size > 1;
    const settings = [...new Set(data.settings)].join();
    const isIdle = (name) => name.startsWith("algorithm.") && !settings.includes(` ${name.slice(10)}=`);
    const others = [...this.columns.keys()].filter((n) => n !== "trial" && !isIdle(n) && varies(n));
    this.names = [...new Set([...FIRST_COLUMNS, ...others, "trial"])].filter((n) => this.columns.has(n));
    byId("trial-table").tHead.append(
      element("tr", {}, ...this.names.map((name) => this.heading(name))),
      element("tr", {}, ...this.names.map((name) => element("td", {}, this.input(name)))),
    );
    byId("search").oninput = () => this.update();
    byId("clear").onclick = () => this.choose({});
    byId("previous").onclick = () => this.draw(this.page - 1);
    byId("next").onclick = () => this.draw(this.page + 1);
  }

  value(name, trial) {
    return this.columns.get(name)?.[trial] ?? null;
  }

  heading(name) {
    const heading = element("th", {}, name);
    makeSorter(heading, (direction) => {
      this.order.sort((a, b) => compare(this.value(name, a), this.value(name, b), direction));
      this.update();
    });
    return heading;
  }

  input(name) {
    const input = element("input", { ariaLabel: `Filter ${name}`, oninput: () => this.update() });
    this.inputs.set(name, input);
    return input;
  }

  // `chosen` has, by column, the values that a trial may have.
  choose(chosen) {
    this.chosen = chosen;
    for (const input of [byId("search"), ...this.inputs.values()]) input.value = "";
    this.update();
  }

  update() {
    const tests = Object.entries(this.chosen).map(([name, values]) => {
      const allowed = new Set(values.map(String));
      return (trial) => allowed.has(String(this.value(name, trial)));
    });
    for (const [name, input] of this.inputs) {
      const fits = condition(input.value);
      if (input.value) tests.push((trial) => fits(this.value(name, trial)));
    }
    const sought = byId("search").value.toLowerCase();
    const has = (trial, name) => shown(this.value(name, trial)).toLowerCase().includes(sought);
    if (sought) tests.push((trial) => this.names.some((name) => has(trial, name)));
    this.kept = this.order.filter((trial) => tests.every((test) => test(trial)));

    const given = Object.entries(this.chosen).filter(([, values]) => values.some((v) => v !== null));
    byId("chosen").textContent = given.map(([name, v]) => `${name} = ${v.join(" or ")}`).join("; ");
    byId("clear").hidden = !tests.length;
    this.draw(0);
    this.onChange();
  }

  draw(page) {
    this.page = page;
    const [first, count] = [page * PAGE_SIZE, this.kept.length];
    const rows = this.kept.slice(first, first + PAGE_SIZE).map((trial) => {
      const cells = this.names.map((name) => element("td", {}, shown(this.value(name, trial))));
      const row = element("tr", { className: this.is("failed", trial) ? "failed" : "" }, ...cells);
      makeButton(row, () => this.open(trial));
      return row;
    });
    byId("trial-table").tBodies[0].replaceChildren(...rows);
    const range = count ? `${first + 1} to ${first + rows.length} of ${count}` : "No such trial";
    byId("range").textContent = range + (this.data.is_whole ? "" : " on this page");
    byId("previous").disabled = !page;
    byId("next").disabled = first + PAGE_SIZE >= count;
  }

  is(kind, trial) {
    return this.data.classes[kind].includes(this.value("status", trial));
  }

  open(trial) {
    const { settings, instances, logs, folder } = this.data;
    const fill = (id, text) => Object.assign(byId(id), { textContent: text, hidden: !text });
    const command = (name) => `satsweep ${name} ${folder} ${this.value("trial", trial)}`;
    fill("trial-title", `${settings[trial]} on ${instances[trial]}`);
    fill("trial-cause", this.value("cause", trial));
    fill("trial-commands", (logs[trial] === null ? ["replay"] : ["replay", "log"]).map(command).join("\n"));
    fill("trial-log", logs[trial]);
    const names = [...this.columns.keys()].filter((name) => this.value(name, trial) !== null);
    const fact = (name) => [element("th", {}, name), element("td", {}, shown(this.value(name, trial)))];
    byId("trial-facts").replaceChildren(...names.map((name) => element("tr", {}, ...fact(name))));
    byId("trial").showModal();
  }
}
