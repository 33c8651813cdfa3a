// What stands around the results: notes on the place, refusals, and what the numbers rest on.
import { make, part } from "./dom.js";
import { exact } from "./formats.js";
import { STUDY } from "./study.js";

const MOST_NOTES = 3;
let shownNotes = "";

/** @param {Place[]} places Those of every column. */
export function showNotes(places) {
  const notes = new Map(places.flatMap((place) => place.notes).map((x) => [x.message, x.kind]));
  if (shownNotes === (shownNotes = [...notes].join())) return;
  const items = [...notes].map(([message, kind]) => make("li", { class: kind }, message));
  const grave = items.filter((item, i) => i < MOST_NOTES || item.className === "not_fitted");
  const rest = items.filter((item) => !grave.includes(item));
  const more = make("details", {}, make("summary", {}, `${rest.length} more`), make("ul", {}, ...rest));
  const title = make("p", {}, make("b", {}, "Before you quote these numbers"));
  part("notes").replaceChildren(title, make("ul", {}, ...grave), rest.length ? more : "");
  part("notes").hidden = !items.length;
}

/** @param {{what: string, error: Error, mend?: () => void}[]} faults */
export function showFaults(faults) {
  const parts = faults.flatMap(({ what, error, mend }) => [
    make("p", {}, make("b", {}, what), make("samp", {}, error.message)),
    ...(mend ? [make("button", { type: "button", click: mend }, "Remove what is wrong")] : []),
  ]);
  part("faults").replaceChildren(...parts);
}

export function showBasis() {
  const { size, seed, draws } = STUDY.values;
  const changes = STUDY.changed.map((name) => `${name} = ${exact(STUDY.values[name])}`);
  part("basis").append(
    size === "smoke" ? make("b", {}, "Too few draws to quote. ") : "",
    `Estimates with 95% intervals, from the book's fits at size ${size}`,
    `${draws ? ` with ${draws} draws` : ""} and seed ${seed}. `,
    "They stop at the last digit that the Monte Carlo error supports.",
    changes.length ? ` This book's own inputs, which are the defaults here: ${changes.join("; ")}.` : "",
  );
}

/** @param {Progress | null} progress */
export function showProgress(progress) {
  const bar = part("progress");
  if (progress?.total) bar.setAttribute("value", String(progress.done / progress.total));
  else bar.removeAttribute("value");
  part("step").textContent = progress?.total
    ? `${progress.label}: ${progress.done} of ${progress.total}`
    : "Running the model";
}
