// The list of trials, and the view of one or two.

const PAGE_SIZE = 25;
const LONG_TEXT = 36;
const FIRST_COLUMNS = ["instance", "algorithm", "status", "seconds", "cause"];

// Falsifying clause 3 and clause 17 are one cause, as in the list of problems.
const kindOfCause = (cause) => cause?.replace(/(?<= )-?\d+(\.\d+)?(?=[ ,]|$)/g, "#");

class TrialList {
  constructor(data, onChange) {
    Object.assign(this, { data, onChange, inputs: new Map(), page: 0 });
    this.columns = new Map(Object.entries(data.columns));
    this.order = [...data.settings.keys()];
    this.source = address.get("trials") ?? {};
    const varies = (name) => new Set(this.columns.get(name)).size > 1;
    const settings = [...new Set(data.settings)].join();
    const isIdle = (name) => name.startsWith("algorithm.") && !settings.includes(` ${name.slice(10)}=`);
    const others = [...this.columns.keys()].filter((n) => n !== "trial" && !isIdle(n) && varies(n));
    this.names = [...new Set([...FIRST_COLUMNS, ...others, "trial"])].filter((n) => this.columns.has(n));
    // Made once, so that typing stays quick.
    const lowered = (name) => this.columns.get(name).map((value) => shown(value).toLowerCase());
    this.texts = new Map(this.names.map((name) => [name, lowered(name)]));

    const headings = this.names.map((name) => element("th", {}, name));
    byId("trial-table").tHead.append(
      element("tr", {}, ...headings),
      element("tr", {}, ...this.names.map((name) => element("td", {}, this.input(name)))),
    );
    address.bind(byId("search"), "search", () => this.update());
    makeSorters(headings, "sort", (number, direction) => {
      this.order = sortedPlaces(this.columns.get(this.names[number]), direction);
      this.filter();
    });
    moveByArrows(byId("trial-table"));
    byId("clear").addEventListener("click", () => this.choose({}));
    byId("previous").addEventListener("click", () => this.draw(this.page - 1));
    byId("next").addEventListener("click", () => this.draw(this.page + 1));
    this.filter();
  }

  value(name, trial) {
    if (name === this.data.unit_column) return this.data.units[trial];
    return this.columns.get(name)?.[trial] ?? null;
  }

  is(kind, trial) {
    return this.data.classes[kind].includes(this.value("status", trial));
  }

  input(name) {
    const input = element("input");
    input.setAttribute("aria-label", `Filter ${name}`);
    address.bind(input, `filter ${name}`, () => this.update());
    this.inputs.set(name, input);
    return input;
  }

  // `source` is what was clicked: a figure of a table, a status, or a failure like some trial's.
  choose(source) {
    address.set("trials", (this.source = source));
    for (const [name, input] of [["", byId("search")], ...this.inputs]) {
      address.set(name ? `filter ${name}` : "search", (input.value = ""));
    }
    this.update();
  }

  // By column, the values that the clicked trials have.
  chosen() {
    const { figure, status, like } = this.source;
    const links = this.data.links[figure?.[0]];
    if (links) {
      const [, row, column] = figure;
      return { ...links.where, ...links.rows[row], ...links.columns[column], ...links.figures[`${row} ${column}`] };
    }
    const example = this.columns.get("trial")?.indexOf(like) ?? -1;
    if (example < 0) return status ? { status: [status] } : {};
    const names = [...this.columns.keys()].filter((name) => /^(status$|algorithm\b)/.test(name));
    const causes = [...new Set(this.columns.get("cause"))];
    const cause = causes.filter((text) => kindOfCause(text) === kindOfCause(this.value("cause", example)));
    return { ...Object.fromEntries(names.map((name) => [name, [this.value(name, example)]])), cause };
  }

  // The tests of one box. Without `column` it is the search box.
  typedTests(typed, column) {
    const conditions = conditionsIn(typed, column);
    const sought = typed.trim().toLowerCase();
    if (!conditions.length) {
      const texts = column ? [this.texts.get(column)] : [...this.texts.values()];
      return sought ? [(trial) => texts.some((own) => own[trial].includes(sought))] : [];
    }
    return conditions.filter(([, sign, operand]) => operand || !ORDERINGS[sign]).map(([name, sign, operand]) => {
      const values = this.columns.get(name);
      if (!values) throw new ConditionError(`There is no column ${name}; there are ${this.names.join(", ")}`);
      const holds = comparison(name, sign, operand, values);
      return (trial) => holds(values[trial]);
    });
  }

  filter() {
    const chosen = Object.entries(this.chosen());
    const tests = chosen.map(([name, values]) => {
      const allowed = new Set(values.map(String));
      return (trial) => allowed.has(String(this.value(name, trial)));
    });
    byId("hint").textContent = "";
    for (const [column, input] of [[null, byId("search")], ...this.inputs]) {
      try {
        tests.push(...this.typedTests(input.value, column));
      } catch (error) {
        if (!(error instanceof ConditionError)) throw error;
        byId("hint").textContent = error.message;
      }
    }
    this.kept = this.order.filter((trial) => tests.every((test) => test(trial)));
    const words = ([name, values]) => (values.length > 5 ? `${values.length} values of ${name}` : `${name} = ${values.join(" or ")}`);
    byId("chosen").textContent = chosen.filter(([, values]) => values.some((v) => v !== null)).map(words).join("; ");
    byId("clear").hidden = !tests.length;
    this.draw(0);
  }

  update() {
    this.filter();
    this.onChange();
  }

  draw(page) {
    this.page = page;
    const [first, count] = [page * PAGE_SIZE, this.kept.length];
    const cell = (text) => element("td", { className: text.length > LONG_TEXT ? "long" : "" }, text);
    const rows = this.kept.slice(first, first + PAGE_SIZE).map((trial) => {
      const cells = this.names.map((name) => cell(shown(this.value(name, trial))));
      const row = element("tr", { className: this.is("failed", trial) ? "failed" : "" }, ...cells);
      makeClickable(row, () => this.open(trial));
      return row;
    });
    byId("trial-table").tBodies[0].replaceChildren(...rows);
    const range = count ? `${first + 1} to ${first + rows.length} of ${count}` : "No such trial";
    byId("range").textContent = range + (this.data.is_whole ? "" : " on this page");
    byId("previous").disabled = !page;
    byId("next").disabled = first + PAGE_SIZE >= count;
  }

  open(trial, rival) {
    this.describe("trial", trial);
    byId("rival-details").hidden = rival === undefined;
    if (rival !== undefined) this.describe("rival", rival);
    byId("trial").showModal();
    for (const id of ["trial", "trial-log", "rival-log"]) byId(id).scrollTo(0, 0);
  }

  describe(id, trial) {
    const { settings, instances, logs, folder } = this.data;
    const fill = (part, text) => Object.assign(byId(`${id}-${part}`), { textContent: text, hidden: !text });
    const commands = this.data.is_recorded[trial] ? [] : logs[trial] === null ? ["replay"] : ["replay", "log"];
    fill("title", `${settings[trial]} on ${instances[trial]}`);
    fill("cause", this.value("cause", trial));
    fill("where", commands.length ? "In the folder that this page was written to:" : "It ran elsewhere.");
    fill("commands", commands.map((name) => `satsweep ${name} ${folder} ${this.value("trial", trial)}`).join("\n"));
    fill("log", logs[trial]);
    const names = [...this.columns.keys()].filter((name) => this.value(name, trial) !== null);
    const fact = (name) => [element("th", {}, name), element("td", {}, shown(this.value(name, trial)))];
    byId(`${id}-facts`).replaceChildren(...names.map((name) => element("tr", {}, ...fact(name))));
  }
}
