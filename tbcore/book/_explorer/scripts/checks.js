// Values from a control, a link or a script, parsed and refused as `Parameters.checked` would.
import { exact } from "./formats.js";
import { Float, evaluated, filled, nearest, repr } from "./python.js";
import { PLACES, SCENARIOS, STUDY, placeOf } from "./study.js";

export class InputError extends Error {
  /** @param {[string[], string][]} faults Each message, after the names that it concerns. */
  constructor(faults) {
    super(faults.map(([, message]) => message).join("\n"));
    this.name = "InputError";
    this.faults = faults;
  }
}

const NUMBER = /^[+-]?(\d+(_\d+)*\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const WHOLE = /^[+-]?\d+(_\d+)*(\.0+)?$/;
const MEASURED = /^(?:(US ?\$|USD|\$) ?([\d.]+)|([\d.]+) ?((day|week|month|year)s?))$/;
const SWITCH = [/^(0|off|f|false|n|no)$/i, /^(1|on|t|true|y|yes)$/i];

/**
 * A place, a scenario and some values, checked. The place's data are loaded last.
 * @param {Record<string, unknown>} given
 * @returns {Promise<Choice>}
 */
export async function chosen({ setting, scenario, ...others }) {
  const values = checked(others);
  const named = scenario === undefined ? null : keyOf("scenario", scenario, SCENARIOS);
  const place = await placeOf(keyOf("place", setting ?? STUDY.places[0][0], PLACES));
  // With none named, the first that the most values can affect.
  const reach = (/** @type {string} */ key) => place.inputs[key].filter((n) => n in values).length;
  const all = [...STUDY.shown, ...SCENARIOS.keys()].filter((key) => key in place.inputs);
  return { place, values, scenario: named ?? all.sort((a, b) => reach(b) - reach(a))[0] };
}

/**
 * The key of a place or a scenario, given that or its name in any case.
 * @param {string} kind
 * @param {unknown} name
 * @param {Map<string, string>} names
 */
export function keyOf(kind, name, names) {
  const plain = (/** @type {unknown} */ text) =>
    String(text).trim().normalize("NFD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
  const found = [...names].find((pair) => pair.map(plain).includes(plain(name)));
  if (found) return found[0];
  const message = unknown(kind, String(name), [...names].flat());
  throw new InputError([[[kind === "place" ? "setting" : kind], message]]);
}

/**
 * @param {Record<string, unknown>} given
 * @returns {Values}
 */
function checked(given) {
  /** @type {Values} */
  const values = {};
  /** @type {[string[], string][]} */
  const faults = [];
  const names = Object.keys(STUDY.values);
  for (const name of names.filter((each) => Object.hasOwn(given, each))) {
    const [field, value] = [STUDY.fields[name], given[name]];
    if (field) {
      const outcome = parsed(field, value);
      if (outcome instanceof Error) faults.push([[name], outcome.message]);
      else if (outcome !== null) values[name] = outcome;
    } else if (exact(value) !== exact(STUDY.values[name])) {
      const command = `tbcore run ${STUDY.study} -p ${name}=VALUE --out my_run`;
      faults.push([[name], `${name} cannot be changed on this page. In Python: ${command}`]);
    }
  }
  for (const name of Object.keys(given).filter((each) => !names.includes(each))) {
    faults.push([[name], unknown("parameter", name, names)]);
  }
  if (faults.length) throw new InputError(faults);
  const all = { ...STUDY.values, ...values };
  const broken = STUDY.rules.find((rule) => !evaluated(rule.holds, all));
  if (broken) throw new InputError([[broken.names, filled(broken.message, all)]]);
  return values;
}

/**
 * @param {Field} field
 * @param {unknown} given
 * @returns {Value | Error}
 */
export function parsed(field, given) {
  const value = typeof given === "string" ? withoutUnit(field, given.trim()) : given;
  if (value instanceof Error) return value;
  if (field.optional && (value === null || value === "")) return null;
  const refusal = new Error(filled(field.refusal, { given: repr(value) }));
  if (field.type === "choice") return field.choices.find((each) => each === value) ?? refusal;
  if (field.type === "bool") {
    const position = SWITCH.findIndex((pattern) => pattern.test(String(value)));
    return position < 0 || typeof value === "object" ? refusal : position === 1;
  }
  let x = typeof value === "number" || value instanceof Float ? Number(value) : NaN;
  if (typeof value === "string" && (field.type === "int" ? WHOLE : NUMBER).test(value)) {
    x = Number(value.replaceAll("_", ""));
  }
  const { ge = -Infinity, gt = -Infinity, le = Infinity } = field;
  const isKind = field.type === "int" ? Number.isInteger(x) : Number.isFinite(x);
  return isKind && x >= ge && x > gt && x <= le ? x : refusal;
}

/**
 * Text such as `63%`, `$2.50` or `18 months`, as a number in the parameter's own unit.
 * @param {Field} field
 * @param {string} text
 */
function withoutUnit(field, text) {
  if (field.type === "float" && text.endsWith("%") && NUMBER.test(text.slice(0, -1).trim())) {
    if (field.percent) return new Error(field.percent);
    return new Float((parseFloat(text) / (field.unit === "%" ? 1 : 100)).toFixed(12));
  }
  const [, money, price, length, period, word] = text.match(MEASURED) ?? [];
  const factor = field.units[money ? "usd" : word];
  if (factor === undefined || !/^\d+(\.\d+)?$/.test(price ?? length)) return text;
  if (typeof factor === "string") return new Error(filled(factor, { given: money ?? period }));
  return new Float((factor * Number(price ?? length)).toPrecision(15));
}

/**
 * @param {string} kind
 * @param {string} name
 * @param {string[]} valid
 */
function unknown(kind, name, valid) {
  return filled(STUDY.unknown, { kind, given: repr(name), nearest: repr(nearest(name, valid)) });
}

/**
 * The values that differ from the place's defaults, and that its scenario reads.
 * @param {Choice} choice
 * @returns {Values}
 */
export function changesOf({ place, scenario, values }) {
  const matter = place.inputs[scenario].filter((name) => name in values);
  const changed = matter.filter((name) => values[name] !== STUDY.values[name]);
  return Object.fromEntries(changed.sort().map((name) => [name, values[name]]));
}
