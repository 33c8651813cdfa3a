// Numbers as the book prints them: to three digits, or fewer if the Monte Carlo error says so.

/**
 * @param {number | null | undefined} value
 * @param {number | null} [error] Its standard error. The last digit is in the place of its first.
 */
export function number(value, error = null) {
  if (value === null || value === undefined || !Number.isFinite(value)) return "–";
  if (value === 0) return "0";
  const place = (/** @type {number} */ x) => Math.floor(Math.log10(Math.abs(x)));
  const digits = error ? Math.max(1, Math.min(3, place(value) - place(error) + 1)) : 3;
  const rounded = Number(value.toPrecision(digits));
  const [size, word] = /** @type {[number, string]} */ (
    [[1e9, "\u00a0billion"], [1e6, "\u00a0million"]].find(([x]) => Math.abs(rounded) >= +x) ?? [1, ""]
  );
  const options = { minimumSignificantDigits: digits, maximumSignificantDigits: digits };
  return (rounded / size).toLocaleString("en-US", options).replace("-", "−") + word;
}

/**
 * A share of draws in whole per cent, which is 0% or 100% only if it is exactly so.
 * @param {number} share
 */
export function likelihood(share) {
  if (share > 0 && share < 0.01) return "under 1%";
  return share > 0.99 && share < 1 ? "over 99%" : `${Math.round(100 * share)}%`;
}

/**
 * A parameter's value as a file or a link gives it.
 * @param {unknown} value
 */
export function exact(value) {
  return value === null || value === undefined ? "" : String(value);
}

/**
 * A key such as `health_system`, as a label.
 * @param {string} key
 */
export function inWords(key) {
  const text = key.replaceAll("_", " ").replace(/\b(dalys?|icer|tb|hiv|art|gdp)\b/g, (word) =>
    word.toUpperCase().replace("DALYS", "DALYs"),
  );
  return text.charAt(0).toUpperCase() + text.slice(1);
}
