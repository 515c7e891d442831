// A model's test forecasts against what happened, and against assuming no change.

import { fixed } from "../ui/format.js";
import { rowAxis } from "./axes.js";
import { plot } from "./plot.js";

const SHOWN_LEVEL = 80;

/** Folds overlap. As in the verdict, each origin counts once, from the latest fold that tests it. */
export function pooled(rows) {
  const byOrigin = new Map(rows.toSorted((one, other) => one.fold - other.fold).map((row) => [row.origin, row]));
  return [...byOrigin.values()].sort((one, other) => one.origin - other.origin);
}

const origins = (rows) =>
  rowAxis(
    rows.map((row) => row.origin),
    rows.map((row) => row.date),
  );

export function outcomeChart(rows) {
  const ranges = rows.map((row) => row.intervals.find(({ level }) => level === SHOWN_LEVEL));
  const series = [
    { label: "Outcome", values: rows.map((row) => row.actual), colour: "ink", width: 1 },
    { label: "No change", values: rows.map((row) => row.no_change), colour: "series-2", width: 1.25 },
    { label: "Forecast", values: rows.map((row) => row.predicted), colour: "accent" },
    {
      label: `${SHOWN_LEVEL}% range`,
      values: ranges.map((range) => [range.rdp_low, range.rdp_high]),
      colour: `range-${SHOWN_LEVEL}`,
      kind: "area",
    },
  ];
  const y = { label: "Change, %", write: (value) => `${fixed(value, 2)}%` };
  return plot({ title: "Forecasts against outcomes", x: origins(rows), series, y, className: "tall" });
}

export function leadChart(rows) {
  let total = 0;
  const lead = rows.map(
    ({ actual, predicted, no_change }) => (total += (actual - no_change) ** 2 - (actual - predicted) ** 2),
  );
  const series = [
    { label: "No change", values: rows.map(() => 0), colour: "series-2", dash: [4, 3] },
    { label: "Model’s lead", values: lead, colour: "accent" },
  ];
  return plot({ title: "Lead over no change", x: origins(rows), series, y: { label: "Squared error saved" } });
}
