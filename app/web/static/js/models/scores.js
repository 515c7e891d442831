// The figures of a test or of a live record, which have the same form.

import { fixed, percent, pValue } from "../ui/format.js";
import { facts } from "../ui/layout.js";
import { table, twoLines } from "../ui/table.js";
import { errorGap } from "./verdict.js";

const SCORES = [
  { key: "nmse", name: "NMSE", digits: 3, meaning: "Squared error over the outcomes’ variance. Lower is better." },
  { key: "mae", name: "MAE", digits: 3, meaning: "Mean miss in percentage points. Lower is better." },
  {
    key: "hit_rate",
    name: "Hit rate, %",
    digits: 1,
    meaning: "Right sign. The average’s lag alone lifts it above 50.",
  },
  { key: "ds", name: "DS, %", digits: 1, meaning: "Moves the way the outcome does. A constant forecast scores 100." },
];

export function headlineFacts({ skill, coverage }, outcomes) {
  const held = ([level, share]) => [`${level}% range held`, percent(share, 1), `The aim is ${level}%`];
  const significance = skill.p_value === null ? "" : `, ${pValue(skill.p_value)}`;
  return facts([
    ["Squared error", errorGap(skill.mse_ratio), `Against no change${significance}`],
    ...Object.entries(coverage).map(held),
    ["Forecasts checked", fixed(outcomes, 0)],
  ]);
}

export function scoreTable(name, { test, no_change }) {
  const column = (title, scores) => ({ title, numeric: true, cell: ({ key, digits }) => fixed(scores[key], digits) });
  const names = { title: "Score", cell: (score) => twoLines(score.name, score.meaning) };
  return table(name, [names, column("Model", test), column("No change", no_change)], SCORES);
}
