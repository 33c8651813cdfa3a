// A control for each parameter on offer, made from its declaration.
import { parsed } from "./checks.js";
import { make, part } from "./dom.js";
import { exact, inWords } from "./formats.js";
import { STUDY } from "./study.js";

/**
 * @typedef {(name: string, text: string | null) => void} OnChange Null restores the default.
 * @typedef {[string[], string][]} Faults
 */

/**
 * Make the controls. Returns the function that brings them up to date.
 * @param {OnChange} change
 */
export function makeControls(change) {
  const groups = STUDY.groups.map(([title, names]) => {
    const controls = names.map((name) => control(name, change));
    const count = make("span");
    const summary = make("summary", {}, title, count);
    const details = make("details", {}, summary, ...controls.map((each) => each.element));
    return { names, controls, count, details };
  });
  part("controls").append(...groups.map((group) => group.details));

  /** @type {(given: Given, choice: Choice, faults: Faults) => void} */
  return (given, { place, scenario }, faults) => {
    const isShown = (/** @type {string} */ name) =>
      place.inputs[scenario].includes(name) || faults.some(([names]) => names.includes(name));
    let shown = 0;
    for (const { names, controls, count, details } of groups) {
      const changed = names.filter((name) => isShown(name) && name in given).length;
      count.textContent = changed ? ` ${changed} changed` : "";
      details.hidden = !names.some(isShown);
      // Only when a group first appears. After that it is the reader's to fold.
      if (!details.hidden && !details.dataset.seen) {
        details.open = changed > 0 || shown < 8;
        details.dataset.seen = "yes";
      }
      names.forEach((name, index) => {
        const fault = faults.find(([concerned]) => concerned.includes(name))?.[1] ?? "";
        controls[index].element.hidden = !isShown(name);
        controls[index].show(given[name], place.defaults[name], fault);
        if (fault) details.open = true;
        if (isShown(name)) shown++;
      });
    }
  };
}

/**
 * @param {string} name
 * @param {OnChange} change
 */
function control(name, change) {
  const field = STUDY.fields[name];
  const isNumber = field.type === "int" || field.type === "float";
  const common = { id: `input-${name}`, name, "aria-describedby": `fault-${name}` };
  const input = isNumber ? textBox(common, field) : menu(common, field);
  const slider = isNumber ? make("input", { type: "range", "aria-labelledby": `label-${name}` }) : null;
  const undo = make("button", { type: "button", class: "plain" });
  const fault = make("p", { id: `fault-${name}`, class: "fault" });
  const unit = field.unit && field.unit !== "year" ? make("small", {}, ` ${field.unit}`) : null;
  const label = { id: `label-${name}`, for: input.id, title: `Source: ${field.source}` };
  const element = make(
    "div",
    { class: "control" },
    make("label", label, field.label, unit),
    slider,
    input,
    make("div", { class: "undo" }, make("code", {}, name), undo),
    fault,
  );
  let usual = "";
  const set = (/** @type {string} */ text) =>
    change(name, text.trim() === "" || text === exact(STUDY.values[name]) ? null : text.trim());
  input.addEventListener("change", () => set(input.value));
  slider?.addEventListener("input", () => set((input.value = slider.value)));
  undo.addEventListener("click", () => {
    change(name, null);
    (slider ?? input).focus();
  });

  let last = /** @type {string | null} */ (null);
  /** @type {(text: string | undefined, byDefault: Value, message: string) => void} */
  const show = (text, byDefault, message) => {
    usual = exact(typeof byDefault === "number" ? +byDefault.toPrecision(6) : byDefault);
    const value = text === undefined ? byDefault : (parsed(field, text) ?? byDefault);
    const wanted = isNumber || value instanceof Error ? (text ?? usual) : exact(value);
    // Leave alone what is being typed.
    if (wanted !== last || document.activeElement !== input || !input.value) input.value = wanted;
    last = wanted;
    if (slider) setSlider(slider, field, Number(byDefault ?? 0), typeof value === "number" ? value : null);
    input.setAttribute("aria-invalid", String(Boolean(message)));
    element.classList.toggle("changed", text !== undefined);
    undo.textContent = `Reset to ${(isNumber ? usual : inWords(usual).toLowerCase()) || "empty"}`;
    fault.textContent = message;
  };
  return { element, show };
}

/**
 * @param {object} attributes
 * @param {Field} field
 */
function textBox(attributes, field) {
  // Text, since a number field hides what was typed wrongly. A phone's keypad has no minus.
  const inputmode = (field.ge ?? field.gt ?? -1) < 0 ? "text" : "decimal";
  return make("input", { ...attributes, type: "text", inputmode, autocomplete: "off" });
}

/**
 * @param {object} attributes
 * @param {Field} field
 */
function menu(attributes, field) {
  const choices = field.type === "bool" ? ["true", "false"] : field.choices;
  const words = new Map([["true", "Yes"], ["false", "No"], ["", "Default"]]);
  const options = [...(field.optional ? [""] : []), ...choices].map((value) =>
    make("option", { value }, words.get(value) ?? inWords(value)),
  );
  return make("select", attributes, ...options);
}

/**
 * Set a slider. It spans the declared range if that is modest, or else a few times the default.
 * @param {HTMLInputElement} slider
 * @param {Field} field
 * @param {number} usual
 * @param {number | null} value
 */
function setSlider(slider, field, usual, value) {
  const [least, most] = [field.ge ?? field.gt ?? 0, field.le ?? Infinity];
  const isModest = most - least <= (field.type === "int" ? 100 : 1) || field.unit === "%";
  const useful = rounded(4 * Math.max(usual, field.unit.includes("US$") ? 0.25 : 0) || 10);
  let top = isModest && !(usual > 0 && usual < 0.1 * most && field.unit === "per year") ? most : useful;
  top = Math.min(most, Math.max(top, value !== null && value > top ? rounded(value) : 0));
  // While it is held, the scale must not move under the reader's finger.
  if (document.activeElement === slider && slider.max) top = Math.max(top, Number(slider.max));
  const step = field.type === "int" ? 1 : 10 ** Math.floor(Math.log10((top - least) / 80));
  const start = field.gt === undefined ? least : least + step;
  Object.assign(slider, { min: start, max: top, step: +step.toPrecision(1) });
  if (value !== null) slider.value = String(value);
}

/**
 * The next of 1, 2, 5, 10 and so on.
 * @param {number} value
 */
function rounded(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return +(power * ([1, 2, 5].find((each) => each * power >= value) ?? 10)).toPrecision(1);
}
