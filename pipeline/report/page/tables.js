// Sorting and filtering the job's tables, and going from a figure to its trials.

function leadingNumber(text) {
  const digits = /^[<>]? ?(-?(?:[\d.]+(?:e[-+]?\d+)?|inf))(?:$|[ *\/])/.exec(text)?.[1];
  const number = asNumber(digits) ?? Number(digits);
  return Number.isNaN(number) ? text : number;
}

// A heading above several columns sorts by the first of them.
function sortByHeadings(table, rows, name) {
  const places = new Map();
  for (const row of table.tHead.rows) {
    let column = 0;
    for (const heading of row.cells) {
      if (heading.textContent) places.set(heading, column);
      column += heading.colSpan;
    }
  }
  const headings = [...places.keys()];
  makeSorters(headings, name, (number, direction) => {
    const values = rows.map((row) => leadingNumber(row.cells[places.get(headings[number])].textContent));
    table.tBodies[0].append(...sortedPlaces(values, direction).map((place) => rows[place]));
  });
}

// `showTrials` gets the row and the column of the figure, or -1 for a row's label.
function exploreTable(section, number, showTrials) {
  const table = section.querySelector("table");
  if (!table) return;
  const rows = [...table.tBodies[0].rows];
  const groups = table.tBodies[0].dataset.groups.split(" ").map(Number);
  const labels = rows.length ? rows[0].cells.length - groups.length : 0;

  sortByHeadings(table, rows, `sort${number}`);
  rows.forEach((row, down) => {
    [...row.cells].forEach((cell, place) => makeClickable(cell, () => showTrials(down, groups[place - labels] ?? -1)));
  });
  moveByArrows(table);
  if (rows.length < 2) return;
  const search = element("input", { type: "search", placeholder: "Filter rows" });
  search.setAttribute("aria-label", "Filter rows");
  const texts = rows.map((row) => [...row.cells].map((cell) => cell.textContent.toLowerCase()).join("\n"));
  const filter = () => rows.forEach((row, down) => (row.hidden = !texts[down].includes(search.value.trim().toLowerCase())));
  address.bind(search, `rows${number}`, filter);
  filter();
  section.querySelector(".scroll").before(element("div", { className: "controls" }, search));
}
