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

function makeClickable(target, action, tabIndex = -1) {
  target.classList.add("clickable");
  target.tabIndex = tabIndex;
  target.addEventListener("click", action);
  target.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    action();
  });
}

// A table is one stop for the Tab key. Within it, the arrows move among what can be clicked.
function moveByArrows(table) {
  const stops = (row) => (row.matches(".clickable") ? [row] : [...row.querySelectorAll(".clickable")]);
  const first = table.querySelector(".clickable");
  if (first) first.tabIndex = 0;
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

// `name` is its key in the page's address.
function makeSorters(headings, name, sort) {
  const apply = (number, direction) => {
    headings.forEach((other) => other.removeAttribute("aria-sort"));
    headings[number].setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
    address.set(name, [number, direction]);
    sort(number, direction);
  };
  headings.forEach((heading, number) => {
    makeClickable(heading, () => apply(number, heading.getAttribute("aria-sort") === "ascending" ? -1 : 1));
  });
  const [number, direction] = address.get(name) ?? [];
  if (headings[number]) apply(number, direction);
}
