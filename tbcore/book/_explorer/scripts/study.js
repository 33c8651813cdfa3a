// The study's declarations, and its files, each of which is loaded when it is first needed.
import { make, part } from "./dom.js";

/** @type {Manifest} */
export const STUDY = JSON.parse(part("manifest").textContent);
export const PLACES = new Map(STUDY.places);
export const SCENARIOS = new Map(STUDY.scenarios);

/** @type {Map<string, Promise<any>>} */
const loads = new Map();

/** @param {string} name */
export function loaded(name) {
  const load =
    loads.get(name) ??
    new Promise((resolve, reject) => {
      const src = `${STUDY.study}/${name}.js`;
      const script = make("script", { src: `${src}?${STUDY.version}` });
      script.onload = () => resolve(Reflect.get(script, "content"));
      script.onerror = () => {
        loads.delete(name);
        reject(new Error(`${src} could not be loaded. Keep the book's whole html folder together.`));
      };
      document.head.append(script);
    });
  loads.set(name, load);
  return load;
}

/**
 * @param {string} setting
 * @returns {Promise<Place>}
 */
export function placeOf(setting) {
  return loaded(`place-${[...PLACES.keys()].indexOf(setting)}`);
}

/**
 * A place that missed its targets gets no verdict on value.
 * @param {Place} place
 */
export function isFitted(place) {
  return !place.notes.some((note) => note.kind === "not_fitted");
}
