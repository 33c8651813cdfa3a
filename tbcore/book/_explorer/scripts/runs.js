// Runs of the model. The page's own are remembered, and dropped once nothing shows them.
import { changesOf, chosen, keyOf } from "./checks.js";
import { exact } from "./formats.js";
import { SCENARIOS, STUDY, loaded } from "./study.js";

const REMEMBERED = 40;
/** @type {Map<string, {result: Promise<Result>, stop: AbortController, finished: boolean}>} */
const runs = new Map();
/** @type {TbcoreEngine | undefined} */
let engine;

/**
 * @param {Place} place
 * @param {Values} values
 * @param {object} options
 * @returns {Promise<Result>}
 */
async function started(place, values, options) {
  if (!TbcoreEngine.supported()) throw new Error("This browser cannot run the model.");
  const program = await loaded("program");
  engine ??= new TbcoreEngine(program);
  return engine.run(place, values, options);
}

/**
 * Each choice's result. Any other run that is under way is dropped.
 * @param {Choice[]} choices
 * @param {(progress: Progress) => void} onProgress
 */
export function resultsOf(choices, onProgress) {
  const keys = choices.map(runKey);
  for (const [key, { stop, finished }] of runs) {
    if (!keys.includes(key) && (!finished || runs.size > REMEMBERED)) {
      stop.abort();
      runs.delete(key);
    }
  }
  return choices.map((choice, index) => {
    const key = keys[index];
    const known = runs.get(key);
    if (known) return known.result;
    const stop = new AbortController();
    const result = started(choice.place, changesOf(choice), {
      scenarios: [choice.scenario],
      signal: stop.signal,
      onProgress,
    });
    const entry = { result, stop, finished: false };
    runs.set(key, entry);
    result.then(
      () => (entry.finished = true),
      () => runs.get(key) === entry && runs.delete(key),
    );
    return result;
  });
}

/**
 * The same for any two choices with the same result.
 * @param {Choice} choice
 */
export function runKey(choice) {
  return JSON.stringify([choice.place.setting, choice.scenario, changesOf(choice)]);
}

/**
 * `tbcore.run`: the study's parameters, `setting` and perhaps `scenario`, to rows of results.
 * @param {Record<string, unknown>} [given]
 */
export async function run(given = {}) {
  if (given === null || typeof given !== "object" || Array.isArray(given)) {
    throw new TypeError("tbcore.run takes an object of parameters, such as {setting: ...}.");
  }
  const { scenario = STUDY.shown, ...others } = given;
  const scenarios = [scenario].flat().map((name) => keyOf("scenario", name, SCENARIOS));
  const { place, values } = await chosen(others);
  return resultRows(await started(place, values, { scenarios }), place, values);
}

/**
 * Rows in the results format.
 * @param {Result} result
 * @param {Place} place
 * @param {Values} values
 */
export function resultRows({ rows }, place, values) {
  const { size, seed, ...changed } = inForce(place, values);
  const run = {
    size,
    seed,
    changed_parameters: Object.entries(changed).map(([n, x]) => `${n}=${exact(x)}`).join("; "),
    caveats: [...new Set(place.notes.map((note) => note.kind))].join("; "),
  };
  return rows.map((row) => {
    const full = { ...row, ...run };
    delete full.title;
    delete full.average;
    return full;
  });
}

/**
 * All that Python must be told in order to make the same run.
 * @param {Place} place
 * @param {Values} values
 * @returns {Values}
 */
export function inForce(place, values) {
  const names = ["size", "seed", ...(STUDY.values.draws ? ["draws"] : []), ...STUDY.changed];
  const own = Object.entries(values).filter(([name, value]) => value !== STUDY.values[name]);
  const build = names.map((name) => [name, STUDY.values[name]]);
  return { ...Object.fromEntries(build), ...place.selects, ...Object.fromEntries(own) };
}
