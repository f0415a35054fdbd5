// What the page's parts share. Users' text only ever enters the page as text nodes.
"use strict";

const byId = (id) => document.getElementById(id);
const collator = new Intl.Collator("en", { numeric: true });
const ARROWS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const count = (number) => number.toLocaleString("en");
const counted = (number, thing) => `${count(number)} ${thing}${number === 1 ? "" : "s"}`;

// Fills a menu from pairs of a value and its text.
function offer(menu, choices, chosen) {
  menu.replaceChildren(...choices.map(([value, text]) => new Option(text, value, false, value === chosen)));
}

function makeClickable(target, action, tabIndex = -1) {
  target.classList.add("clickable");
  target.tabIndex = tabIndex;
  target.addEventListener("click", action);
  return target;
}

addEventListener("keydown", (event) => {
  if (!["Enter", " "].includes(event.key) || !event.target.matches(".clickable")) return;
  event.preventDefault();
  event.target.click();
});

// Within a table, the arrows move among what can be clicked.
function moveByArrows(table) {
  const stops = (row) => (row.matches(".clickable") ? [row] : [...row.querySelectorAll(".clickable")]);
  table.addEventListener("keydown", (event) => {
    if (!ARROWS[event.key] || !event.target.matches(".clickable")) return;
    const grid = [...table.rows].filter((row) => !row.hidden).map(stops).filter((own) => own.length);
    const [down, across] = ARROWS[event.key];
    const row = grid.findIndex((own) => own.includes(event.target));
    const next = grid[row + down] ?? [];
    next[Math.min(next.length - 1, grid[row].indexOf(event.target) + across)]?.focus();
    event.preventDefault();
  });
}

// Integers beyond 2^53 come as text, and compare exactly as BigInt.
function asNumber(value) {
  if (typeof value !== "string") return typeof value === "number" || typeof value === "bigint" ? value : null;
  if (/^-?\d{16,}$/.test(value)) return BigInt(value);
  return /^-?inf$/.test(value) ? Number(value.replace("inf", "Infinity")) : null;
}

function shown(value, digits = 6) {
  if (typeof value !== "number" || Number.isInteger(value)) return String(value ?? "");
  return String(Math.abs(value) >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits)));
}

// Positions in `values`, in order. Numbers come before words, and blanks last, in either direction.
function sortedPlaces(values, direction) {
  const keys = values.map((value) => asNumber(value) ?? (value == null ? "" : String(value)));
  const words = [...new Set(keys.filter((key) => typeof key === "string"))].sort(collator.compare);
  const ranks = new Map(words.map((word, rank) => [word, rank]));
  const kinds = keys.map((key) => (typeof key !== "string" ? 0 : key ? 1 : 2));
  const numbers = keys.map((key) => ranks.get(key) ?? key);
  const order = (a, b) => (numbers[a] > numbers[b]) - (numbers[a] < numbers[b]);
  return [...values.keys()].sort((a, b) => kinds[a] - kinds[b] || direction * order(a, b));
}

// `headings` are by the key of their column. The address has that under `name`, with `-` for downwards.
// The first heading is the table's one stop for the Tab key.
function makeSorters(headings, name) {
  [...headings].forEach(([key, heading], place) => {
    const turn = () => address.set({ [name]: address.get(name) === key ? `-${key}` : key });
    makeClickable(heading, turn, place ? -1 : 0);
  });
}

// Marks the heading that the address names. Returns its key and direction, or nothing.
function chosenSorter(headings, name) {
  const chosen = address.get(name) ?? "";
  const [key, direction] = chosen.startsWith("-") ? [chosen.slice(1), -1] : [chosen, 1];
  headings.forEach((heading) => heading.removeAttribute("aria-sort"));
  headings.get(key)?.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  return headings.has(key) ? [key, direction] : [];
}
