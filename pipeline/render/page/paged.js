// A long table that sorts, and shows one page at a time.

const PAGE_SIZE = 25;
const LONG_TEXT = 36;
const WIDE_HEADING = 24; // It would break into many lines.
const PRINTED_CHARACTERS = 125; // Across a sheet of A4.

class PagedTable {
  // `id` names its elements, and its order and page in the address. `thing` is what a row is.
  constructor(id, thing, isWhole) {
    Object.assign(this, { id, thing, isWhole, table: byId(`${id}-table`) });
    moveByArrows(this.table);
    for (const [button, step] of [["previous", -1], ["next", 1]]) {
      byId(`${id}-${button}`).addEventListener("click", () => address.set({ [`page ${id}`]: this.page + step + 1 }));
    }
  }

  // A column has a `key`, a `heading`, a `value` of a row to sort by, its `cell`, and maybe a `box` and `isText`.
  setColumns(columns) {
    this.columns = columns;
    this.headings = new Map(columns.map(({ key, heading, isText }) => [key, element("th", { className: isText ? "label" : "" }, heading)]));
    for (const heading of this.headings.values()) heading.classList.toggle("wide", heading.textContent.length > WIDE_HEADING);
    makeSorters(this.headings, `sort ${this.id}`);
    this.table.tHead.replaceChildren(element("tr", {}, ...this.headings.values()));
    if (!columns[0]?.box) return;
    this.table.tHead.append(element("tr", { className: "boxes" }, ...columns.map(({ box }) => element("td", {}, box))));
  }

  // `finish` gets each row's element and the row.
  setRows(rows, finish = () => {}) {
    const [key, direction] = chosenSorter(this.headings, `sort ${this.id}`);
    const column = this.columns.find((column) => column.key === key);
    this.rows = column ? sortedPlaces(rows.map(column.value), direction).map((place) => rows[place]) : rows;
    this.finish = finish;
  }

  draw() {
    const { id, rows } = this;
    const last = Math.max(0, Math.ceil(rows.length / PAGE_SIZE) - 1);
    this.page = Math.min(last, Math.max(0, (parseInt(address.get(`page ${id}`)) || 1) - 1));
    const first = this.page * PAGE_SIZE;
    const lines = rows.slice(first, first + PAGE_SIZE).map((row) => {
      const line = element("tr", {}, ...this.columns.map((column) => column.cell(row)));
      [...line.cells].forEach((cell, place) => {
        cell.classList.toggle("label", Boolean(this.columns[place].isText));
        cell.classList.toggle("long", cell.textContent.length > LONG_TEXT);
      });
      this.finish(line, row);
      return line;
    });
    this.table.tBodies[0].replaceChildren(...lines);
    const range = rows.length ? `${count(first + 1)} to ${count(first + lines.length)} of ${count(rows.length)}` : `No such ${this.thing}`;
    byId(`${id}-range`).textContent = range + (this.isWhole ? "" : " on this page");
    // A disabled button would drop the keyboard's focus.
    byId(`${id}-previous`).ariaDisabled = !this.page;
    byId(`${id}-next`).ariaDisabled = this.page === last;
    this.fitToPaper(lines);
  }

  // Paper does not scroll, so it gets the first columns, and a note of what it lacks.
  fitToPaper(lines) {
    const unprinted = [];
    let width = 0;
    this.columns.forEach(({ heading }, place) => {
      const texts = [...heading.split(/[ -]/), ...lines.map((line) => line.cells[place].textContent)];
      width += 2 + Math.min(LONG_TEXT, Math.max(...texts.map((text) => text.length)));
      for (const row of this.table.rows) row.cells[place].classList.toggle("for-screen", width > PRINTED_CHARACTERS);
      if (width > PRINTED_CHARACTERS) unprinted.push(heading);
    });
    const others = this.rows.length - lines.length;
    const parts = [
      others && `${count(others)} of ${counted(this.rows.length, this.thing)}`,
      unprinted.length && `${counted(unprinted.length, "column")} (${unprinted.join(", ")})`,
    ].filter(Boolean);
    byId(`${this.id}-unprinted`).textContent = parts.length ? `Not printed: ${parts.join(", and ")}.` : "";
  }
}
