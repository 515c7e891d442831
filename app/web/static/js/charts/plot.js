// The one place that talks to uPlot: a chart that follows its box, the colour scheme and the arrow keys.

import { h } from "../ui/dom.js";
import { number } from "../ui/format.js";
import { numberTicks } from "./axes.js";
import { legend, tooltip } from "./legend.js";
import { resolveColour, textFont } from "./theme.js";

const PIXELS_PER_CHARACTER = 7.4;
const DARK = matchMedia("(prefers-color-scheme: dark)");

/**
 * `x` is an axis of axes.js. A series is `{ label, values, colour, kind, width, size, dash }`; `kind` is "line",
 * "points", or "area", whose values are `[low, high]` pairs. `describesFrom` keeps earlier values out of the tooltip.
 * `y` is `{ label, isLogarithmic, write }`.
 */
export function plot({
  title,
  x,
  series,
  y = {},
  className = "",
  hasLegend = series.length > 1,
  rightMargin = 28,
  onDraw,
}) {
  const columns = series.flatMap(columnsOf);
  const options = {
    legend: { show: false },
    padding: [10, rightMargin, 0, 0],
    cursor: { y: false, points: { show: false } },
    scales: { x: { time: false, ...x.scale }, y: yScale(y) },
    axes: [axis({ ...x.ticks, size: 30, grid: { show: false } }), yAxis(y)],
    series: [{}, ...columns.map((column) => column.options)],
    bands: columns.flatMap(({ band }, index) => (band ? [{ series: [index + 1, index], fill: band }] : [])),
    plugins: [tooltip((index) => ({ title: x.describe(index), lines: valuesAt(index, series, y.write ?? number) }))],
    hooks: { draw: onDraw ? [onDraw] : [] },
  };
  const canvas = h("plot-canvas", { className, role: "group", ariaLabel: title, tabIndex: 0 });
  Object.assign(canvas, { options, data: [x.values, ...columns.map((column) => column.values)] });
  const toggle = (index, show) =>
    canvas.chart.setSeries(columns.findIndex(({ of }) => of === series[index]) + 1, { show });
  return h("figure", {}, canvas, hasLegend && legend(series, toggle));
}

/** uPlot fills an area between two lines of its own. */
function columnsOf(series) {
  const { values, kind, dash, width = 1.5 } = series;
  const colour = () => resolveColour(series.colour);
  if (kind === "area") {
    const edge = (side) => ({
      values: values.map((pair) => pair?.[side] ?? null),
      options: { stroke: "transparent", points: { show: false } },
    });
    return [edge(0), { ...edge(1), band: colour }];
  }
  const isSparse = values.length <= 30;
  const size = series.size ?? (isSparse ? 6 : 3);
  const points = { show: kind === "points" || (isSparse && !dash), size, width: 0, fill: colour };
  const line = kind === "points" ? { paths: () => null } : { width, dash: dash?.map((run) => run * devicePixelRatio) };
  return [{ of: series, values, options: { stroke: colour, spanGaps: true, points, ...line } }];
}

function valuesAt(index, series, write) {
  const text = (value) =>
    [value]
      .flat()
      .map((each) => write(each))
      .join(" to ");
  const described = series.filter(({ values, describesFrom = 0 }) => index >= describesFrom && values[index] != null);
  return described.map((each) => ({ ...each, text: text(each.values[index]) }));
}

function yScale({ isLogarithmic }) {
  const range = (_, least, most) => {
    if (least === null) return [1, 10];
    if (isLogarithmic) return [least / 1.2, most * 1.2];
    const margin = (most - least || Math.abs(most) || 1) * 0.06;
    return [least - margin, most + margin];
  };
  return { distr: isLogarithmic ? 3 : 1, range };
}

function yAxis({ label, isLogarithmic }) {
  const size = (_, texts) => 14 + PIXELS_PER_CHARACTER * Math.max(4, ...(texts ?? []).map((text) => text.length));
  const space = (chart) => Math.max(24, chart.height / 8);
  const grid = { stroke: () => resolveColour("grid"), width: 1 };
  return axis({ label, size, grid, space, ...numberTicks(isLogarithmic) });
}

function axis(own) {
  const font = textFont();
  return { stroke: () => resolveColour("muted"), font, labelFont: font, labelSize: 20, ticks: { show: false }, ...own };
}

class PlotCanvas extends HTMLElement {
  #resizing = new ResizeObserver(() => this.#fit());
  #repaint = () => this.chart?.redraw(false);

  connectedCallback() {
    this.#resizing.observe(this);
    DARK.addEventListener("change", this.#repaint);
    this.onkeydown = (event) => this.#moveCursor(event);
    this.onblur = () => this.chart?.setCursor({ left: -10, top: -10 });
  }

  disconnectedCallback() {
    this.#resizing.disconnect();
    DARK.removeEventListener("change", this.#repaint);
    this.chart?.destroy();
    this.chart = null;
  }

  #fit() {
    const size = { width: this.clientWidth, height: this.clientHeight };
    if (this.chart) this.chart.setSize(size);
    else if (size.width) this.chart = new uPlot({ ...this.options, ...size }, this.data, this);
  }

  #moveCursor(event) {
    const [first, last] = this.chart.series[0].idxs;
    const now = this.chart.cursor.idx;
    const wanted = { ArrowLeft: (now ?? last + 1) - 1, ArrowRight: (now ?? first - 1) + 1, Home: first, End: last };
    if (!(event.key in wanted) || event.altKey) return;
    event.preventDefault();
    const index = Math.min(Math.max(wanted[event.key], first), last);
    this.chart.setCursor({ left: Math.max(0, this.chart.valToPos(this.data[0][index], "x")), top: 0 });
  }
}

customElements.define("plot-canvas", PlotCanvas);
