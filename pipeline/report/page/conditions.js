// The conditions of the command line, as pipeline/job/conditions.py reads them.

const SIGN = "(!=|<=|>=|[=<>~])";
const UNITS = { "": 1, ms: 1e-3, s: 1, min: 60, h: 3600 };
for (const [power, letter] of [..."kmgt"].entries()) {
  Object.assign(UNITS, { [`${letter}b`]: 1000 ** (power + 1), [`${letter}ib`]: 1024 ** (power + 1) });
}
const ORDERINGS = { "<": (a, b) => a < b, "<=": (a, b) => a <= b, ">": (a, b) => a > b, ">=": (a, b) => a >= b };

class ConditionError extends Error {}

function shown(value) {
  if (typeof value !== "number" || Number.isInteger(value)) return String(value ?? "");
  return String(Number(value.toPrecision(6)));
}

function quantity(text) {
  const [, digits, unit] = /^([-+]?[\d.]+(?:e[-+]?\d+)?) *([a-z]*)$/.exec(text.toLowerCase()) ?? [];
  const number = asNumber(text) ?? Number(digits) * UNITS[unit];
  return Number.isNaN(number) ? null : number;
}

function glob(pattern) {
  const escaped = pattern.replace(/[.+^${}()|\\]/g, "\\$&").replaceAll("[!", "[^");
  try {
    return new RegExp(`^${escaped.replaceAll("*", ".*").replaceAll("?", ".")}$`, "s");
  } catch {
    throw new ConditionError(`${pattern} has a [ without its ]`);
  }
}

// A test of one value. `values` are all that the column has.
function comparison(name, sign, operand, values) {
  const operands = operand.split(",").map((text) => text.trim());
  if (sign === "~") {
    const patterns = operands.map(glob);
    return (value) => patterns.some((pattern) => pattern.test(shown(value)));
  }
  const isNumeric = values.some((value) => asNumber(value) !== null);
  if (ORDERINGS[sign]) {
    const bound = quantity(operand);
    if (!isNumeric) throw new ConditionError(`${name} is text, which has no order; try ${name}=${operand}`);
    if (bound === null) throw new ConditionError(`${name}${sign} needs a number, as in ${name}${sign}0.5`);
    return (value) => asNumber(value) !== null && ORDERINGS[sign](asNumber(value), bound);
  }
  const texts = new Set([operand, ...operands].map((text) => text.toLowerCase()));
  const numbers = operands.map(quantity).filter((number) => number !== null);
  const equals = (value) => texts.has(shown(value).toLowerCase()) || numbers.some((n) => asNumber(value) == n);
  return (value) => equals(value) === (sign === "=");
}

// Each as [column, sign, operand]. In a column's own box, `column` stands for a name that is left out.
// Text that is no condition gives none.
function conditionsIn(typed, column) {
  const text = typed.trim().replace(/ +and +/g, " ");
  const name = column ? `(${column.replace(/[^\w]/g, "\\$&")})?` : "([\\w.-]+)";
  const starts = [...text.matchAll(new RegExp(`(?:^|[\\s;,]+)${name} *${SIGN}`, "g"))];
  if (starts[0]?.index !== 0) return [];
  return starts.map((start, number) => {
    const operand = text.slice(start.index + start[0].length, starts[number + 1]?.index);
    return [start[1] ?? column, start[2], operand.trim()];
  });
}
