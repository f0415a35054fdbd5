// Sorting and filtering the job's tables. Users' text only ever enters the page as text nodes.
"use strict";

const byId = (id) => document.getElementById(id);
const collator = new Intl.Collator("en", { numeric: true });

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function makeButton(target, action) {
  target.setAttribute("role", "button");
  target.tabIndex = 0;
  target.onclick = action;
  target.onkeydown = (event) => event.key === "Enter" && (event.preventDefault(), action());
}

// Numbers come before words, and blanks last, in either direction.
function compare(first, second, direction) {
  const kind = (value) => (typeof value === "number" ? 0 : value == null || value === "" ? 2 : 1);
  if (kind(first) !== kind(second) || kind(first) === 2) return kind(first) - kind(second);
  return direction * (kind(first) ? collator.compare(first, second) : first - second);
}

function makeSorter(heading, sort) {
  makeButton(heading, () => {
    const direction = heading.ariaSort === "ascending" ? -1 : 1;
    heading.closest("thead").querySelectorAll("th").forEach((other) => (other.ariaSort = null));
    heading.ariaSort = direction > 0 ? "ascending" : "descending";
    sort(direction);
  });
}

function leadingNumber(text) {
  const match = /^[<>]? ?(-?(?:[\d.]+(?:e[-+]?\d+)?|inf))(?:$|[ *\/])/.exec(text);
  const number = match ? Number(match[1].replace("inf", "Infinity")) : NaN;
  return Number.isNaN(number) ? text : number;
}

function exploreTable(section, links, showTrials) {
  const body = section.querySelector("tbody");
  if (!body) return;
  const rows = [...body.rows];
  const groups = body.dataset.groups.split(" ");
  const labels = rows.length ? rows[0].cells.length - groups.length : 0;

  let column = 0;
  for (const heading of section.querySelectorAll("thead tr:last-child th")) {
    const own = column;
    const key = (row) => leadingNumber(row.cells[own].textContent);
    makeSorter(heading, (way) => body.append(...rows.toSorted((a, b) => compare(key(a), key(b), way))));
    column += heading.colSpan;
  }
  rows.forEach((row, number) => {
    [...row.cells].forEach((cell, place) => {
      const ofColumn = place < labels ? {} : links.columns[groups[place - labels]];
      makeButton(cell, () => showTrials({ ...links.where, ...links.rows[number], ...ofColumn }));
    });
  });
  if (rows.length < 2) return;
  const search = element("input", { type: "search", placeholder: "Filter rows", ariaLabel: "Filter rows" });
  search.oninput = () => {
    const wanted = search.value.toLowerCase();
    const fits = (cell) => cell.textContent.toLowerCase().includes(wanted);
    rows.forEach((row) => (row.hidden = ![...row.cells].some(fits)));
  };
  section.querySelector(".scroll").before(element("div", { className: "controls" }, search));
}
