// The menus above the results: place, programme and perspective.
import { make, part } from "./dom.js";

/**
 * A menu, and the function that sets its options and its value. With one option it is hidden.
 * @param {string} id
 * @param {string} label
 * @param {(value: string) => void} change
 */
export function chooser(id, label, change) {
  const select = make("select", { id, change: () => change(select.value) });
  const element = make("label", { hidden: "" }, label, select);
  part("choosers").append(element);
  let listed = "";
  /** @type {(options: [string, string][], value: string) => void} */
  return (options, value) => {
    if (listed !== (listed = options.join())) {
      select.replaceChildren(...options.map(([key, name]) => make("option", { value: key }, name)));
    }
    select.value = value;
    element.hidden = options.length < (id === "setting" ? 1 : 2);
  };
}
