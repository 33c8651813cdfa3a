// Draw the figures. A chart is compiled once, and after that only its rows change.
import { make, part } from "./dom.js";
import { asCsv, save } from "./downloads.js";
import { WITHOUT, figuresOf } from "./figures.js";
import { PLACES, STUDY } from "./study.js";

const DASHES = [[1, 0], [5, 3], [1, 0], [8, 3, 2, 3], [2, 2], [10, 4]];
/** @type {Map<string, Chart>} */
const charts = new Map();

/**
 * @param {Column[]} columns
 * @param {string} perspective
 */
export async function showCharts(columns, perspective) {
  const figures = figuresOf(columns, perspective);
  for (const [name, chart] of charts) chart.element.hidden = !figures.some((x) => x.name === name);
  const shown = figures.map((figure) => {
    const chart = charts.get(figure.name) ?? new Chart(figure);
    charts.set(figure.name, chart);
    return chart;
  });
  // Only once all are in the grid are their widths known.
  await Promise.all(shown.map((chart, index) => chart.draw(figures[index], columns)));
}

/** @param {string} name One of the style sheet's colours. */
export function shade(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

class Chart {
  title = make("h2");
  caption = make("figcaption", { class: "quiet" });
  plot = make("div", { class: "plot", role: "img" });
  /** What the view was compiled from. */
  compiled = "";
  /** @type {VegaView | undefined} */
  view;
  place = "";
  drawing = Promise.resolve();

  /** @param {import("./figures.js").Figure} figure */
  constructor(figure) {
    this.figure = figure;
    const name = `${STUDY.study}-${figure.name}`;
    /** @type {(kind: string, text: () => string | Promise<string>) => HTMLElement} */
    const button = (kind, text) => {
      const click = async () => save(`${name}.${kind.toLowerCase()}`, await text());
      const label = `Download ${figure.title} as ${kind}`;
      return make("button", { type: "button", class: "plain", "aria-label": label, click }, kind);
    };
    const buttons = [button("SVG", () => this.asSvg()), button("CSV", () => asCsv(this.figure.rows))];
    const heading = make("div", { class: "heading" }, this.title, make("div", { class: "row" }, ...buttons));
    this.element = make("figure", { class: "card", id: `chart-${figure.name}` }, heading, this.plot, this.caption);
    part("charts").append(this.element);
  }

  /**
   * @param {import("./figures.js").Figure} figure
   * @param {Column[]} columns
   */
  draw(figure, columns) {
    this.figure = figure;
    this.place = PLACES.get(columns[0].place.setting) ?? "";
    const next = () => (figure === this.figure ? this.update(columns) : undefined);
    return (this.drawing = this.drawing.then(next, next));
  }

  /** @param {Column[]} columns */
  async update(columns) {
    const { title, caption, layers, rows, drawn = rows } = this.figure;
    this.title.textContent = title;
    this.caption.textContent = caption;
    this.plot.setAttribute("aria-label", `${title}. Its CSV gives the values.`);
    const present = new Set(drawn.map((row) => row.run));
    const runs = [
      ...columns.map(({ label, colour }, i) => ({ label, colour, dash: DASHES[i % DASHES.length] })),
      { label: WITHOUT, colour: shade("edge"), dash: DASHES[0] },
    ].filter(({ label }) => present.has(label));
    const signals = Object.entries({
      labels: runs.map((run) => run.label),
      colours: runs.map((run) => run.colour),
      dashes: runs.map((run) => run.dash),
    });
    const values = drawn.map((row) => ({ ...row }));
    const spec = specOf(layers, this.plot.clientWidth);
    if (this.view && JSON.stringify(spec) === this.compiled) {
      for (const [name, value] of signals) this.view.signal(name, value);
      await this.view.data("rows", values).resize().runAsync();
      return;
    }
    this.view?.finalize();
    this.compiled = JSON.stringify(spec);
    const tooltip = { theme: document.documentElement.dataset.theme };
    const holder = make("div", { "aria-hidden": "true" });
    this.plot.replaceChildren(holder);
    const params = signals.map(([name, value]) => ({ name, value }));
    const options = { renderer: "svg", actions: false, tooltip, patch: withRanges };
    this.view = (await vegaEmbed(holder, { ...spec, params, datasets: { rows: values } }, options)).view;
  }

  /** The chart under its title and place, so that it stands alone in a report. */
  async asSvg() {
    const svg = new DOMParser().parseFromString((await this.view?.toSVG()) ?? "", "image/svg+xml");
    const root = svg.documentElement;
    const [width, height] = ["width", "height"].map((side) => Number(root.getAttribute(side)));
    const title = svg.createElementNS(root.namespaceURI, "text");
    title.textContent = `${this.figure.title}: ${this.place}`;
    /** @type {(element: Element | null, values: object) => void} */
    const set = (element, values) => Object.entries(values).forEach(([k, v]) => element?.setAttribute(k, v));
    set(title, { x: 4, y: -8, fill: shade("ink"), style: "font: bold 13px Helvetica, Arial, sans-serif" });
    set(root, { height: height + 26, viewBox: `0 -26 ${width} ${height + 26}` });
    set(root.querySelector("rect"), { y: -26, height: height + 26 });
    root.append(title);
    return new XMLSerializer().serializeToString(svg);
  }
}

/**
 * Take each run's colour and dash from a signal, which Vega allows and Vega-Lite does not.
 * @param {{scales: {name: string, range: unknown}[]}} compiled
 */
function withRanges(compiled) {
  for (const scale of compiled.scales) {
    if (scale.name === "color") scale.range = { signal: "colours" };
    if (scale.name === "strokeDash") scale.range = { signal: "dashes" };
  }
  return compiled;
}

/**
 * @param {object[]} layer
 * @param {number} width
 */
function specOf(layer, width) {
  const [ink, quiet, rule] = ["ink", "quiet", "rule"].map(shade);
  const text = { labelColor: quiet, titleColor: quiet, labelFontSize: 11, titleFontWeight: "normal" };
  return {
    data: { name: "rows" },
    layer,
    width,
    height: 190,
    autosize: { type: "fit-x", contains: "padding" },
    config: {
      aria: false,
      font: "Helvetica, Arial, sans-serif",
      background: shade("card"),
      padding: 4,
      view: { stroke: null },
      axis: { ...text, gridColor: rule, gridOpacity: 0.6, domainColor: rule, tickColor: rule, tickCount: 5 },
      legend: {
        labelColor: ink, labelFontSize: 11, labelLimit: width / 3 - 34, title: null, orient: "top",
        columns: 3, offset: 8, symbolOpacity: 1, symbolType: "stroke", symbolStrokeWidth: 2.5, symbolSize: 260,
      },
      style: {
        threshold: { color: ink, stroke: ink, strokeDash: [4, 3], strokeWidth: 1 },
        mean: { stroke: shade("card"), strokeWidth: 1.5 },
      },
    },
  };
}
