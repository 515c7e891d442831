// Draws a chart that a report describes: columns of one table against another of its columns.

import { h } from "../ui/dom.js";
import { cell, isDate, label } from "../ui/format.js";
import { muted } from "../ui/layout.js";
import { numberAxis, rowAxis } from "./axes.js";
import { bars } from "./bars.js";
import { legend } from "./legend.js";
import { plot } from "./plot.js";
import { paletteColour, paletteDash } from "./theme.js";

const DENSE = 500;

export function reportChart(chart, allRows) {
  const rows = allRows.filter((row) => drawable(row[chart.x], chart.log_x) !== null);
  if (!rows.length) return muted("There is nothing to draw: the table has no values for this chart.");
  const column = (name) => ({ label: label(name), values: rows.map((row) => drawable(row[name], chart.log_y)) });
  if (chart.bars.length) {
    const series = chart.bars.map((name, index) => ({ ...column(name), colour: paletteColour(index) }));
    return bars(
      rows.map((row) => cell(row[chart.x])),
      series,
      chart.y_label,
    );
  }
  if (typeof rows[0][chart.x] === "number") rows.sort((one, other) => one[chart.x] - other[chart.x]);
  const [points, lines] = [pointSeries(chart, column), lineSeries(chart, column, rows.length)];
  const x = () =>
    xAxis(
      chart,
      rows.map((row) => row[chart.x]),
    );
  const isTangled = rows.length > DENSE && lines.length > 2 && isDate(rows[0][chart.x]);
  if (isTangled) return strips(chart, x, points, lines);
  const series = [...points, ...lines];
  const y = { label: chart.y_label ?? (series.length === 1 ? series[0].label : undefined), isLogarithmic: chart.log_y };
  return plot({ title: chart.title, x: x(), series, y });
}

/** Many long lines would hide each other, so each gets a strip of its own, over the same points. */
function strips(chart, x, points, lines) {
  const strip = (line) => {
    const y = { label: chart.y_label ? `${line.label}, ${chart.y_label}` : line.label, isLogarithmic: chart.log_y };
    const series = [...points, { ...line, dash: undefined, width: 1.25 }];
    return plot({ title: `${chart.title}: ${line.label}`, x: x(), series, y, className: "strip", hasLegend: false });
  };
  return h("div", {}, lines.map(strip), points.length > 0 && legend(points));
}

const drawable = (value, isLogarithmic) => (isLogarithmic && value <= 0 ? null : (value ?? null));

/** A lone cloud of points under lines is their background. */
function pointSeries({ points, lines }, column) {
  const colour = (index) => (lines.length && points.length === 1 ? "cloud" : paletteColour(lines.length + index));
  return points.map((name, index) => ({ ...column(name), kind: "points", colour: colour(index) }));
}

function lineSeries({ lines, points }, column, length) {
  const width = length > DENSE && !points.length ? 1.25 : 1.75;
  return lines.map((name, index) => ({
    ...column(name),
    colour: paletteColour(index),
    dash: paletteDash(index),
    width,
  }));
}

function xAxis(chart, values) {
  return isDate(values[0]) ? rowAxis([...values.keys()], values) : numberAxis(values, label(chart.x), chart.log_x);
}
