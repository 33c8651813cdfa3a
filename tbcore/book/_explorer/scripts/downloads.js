// What a reader takes away: tables, charts and copied text.
import { announce, make } from "./dom.js";

/**
 * A table in which no text is taken by a spreadsheet for a formula: such text gets a `'`.
 * @param {Record<string, unknown>[]} rows
 */
export function asCsv(rows) {
  const columns = [...new Set(rows.flatMap(Object.keys))];
  const cell = (/** @type {unknown} */ value) => {
    if (typeof value === "number") return Number.isFinite(value) ? +value.toPrecision(8) : "";
    const text = String(value ?? "").replace(/^(?=\s*[=+@-])/, "'");
    return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const lines = [columns, ...rows.map((row) => columns.map((column) => row[column]))];
  // The byte-order mark lets Excel read any alphabet.
  return `\ufeff${lines.map((line) => line.map(cell).join(",")).join("\n")}\n`;
}

/**
 * @param {string} name
 * @param {string} text
 */
export function save(name, text) {
  const type = name.endsWith(".svg") ? "image/svg+xml" : "application/octet-stream";
  const href = URL.createObjectURL(new Blob([text], { type }));
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * @param {string} text
 * @param {HTMLElement} button Says for a moment whether it worked.
 */
export async function copy(text, button) {
  const label = (button.dataset.label ??= button.textContent);
  try {
    await navigator.clipboard.writeText(text);
    button.textContent = "Copied";
  } catch {
    // A host without HTTPS has no clipboard interface.
    const field = make("textarea", { class: "unseen" }, text);
    button.after(field);
    field.select();
    button.textContent = document.execCommand("copy") ? "Copied" : "Could not copy";
    field.remove();
    button.focus();
  }
  announce(button.textContent);
  setTimeout(() => (button.textContent = label), 1500);
}
