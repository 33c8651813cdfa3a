// What each chart shows: its rows, and its Vega-Lite layers.
import { isFitted } from "./study.js";
import { planeOf, worth } from "./totals.js";

/**
 * @typedef {object} Figure
 * @property {string} name
 * @property {string} title
 * @property {string} caption
 * @property {object[]} layers
 * @property {Record<string, unknown>[]} rows Each has the `run` whose colour it takes.
 * @property {Record<string, unknown>[]} [drawn] If that is fewer.
 * @property {number} [threshold]
 */

export const WITHOUT = "Without it";
const MOST_DOTS = 200;
// Thousands, millions and billions. SI's G for billions reads oddly beside money.
const SHORT = {
  labelExpr:
    "abs(datum.value) >= 1e4 ? replace(format(datum.value, '~s'), 'G', 'bn') " +
    ": format(datum.value, ',~r')",
};
const BY_RUN = {
  field: "run",
  type: "nominal",
  scale: { domain: { expr: "labels" } },
};
const FIRST = { filter: "datum.run === labels[0]" };

/** @type {(field: string, title: string | string[], more?: object) => object} */
const axis = (field, title, more = {}) => ({ field, title, type: "quantitative", axis: SHORT, ...more });
/** A long title, in lines that fit a small chart. */
const lined = (/** @type {string} */ title) => title.match(/\S.{0,33}(?= |$)/g) ?? title;
/** @type {(fields: string[], format?: string) => object[]} */
const tips = (fields, format = ",.3~r") => fields.map((field) => ({ field, format, type: "quantitative" }));

/**
 * @param {Column[]} columns The first is the reader's.
 * @param {string} perspective
 * @returns {Figure[]}
 */
export function figuresOf(columns, perspective) {
  if (!columns.length) return [];
  const overTime = columns[0].result.series.map((series) => timeFigure(series, columns));
  const planes = columns.flatMap((column) => {
    const plane = planeOf(column, perspective);
    return plane ? [{ run: column.label, plane, fitted: isFitted(column.place) }] : [];
  });
  if (!planes.length) return overTime;
  const fitted = planes.filter((each) => each.fitted && each.plane.thresholds.length);
  return [...overTime, planeFigure(planes), ...(fitted.length ? [acceptabilityFigure(fitted)] : [])];
}

/**
 * @param {Series} first
 * @param {Column[]} columns
 * @returns {Figure}
 */
function timeFigure(first, columns) {
  /** @type {(run: string, years: number[], band: Band) => Record<string, unknown>[]} */
  const rowsOf = (run, years, { estimate, lower, upper }) =>
    years.map((year, i) => ({ run, year, estimate: estimate[i], lower: lower[i], upper: upper[i] }));
  const here = columns.filter(({ place }) => place === columns[0].place);
  const rows = [...here].reverse().flatMap(({ label, result }) => {
    const series = result.series.find(({ measure }) => measure === first.measure);
    return series ? rowsOf(label, series.years, series.with) : [];
  });
  const time = first.years[0] > 1900 ? "" : "Year of the programme";
  const x = axis("year", time, { axis: { format: "d", tickCount: 5 }, scale: { nice: false, zero: false } });
  const y = axis("estimate", first.unit === "persons" ? "People" : first.unit);
  const tooltip = [{ field: "run" }, { field: "year" }, ...tips(["estimate", "lower", "upper"])];
  const banded = { filter: `datum.run === labels[0] || datum.run === '${WITHOUT}'` };
  return {
    name: first.measure,
    title: first.title,
    caption: `Shading is a 95% interval.${here.length < columns.length ? " Pins of other places are left out." : ""}`,
    rows: [...(first.without ? rowsOf(WITHOUT, first.years, first.without) : []), ...rows],
    layers: [
      {
        transform: [banded],
        mark: { type: "area", opacity: 0.16 },
        encoding: { x, y: { ...y, field: "lower" }, y2: { field: "upper" }, color: BY_RUN },
      },
      ...lines(x, y, tooltip),
    ],
  };
}

/**
 * @param {{run: string, plane: Plane}[]} planes
 * @returns {Figure}
 */
function planeFigure(planes) {
  const first = planes[0].plane;
  const mean = (/** @type {number[]} */ draws) => draws.reduce((a, b) => a + b) / draws.length;
  const draws = [...planes].reverse().map(({ run, plane }) =>
    plane.costs.map((cost, draw) => ({ run, draw, effect: plane.effects[draw], cost })),
  );
  // Evenly spaced, since draws come in order of their fits.
  const every = Math.ceil(first.costs.length / MOST_DOTS);
  const dots = draws.flatMap((each) => each.filter((_, draw) => draw % every === 0));
  const means = planes.map(({ run, plane }) => ({
    run, kind: "mean", effect: mean(plane.effects), cost: mean(plane.costs),
  }));
  // The threshold's line ends where the dots do, so that it does not set the scale.
  const [effects, costs] = [dots.map((x) => x.effect), dots.map((x) => x.cost)];
  const highest = Math.max(...costs, -Math.min(...costs) / 2);
  const reach = Math.min(Math.max(0, ...effects), highest / first.threshold || Infinity);
  const hasLine = Number.isFinite(first.threshold);
  const ray = (hasLine ? [0, reach] : []).map((x) => ({ kind: "ray", effect: x, cost: x * first.threshold }));
  const place = { x: axis("effect", lined(first.effect)), y: axis("cost", lined(`Net cost, ${first.money}`)) };
  const tooltip = [{ field: "run" }, ...tips(["effect", "cost"])];
  const only = (/** @type {string} */ test) => [{ filter: test }];
  return {
    name: "plane",
    title: "Cost-effectiveness plane",
    caption:
      `Dots are ${every > 1 ? `one in ${every} of the ` : ""}draws, and diamonds the means.` +
      (hasLine ? ` Below the dashed line is cost-effective at ${worth(first)}.` : ""),
    rows: draws.flat(),
    drawn: [...dots, ...means, ...ray],
    layers: [
      {
        transform: only("!datum.kind"),
        mark: { type: "circle", size: 14, opacity: 0.4 },
        encoding: { ...place, color: { ...BY_RUN, legend: { symbolType: "circle", symbolSize: 80 } } },
      },
      { transform: only("datum.kind === 'ray'"), mark: { type: "line", style: "threshold" }, encoding: place },
      {
        transform: only("datum.kind === 'mean'"),
        mark: { type: "point", style: "mean", shape: "diamond", filled: true, size: 150, opacity: 1 },
        encoding: { ...place, color: BY_RUN, tooltip },
      },
    ],
  };
}

/**
 * @param {{run: string, plane: Plane}[]} planes
 * @returns {Figure}
 */
function acceptabilityFigure(planes) {
  const first = planes[0].plane;
  const rows = [...planes].reverse().flatMap(({ run, plane }) =>
    plane.thresholds.map((threshold, i) => ({ run, threshold, chance: plane.chances[i] })),
  );
  const x = axis("threshold", `Threshold, ${first.unit}`, { scale: { nice: false } });
  const y = axis("chance", "Share of draws", { axis: { format: "%" }, scale: { domain: [0, 1] } });
  const tooltip = [{ field: "run" }, ...tips(["threshold"]), ...tips(["chance"], ".0%")];
  const mark = Number.isFinite(first.threshold) ? [{ kind: "limit", threshold: first.threshold }] : [];
  return {
    name: "acceptability",
    title: "Acceptability",
    caption: `The chance that each is cost-effective, against going without.${mark.length ? " The dashed line is your threshold." : ""}`,
    rows,
    drawn: [...rows, ...mark],
    layers: [
      { transform: [{ filter: "datum.kind" }], mark: { type: "rule", style: "threshold" }, encoding: { x } },
      ...lines(x, y, tooltip),
    ],
  };
}

/**
 * A line for each run. The reader's is thickest, and the others differ by more than colour.
 * @param {object} x
 * @param {object} y
 * @param {object[]} tooltip
 */
function lines(x, y, tooltip) {
  const encoding = { x, y, color: BY_RUN };
  const ofRuns = [{ filter: "datum.run" }];
  return [
    { transform: ofRuns, mark: { type: "line", strokeWidth: 1.6 }, encoding: { ...encoding, strokeDash: BY_RUN } },
    { transform: [FIRST], mark: { type: "line", strokeWidth: 2.6 }, encoding },
    { transform: ofRuns, mark: { type: "circle", size: 160, opacity: 0 }, encoding: { ...encoding, tooltip } },
  ];
}
