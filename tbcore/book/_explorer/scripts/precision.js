// How many digits a result deserves.
//
// Python gives the Monte Carlo error of the opening place's default results. Every run here has as
// many draws, made in the same way, so its error is about the same share of its interval.
import { STUDY } from "./study.js";

/** @param {Row} row */
function widthOf({ estimate, lower, upper }) {
  if (estimate === null) return 0;
  if (lower !== null && upper !== null) return upper - lower;
  // An end of an ICER's interval may be a verdict.
  return 2 * Math.abs((upper ?? lower ?? 0) - estimate);
}

const SHARES = STUDY.usual
  .filter((row) => row.mc_error && widthOf(row))
  .map((row) => ({ measure: row.measure, share: Number(row.mc_error) / widthOf(row) }));

/**
 * The standard error of a row's estimate, or roughly so.
 * @param {Row} row
 */
export function errorOf(row) {
  const alike = SHARES.filter(({ measure }) => measure === row.measure);
  const shares = (alike.length ? alike : SHARES).map(({ share }) => share).sort((a, b) => a - b);
  return row.mc_error ?? (shares[shares.length >> 1] ?? 0) * widthOf(row);
}
