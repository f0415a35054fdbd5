// The job's tables: sorting, filtering and splitting them, and going from a figure to its trials.

// For each column of a table, the headings above it, from the top down.
function headingsAbove(table) {
  const above = [];
  for (const row of table.tHead.rows) {
    const spread = [...row.cells].flatMap((heading) => Array(heading.colSpan).fill(heading));
    spread.forEach((heading, place) => (above[place] ??= []).push(...(heading.textContent ? [heading] : [])));
  }
  return above;
}

class ResultTable {
  // `links` are from links.py.
  constructor(section, number, links) {
    const table = section.querySelector("table");
    Object.assign(this, { section, number, links, table });
    if (!table) return;
    this.rows = [...table.tBodies[0].rows];
    this.above = headingsAbove(table);
    this.groups = table.tBodies[0].dataset.groups.split(" ").map(Number);
    this.labels = this.above.length - this.groups.length;
    table.tBodies[0].addEventListener("click", (event) => {
      const cell = event.target.closest(".clickable");
      if (cell) Filter.choose("figure", [number, this.rows.indexOf(cell.parentElement), cell.cellIndex].join());
    });
    moveByArrows(table);
    this.makeSortable();
    if (this.rows.length > 1) this.makeSearchable();
  }

  labelsOf(row) {
    return [...row.cells].slice(0, this.labels).map((cell) => cell.textContent);
  }

  // What `Filter` needs of the cell in that row and place. A label stands for its whole row.
  figure(down, place) {
    const row = this.rows?.[down];
    if (!row?.cells[place]) return null;
    const { table, rows, columns, figures } = this.links;
    const group = this.groups[place - this.labels];
    const inWords = (text, own) => {
      const heading = this.above[own].at(-1)?.textContent;
      return heading === "#" ? "" : row.cells[own].dataset.value ? `${heading} ${text}` : text;
    };
    const names = this.labelsOf(row).map(inWords);
    const headings = group === undefined ? [] : this.above[place].map((heading) => heading.textContent);
    return {
      links: [table, rows[down], columns[group], figures[`${down} ${group}`]].filter(Boolean),
      words: `${this.section.querySelector("h3").textContent}, ${[...names, ...headings].filter(Boolean).join(", ")}`,
    };
  }

  // A heading above several columns sorts by the first of them. Totals stay at the foot.
  makeSortable() {
    const places = new Map(this.above.flatMap((own, place) => own.map((heading) => [heading, place])).reverse());
    const headings = new Map([...this.table.tHead.querySelectorAll("th")].filter((h) => places.has(h)).map((h, n) => [`${n}`, h]));
    const name = `order ${this.number};`;
    makeSorters(headings, name);
    const body = this.rows.filter((row) => !row.matches(".rule, .rule ~ tr"));
    const foot = this.rows.slice(body.length);
    address.watch([name], () => {
      const [key, direction] = chosenSorter(headings, name);
      const valueOf = ({ dataset: { value }, textContent }) => (value ? (asNumber(value) ?? Number(value)) : textContent);
      const values = key && body.map((row) => valueOf(row.cells[places.get(headings.get(key))]));
      this.table.tBodies[0].append(...(key ? sortedPlaces(values, direction).map((place) => body[place]) : body), ...foot);
    });
  }

  makeSearchable() {
    const search = element("input", { type: "search", placeholder: "Filter rows", ariaLabel: "Filter rows" });
    const hint = element("span", { className: "note", role: "status" });
    const name = `rows ${this.number};`;
    address.bind(search, name);
    address.watch([name], () => {
      const fits = searchFor(search.value, this.rows.flatMap((row) => this.labelsOf(row)));
      for (const row of this.rows) row.hidden = ![...this.labelsOf(row), ""].some(fits);
      const left = this.rows.filter((row) => !row.hidden).length;
      const fitting = left ? `${count(left)} of ${counted(this.rows.length, "row")} fit` : "No row's label contains";
      hint.textContent = left < this.rows.length ? `${fitting} “${search.value}”.` : "";
    });
    // A table that is printed in parts is printed whole.
    const frame = this.table.parentElement;
    frame.before(element("div", { className: frame.matches(".for-screen") ? "controls for-screen" : "controls" }, search, hint));
  }
}

// Each choice in the menu has a table that Python has worked out. One is shown at a time.
function offerSplits(menu) {
  const name = `split ${menu.dataset.table};`;
  address.bind(menu, name);
  address.watch([name], () => {
    for (const choice of menu.parentElement.parentElement.querySelectorAll("[data-split]")) {
      choice.hidden = choice.dataset.split !== menu.value;
    }
  });
}
