// The conditions of the command line, as pipeline/job/conditions.py reads them.

const SIGN = "(!=|<=|>=|[=<>~])";
const UNITS = { "": 1, ms: 1e-3, s: 1, min: 60, h: 3600 };
for (const [power, letter] of [..."kmgt"].entries()) {
  Object.assign(UNITS, { [`${letter}b`]: 1000 ** (power + 1), [`${letter}ib`]: 1024 ** (power + 1) });
}
const ORDERINGS = { "<": (a, b) => a < b, "<=": (a, b) => a <= b, ">": (a, b) => a > b, ">=": (a, b) => a >= b };

class ConditionError extends Error {}

function quantity(text) {
  const [, digits, unit] = /^([-+]?[\d.]+(?:e[-+]?\d+)?) *([a-z]*)$/.exec(text.toLowerCase()) ?? [];
  const number = asNumber(text) ?? Number(digits) * UNITS[unit];
  return Number.isNaN(number) ? null : number;
}

// As in a shell, where a [ without its ] stands for itself.
function glob(pattern) {
  const translated = (part) => {
    if (part.length > 1) return part.replaceAll("\\", "\\\\").replace(/^\[\^/, "[\\^").replace(/^\[!/, "[^");
    return { "*": ".*", "?": "." }[part] ?? `\\${part}`;
  };
  try {
    return new RegExp(`^${pattern.replace(/\[[^\]]+\]|[*?.+^${}()|[\]\\]/g, translated)}$`, "s");
  } catch {
    throw new ConditionError(`${pattern} has a range that runs backwards.`);
  }
}

// At the commas, other than those within double quotes.
function splitValues(text) {
  const values = [...text.matchAll(/\s*("[^"]*"|[^,]*)\s*(?:,|$)/g)].map(([, value]) => value.trim());
  return values.filter(Boolean).map((value) => value.replace(/^"(.*)"$/, "$1"));
}

// A test of one value of a column. A value goes by its plain text, and by the one that the page shows.
function comparison(column, sign, operand) {
  const { name } = column;
  const operands = operand && !column.has(operand) ? splitValues(operand) : [operand];
  if (sign === "~") {
    const patterns = operands.map(glob);
    return (value) => column.spellings(value).some((text) => patterns.some((pattern) => pattern.test(text)));
  }
  if (ORDERINGS[sign]) {
    const bound = quantity(operand);
    if (!column.isNumeric) throw new ConditionError(`${name} is text, which has no order; try ${name}=${operand}`);
    if (bound === null) throw new ConditionError(`${name}${sign} needs a number, as in ${name}${sign}0.5`);
    return (value) => asNumber(value) !== null && ORDERINGS[sign](asNumber(value), bound);
  }
  const numbers = operands.map(quantity).filter((number) => number !== null);
  const equals = (value) =>
    column.spellings(value).some((text) => operands.includes(text)) || numbers.some((n) => asNumber(value) == n);
  return (value) => equals(value) === (sign === "=");
}

// Each as [name, sign, operand]. Text that is no condition gives none.
function conditionsIn(typed, name = "([\\w.-]+)") {
  const text = typed.replace(/ +and +/g, " ");
  const starts = [...text.matchAll(new RegExp(`(?:^|[\\s;,]+)${name} *${SIGN}`, "g"))];
  if (starts[0]?.index !== 0) return [];
  return starts.map((start, number) => {
    const operand = text.slice(start.index + start[0].length, starts[number + 1]?.index);
    return [start[1], start[2], operand.trim()];
  });
}

// A column's own box needs no name, and no sign for `=`. One of its values is never read as a condition.
function conditionsOn(column, typed) {
  const isValue = column.has(typed) || (!column.isNumeric && /^[<>]/.test(typed));
  const conditions = isValue ? [] : conditionsIn(typed, `(${column.name.replace(/[^\w]/g, "\\$&")})?`);
  return (conditions.length ? conditions : [[null, "=", typed]]).map(([, ...rest]) => [column.name, ...rest]);
}

// A test of texts for a search. Any that is just what was typed hides those that only contain it,
// so that `sat` does not find `unsat`.
function searchFor(typed, texts) {
  const sought = typed.trim().toLowerCase();
  const isWhole = (text) => text.toLowerCase() === sought;
  return sought && texts.some(isWhole) ? isWhole : (text) => text.toLowerCase().includes(sought);
}
