// The table of results, with a column for each run, and the verdict above it.
import { changesOf } from "./checks.js";
import { make, part } from "./dom.js";
import { exact, inWords, likelihood, number } from "./formats.js";
import { errorOf } from "./precision.js";
import { PLACES, SCENARIOS, STUDY, isFitted } from "./study.js";

/**
 * @typedef {object} PinActions
 * @property {(pin: Pin, label: string) => void} rename
 * @property {(pin: Pin) => void} restore
 * @property {(pin: Pin) => void} remove
 */

/**
 * @param {Column} column
 * @param {string} perspective
 */
export function planeOf({ result }, perspective) {
  return result.planes.find((plane) => plane.perspective === perspective);
}

/**
 * @param {Column[]} columns
 * @param {string} perspective
 * @param {PinActions} actions
 */
export function showTotals(columns, perspective, actions) {
  const cells = columns.map((column) => cellsOf(column, perspective));
  const units = new Map(cells.flatMap((each) => [...each].map(([title, x]) => [title, x.unit])));
  const rows = [...units].map(([title, unit]) => [
    rowTitle(title, unit),
    ...cells.map((each) => each.get(title)?.cell ?? make("td", {}, "–")),
  ]);
  const isMixed = (/** @type {(column: Column) => string} */ of) => new Set(columns.map(of)).size > 1;
  const mixed = [isMixed((x) => x.place.setting), isMixed((x) => x.scenario)];
  const focused = document.activeElement?.closest("#totals") && document.activeElement.id;
  showTable(columns.map((column, index) => heading(column, index, mixed, actions)), rows);
  if (focused) (document.getElementById(focused) ?? part("totals")).focus();
}

/** Python's own results for the opening place, for a browser that cannot run the model. */
export function showUsual() {
  const scenarios = [...new Set(STUDY.usual.map((row) => row.scenario))];
  const name = (/** @type {Row} */ row) =>
    [inWords(row.measure), inWords(row.perspective).toLowerCase()].filter(Boolean).join(", ");
  const units = new Map(STUDY.usual.map((row) => [name(row), spelt(name(row), row.unit)]));
  const rows = [...units].map(([title, unit]) => [
    rowTitle(title, unit),
    ...scenarios.map((scenario) => {
      const row = STUDY.usual.find((each) => each.scenario === scenario && name(each) === title);
      return row ? interval(row) : make("td", {}, "–");
    }),
  ]);
  const place = make("small", {}, STUDY.places[0][1]);
  const title = (/** @type {string} */ key) =>
    make("th", { scope: "col" }, SCENARIOS.get(key) ?? key, place.cloneNode(true));
  showTable(scenarios.map(title), rows);
}

/**
 * A sentence on the first column's value for money, and a few words for a phone's sheet.
 * @param {Column | undefined} column
 * @param {string} perspective
 */
export function showVerdict(column, perspective) {
  const plane = column && planeOf(column, perspective);
  let [verdict, glance] = ["", ""];
  if (column && !isFitted(column.place)) {
    verdict = glance = `The model does not fit ${PLACES.get(column.place.setting)}: no verdict.`;
  } else if (column && plane && Number.isFinite(plane.threshold)) {
    const chance = `${likelihood(plane.chance)} of draws`;
    verdict = `At ${worth(plane)}, this is cost-effective in ${chance}.`;
    glance = `Cost-effective in ${chance}`;
  }
  const lead = column?.result.rows.find((row) => row.title);
  const first = lead ? `${lead.title}: ${number(lead.estimate, errorOf(lead))}` : "";
  part("verdict").textContent = verdict;
  part("glance").replaceChildren(first, make("br"), glance);
  return `${first}. ${verdict}`;
}

/** @param {Plane} plane */
export function worth(plane) {
  const amount = plane.threshold.toLocaleString("en-US", { maximumFractionDigits: plane.threshold < 100 ? 2 : 0 });
  return `US$${amount} a ${plane.unit.split("/")[1]}`;
}

/**
 * @param {HTMLElement[]} headings
 * @param {HTMLElement[][]} rows
 */
function showTable(headings, rows) {
  const head = make("thead", {}, make("tr", {}, make("td"), ...headings));
  const body = make("tbody", {}, ...rows.map((cells) => make("tr", {}, ...cells)));
  part("totals").replaceChildren(rows.length ? make("table", {}, head, body) : "");
}

/**
 * @param {string} title
 * @param {string} unit
 */
function rowTitle(title, unit) {
  return make("th", { scope: "row" }, title, unit ? make("small", {}, ` ${unit}`) : null);
}

/**
 * A unit, unless the title makes it plain.
 * @param {string} title
 * @param {string} unit
 */
function spelt(title, unit) {
  return unit === "persons" || title.toLowerCase().includes(unit.toLowerCase()) ? "" : unit;
}

/**
 * @param {Column} column
 * @param {string} perspective
 */
function cellsOf(column, perspective) {
  /** @type {Map<string, {unit: string, cell: HTMLElement}>} */
  const cells = new Map();
  for (const row of column.result.rows) {
    if (row.title && [perspective, ""].includes(row.perspective)) {
      const unit = [spelt(row.title, row.unit), row.average].filter(Boolean).join(", ");
      cells.set(row.title, { unit, cell: interval(row) });
    }
  }
  const plane = planeOf(column, perspective);
  if (plane && Number.isFinite(plane.threshold)) {
    const none = () => make("td", {}, "no verdict");
    const at = make("small", {}, `at ${worth(plane)}`);
    const chance = make("td", {}, make("b", {}, likelihood(plane.chance)), at);
    const [fitted, unit] = [isFitted(column.place), `${plane.money}, mean`];
    cells.set("Net benefit", { unit, cell: fitted ? interval(netBenefit(plane)) : none() });
    cells.set("Chance of being cost-effective", { unit: "", cell: fitted ? chance : none() });
  }
  return cells;
}

/**
 * The health gained, valued at the threshold, less the cost: its mean and 95% interval.
 * @param {Plane} plane
 * @returns {Row}
 */
export function netBenefit({ costs, effects, threshold, perspective, money }) {
  const draws = Float64Array.from(costs, (cost, i) => threshold * effects[i] - cost).sort();
  const quantile = (/** @type {number} */ share) => {
    const at = share * (draws.length - 1);
    return draws[Math.floor(at)] + (at % 1) * (draws[Math.ceil(at)] - draws[Math.floor(at)]);
  };
  const estimate = draws.reduce((sum, each) => sum + each) / draws.length;
  const labels = { setting: "", scenario: "", measure: "net_benefit", perspective, unit: money };
  return { ...labels, estimate, lower: quantile(0.025), upper: quantile(0.975) };
}

/** @param {Row} row */
function interval(row) {
  const error = errorOf(row);
  const [estimate, lower, upper] = /** @type {const} */ (["estimate", "lower", "upper"]).map(
    (end) => row[`${end}_verdict`] || number(row[end], error),
  );
  const range = lower === upper ? null : make("small", {}, `${lower} to ${upper}`);
  return make("td", {}, make("b", {}, estimate), " ", range);
}

/**
 * @param {Column} column
 * @param {number} index
 * @param {boolean[]} mixed Whether the columns differ in place, and in scenario.
 * @param {PinActions} actions
 */
function heading(column, index, mixed, actions) {
  const { pin, label, place, scenario } = column;
  const where = [PLACES.get(place.setting), SCENARIOS.get(scenario)].filter((_, i) => mixed[i]);
  const changes = Object.entries(changesOf(column)).map(([name, x]) => `${name}\u00a0${exact(x)}`);
  const lines = [...where, ...changes].map((line) => make("small", {}, line ?? ""));
  const cell = make("th", { scope: "col", style: `--colour: ${column.colour}` });
  if (!pin) {
    cell.append(label, ...lines);
    return cell;
  }
  const name = make("input", { type: "text", id: `pin-${index}`, "aria-label": "Name of this pin" });
  name.value = pin.label;
  name.addEventListener("change", () => actions.rename(pin, name.value));
  /** @type {(word: string, act: (pin: Pin) => void) => HTMLElement} */
  const button = (word, act) => {
    const own = { id: `${word}-${index}`, "aria-label": `${word} ${label}`, click: () => act(pin) };
    return make("button", { type: "button", class: "plain", ...own }, word);
  };
  cell.append(name, ...lines, button("Load", actions.restore), button("Remove", actions.remove));
  return cell;
}
