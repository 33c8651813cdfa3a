// The explorer. Whatever the reader does changes `state`, and `refresh` makes the page match it.
import { fromAddress, toAddress } from "./address.js";
import { showCharts } from "./charts.js";
import { InputError, changesOf, chosen } from "./checks.js";
import { chooser } from "./choosers.js";
import { makeControls } from "./controls.js";
import { announce, part } from "./dom.js";
import { asCsv, copy, save } from "./downloads.js";
import { WITHOUT } from "./figures.js";
import { exact, inWords } from "./formats.js";
import { colourOf, setUpFrame } from "./frame.js";
import { FILE_NAME, showPythonRun } from "./python_run.js";
import { showBasis, showFaults, showNotes, showProgress } from "./remarks.js";
import { resultRows, resultsOf, run, runKey } from "./runs.js";
import { PLACES, SCENARIOS, STUDY, placeOf } from "./study.js";
import { showTotals, showUsual, showVerdict } from "./totals.js";

const MOST_PINS = 12;
let state = fromAddress(location.hash);
let [turn, addressTimer] = [0, 0];
/** @type {Choice | null} The reader's, unless it was refused. */
let current = null;
/** @type {Omit<Column, "result">[]} */
let wanted = [];
/** @type {Column[]} */
let shown = [];

const showControls = makeControls((name, text) => {
  // Or else the new value could change which scenario is meant.
  if (SCENARIOS.size > 1 && current) state.given.scenario ??= current.scenario;
  set(state.given, name, text);
});
const showPlace = chooser("setting", "Place", (key) => set(state.given, "setting", key));
const showScenario = chooser("scenario", "Programme", (key) => set(state.given, "scenario", key));
const showPerspective = chooser("perspective", "Perspective", (key) => set(state.view, "perspective", key));

/** @type {import("./totals.js").PinActions} */
const PIN_ACTIONS = {
  rename: (pin, label) => changed(() => (pin.label = label)),
  restore: (pin) => changed(() => (state.given = { ...pin.given })),
  remove: (pin) => changed(() => (state.pins = state.pins.filter((each) => each !== pin))),
};

/** @type {(values: Given, name: string, text: string | null) => void} */
function set(values, name, text) {
  changed(() => (text === null ? delete values[name] : (values[name] = text)));
}

/** @param {() => unknown} change */
function changed(change) {
  change();
  // Browsers limit how often the address may change, and a slider is faster.
  clearTimeout(addressTimer);
  addressTimer = setTimeout(writeAddress, 350);
  refresh();
}

function writeAddress() {
  clearTimeout(addressTimer);
  addressTimer = 0;
  history.replaceState(null, "", toAddress(state));
}

async function refresh() {
  const mine = ++turn;
  part("results").setAttribute("aria-busy", "true");
  showProgress(null);
  /** @type {Parameters<typeof showFaults>[0]} */
  const faults = [];
  try {
    const pins = state.pins.slice(0, MOST_PINS);
    const [own, ...pinned] = await Promise.all(
      [state.given, ...pins.map((pin) => pin.given)].map((given) => chosen(given).catch(refusal)),
    );
    const frame = own instanceof InputError ? await withoutFaults() : own;
    if (mine !== turn) return;
    current = own instanceof InputError ? null : own;
    if (own instanceof InputError) {
      const mend = () => changed(() => own.faults.flatMap(([x]) => x).forEach((x) => delete state.given[x]));
      faults.push({ what: "Your choice has not been run.", error: own, mend });
    }
    pinned.forEach((error, i) => {
      const what = `The pin “${pins[i].label}” has not been run.`;
      if (error instanceof InputError) faults.push({ what, error, mend: () => PIN_ACTIONS.remove(pins[i]) });
    });
    if (state.pins.length > MOST_PINS) {
      faults.push({ what: "Some pins are left out.", error: new Error(`The limit is ${MOST_PINS}.`) });
    }
    wanted = columnsFor(current, pins, pinned);
    showInputs(frame, own instanceof InputError ? own.faults : []);
    showFaults(faults);
    const results = await Promise.all(resultsOf(wanted, showProgress));
    if (mine !== turn) return;
    await show(wanted.map((column, i) => ({ ...column, result: results[i] })));
  } catch (error) {
    if (mine !== turn) return;
    showFaults([...faults, { what: "The model could not run.", error: /** @type {Error} */ (error) }]);
    await show([]);
  }
  if (mine !== turn) return;
  if (addressTimer && !document.querySelector("input[type=range]:focus")) writeAddress();
  part("results").setAttribute("aria-busy", "false");
}

/** @param {unknown} error */
function refusal(error) {
  if (error instanceof InputError) return error;
  throw error;
}

/** The place and the scenario of a choice that was refused, for the controls to show. */
async function withoutFaults() {
  const { setting, scenario } = state.given;
  return chosen({ setting, scenario }).catch(() => chosen({ setting })).catch(() => chosen({}));
}

/**
 * The reader's choice, the default if that differs, and the pins, each with a label of its own.
 * @param {Choice | null} own
 * @param {Pin[]} pins
 * @param {(Choice | InputError)[]} pinned
 */
function columnsFor(own, pins, pinned) {
  /** @type {typeof wanted} */
  const columns = [];
  if (own) {
    const usual = { ...own, values: {}, label: "Default" };
    if (runKey(own) === runKey(usual)) columns.push({ ...usual, colour: colourOf(0) });
    else columns.push({ ...own, label: "Your choice", colour: colourOf(0) }, { ...usual, colour: colourOf(1) });
  }
  pinned.forEach((choice, i) => {
    if (choice instanceof InputError) return;
    const name = pins[i].label.trim().slice(0, 80) || "Pin";
    const isTaken = [WITHOUT, ...columns.map((column) => column.label)].includes(name);
    columns.push({ ...choice, pin: pins[i], label: isTaken ? `${name} (${i + 1})` : name, colour: colourOf(i + 2) });
  });
  return columns;
}

/**
 * @param {Choice} frame
 * @param {[string[], string][]} faults
 */
function showInputs(frame, faults) {
  showPlace([...PLACES].sort((a, b) => a[1].localeCompare(b[1])), frame.place.setting);
  showScenario([...SCENARIOS].filter(([key]) => key in frame.place.inputs), frame.scenario);
  showControls(state.given, frame, faults);
  showPythonRun(current);
  part("pin").toggleAttribute("disabled", !current || state.pins.length >= MOST_PINS);
}

/** @param {Column[]} columns */
async function show(columns) {
  shown = columns;
  const known = [...new Set(columns[0]?.result.rows.filter((x) => x.title).map((x) => x.perspective))];
  const perspectives = columns[0]?.result.planes.map((plane) => plane.perspective) ?? [];
  const options = (perspectives.length ? perspectives : known).filter(Boolean);
  const perspective = options.includes(state.view.perspective) ? state.view.perspective : (options[0] ?? "");
  showPerspective(options.map((key) => [key, inWords(key)]), perspective);
  showNotes(columns.map((column) => column.place));
  showTotals(columns, perspective, PIN_ACTIONS);
  const words = showVerdict(current ? columns[0] : undefined, perspective);
  if (!current) part("glance").textContent = "Not run: a value is not allowed";
  else announce(words);
  part("csv").toggleAttribute("disabled", !columns.length);
  await showCharts(columns, perspective);
}

function pinCurrent() {
  if (!current) return;
  const { place, scenario } = current;
  const values = Object.entries(current.values).map(([name, value]) => [name, exact(value)]);
  const given = { setting: place.setting, scenario, ...Object.fromEntries(values) };
  const names = Array.from({ length: MOST_PINS }, (_, i) => `Pin ${String.fromCharCode(65 + i)}`);
  const label = names.find((name) => state.pins.every((pin) => pin.label !== name)) ?? "Pin";
  changed(() => state.pins.push({ label, given }));
}

function saveResults() {
  const rows = shown.flatMap((column) =>
    resultRows(column.result, column.place, changesOf(column)).map((row) => ({ ...row, run: column.label })),
  );
  save(`${STUDY.study}.csv`, asCsv(rows));
}

async function start() {
  showBasis();
  if (!TbcoreEngine.supported()) {
    setUpFrame(() => {});
    document.body.classList.add("unsupported");
    part("unsupported").hidden = false;
    showUsual();
    showPythonRun(null);
    showNotes([await placeOf(STUDY.places[0][0])]);
    part("results").setAttribute("aria-busy", "false");
    return;
  }
  setUpFrame(refresh);
  /** @type {Record<string, (button: HTMLElement) => unknown>} */
  const actions = {
    pin: pinCurrent,
    csv: saveResults,
    reset: () => changed(() => {
      for (const name of Object.keys(state.given)) {
        if (!current || !["setting", "scenario"].includes(name)) delete state.given[name];
      }
    }),
    share: (button) => (writeAddress(), copy(location.href, button)),
    "copy-file": (button) => copy(part("file").textContent, button),
    "save-file": () => save(FILE_NAME, part("file").textContent),
    "copy-command": (button) => copy(part("command").textContent, button),
  };
  for (const [id, act] of Object.entries(actions)) part(id).addEventListener("click", () => act(part(id)));
  addEventListener("hashchange", () => {
    state = fromAddress(location.hash);
    refresh();
  });
  refresh();
}

Object.assign(window, { tbcore: { run } });
start();
