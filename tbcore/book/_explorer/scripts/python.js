// Python's ways of printing and matching, so that a message here is the same as there.

/** A number that Python would hold as a float, though it may be whole. */
export class Float extends Number {}

/**
 * Python's `repr`.
 * @param {unknown} value
 * @returns {string}
 */
export function repr(value) {
  if (typeof value === "string") {
    const quote = value.includes("'") && !value.includes('"') ? '"' : "'";
    const text = JSON.stringify(value).slice(1, -1).replaceAll('\\"', '"');
    return quote + text.replaceAll(quote, `\\${quote}`) + quote;
  }
  if (typeof value === "boolean") return value ? "True" : "False";
  if (value === null || value === undefined) return "None";
  if (Array.isArray(value)) return `[${value.map(repr).join(", ")}]`;
  if (typeof value !== "number" && !(value instanceof Float)) return JSON.stringify(value);
  const x = Number(value);
  if (!Number.isFinite(x)) return String(x).replace("NaN", "nan").replace("Infinity", "inf");
  if (x && Math.abs(x) < 1e-4) return x.toExponential().replace(/-(\d)$/, "-0$1");
  return value instanceof Float && Number.isInteger(x) ? x.toFixed(1) : String(x);
}

/**
 * A message with each `{name}` filled in.
 * @param {string} message
 * @param {Record<string, unknown>} values
 */
export function filled(message, values) {
  return message.replace(/\{(\w+)\}/g, (_, name) => {
    const value = values[name];
    return typeof value === "number" ? repr(Number(value.toPrecision(12))) : String(value);
  });
}

/**
 * The valid name that `difflib.get_close_matches` would suggest.
 * @param {string} name
 * @param {string[]} valid
 */
export function nearest(name, valid) {
  const given = name.toLowerCase().slice(0, 199);
  const scored = valid.map((each) => {
    const lower = each.toLowerCase();
    return { each, lower, score: shared(lower, given) / (lower.length + given.length) };
  });
  return scored.sort((a, b) => b.score - a.score || (a.lower < b.lower ? 1 : -1))[0].each;
}

/**
 * The letters in the longest common run, and in turn in those to its left and its right.
 * @param {string} a
 * @param {string} b
 * @returns {number}
 */
function shared(a, b) {
  let [inA, inB, size] = [0, 0, 0];
  for (let i = 0; i < a.length; i++) {
    for (let j = 0; j < b.length; j++) {
      let run = 0;
      while (i + run < a.length && a[i + run] === b[j + run]) run++;
      if (run > size) [inA, inB, size] = [i, j, run];
    }
  }
  if (!size) return 0;
  const left = shared(a.slice(0, inA), b.slice(0, inB));
  return left + size + shared(a.slice(inA + size), b.slice(inB + size));
}

/** @type {Record<string, (...operands: any[]) => unknown>} */
const OPERATIONS = {
  Add: (a, b) => a + b,
  Sub: (a, b) => a - b,
  Mult: (a, b) => a * b,
  Div: (a, b) => a / b,
  Lt: (a, b) => a < b,
  LtE: (a, b) => a <= b,
  Gt: (a, b) => a > b,
  GtE: (a, b) => a >= b,
  Eq: (a, b) => a === b,
  NotEq: (a, b) => a !== b,
  Is: (a, b) => a === b,
  IsNot: (a, b) => a !== b,
  In: (a, b) => b.includes(a),
  NotIn: (a, b) => !b.includes(a),
  And: (...all) => all.every(Boolean),
  Or: (...all) => all.some(Boolean),
  Tuple: (...all) => all,
  abs: Math.abs,
  min: Math.min,
  max: Math.max,
};

/**
 * The value of a condition that `Rule.tree` exported.
 * @param {unknown} tree
 * @param {Record<string, unknown>} values
 * @returns {unknown}
 */
export function evaluated(tree, values) {
  if (!Array.isArray(tree)) return tree;
  const [operation, ...operands] = tree;
  if (operation === "Name") return values[operands[0]];
  return OPERATIONS[operation](...operands.map((each) => evaluated(each, values)));
}
