// The page around the results: its theme, and the sheet that holds the inputs on a phone.
import { part } from "./dom.js";

const PALETTES = {
  light: ["#0072b2", "#222832", "#d55e00", "#009e73", "#b4559a", "#c48a00", "#6a51c7", "#3aa0d8"],
  dark: ["#56b4e9", "#dfe4ea", "#ff8c42", "#35c79c", "#e68fc8", "#f0c541", "#a995ff", "#9ad9f5"],
};

/** @param {number} position 0 for the reader's choice, 1 for the default, and then the pins. */
export function colourOf(position) {
  const [choice, usual, ...pins] = PALETTES[document.documentElement.dataset.theme === "dark" ? "dark" : "light"];
  return [choice, usual][position] ?? pins[(position - 2) % pins.length];
}

/** @param {() => void} redraw */
export function setUpFrame(redraw) {
  const root = document.documentElement;
  const setTheme = (/** @type {boolean} */ dark) => {
    root.dataset.theme = dark ? "dark" : "light";
    part("theme").setAttribute("aria-pressed", String(dark));
  };
  const mode = remembered();
  setTheme(mode === "dark" || (mode !== "light" && matchMedia("(prefers-color-scheme: dark)").matches));
  part("theme").addEventListener("click", () => {
    setTheme(root.dataset.theme !== "dark");
    remembered(root.dataset.theme);
    redraw();
  });

  const fold = part("fold");
  fold.addEventListener("click", () => {
    fold.setAttribute("aria-expanded", String(!root.classList.toggle("folded")));
  });
  // The address holds the state, so these links must not change it.
  for (const link of [part("skip"), part("to-other")]) {
    link.addEventListener("click", (event) => {
      event.preventDefault();
      part(link.getAttribute("href")?.slice(1) ?? "").focus();
    });
  }
  let [width, timer] = [innerWidth, 0];
  addEventListener("resize", () => {
    if (width === (width = innerWidth)) return; // as when a phone's keyboard opens
    clearTimeout(timer);
    timer = setTimeout(redraw, 150);
  });
}

/**
 * The theme that the book's own pages use, if the browser lets a page store anything.
 * @param {string} [mode] A new one.
 */
function remembered(mode) {
  try {
    if (mode) for (const key of ["mode", "theme"]) localStorage.setItem(key, mode);
    return localStorage.getItem("mode");
  } catch {
    return null;
  }
}
