// How the ranges of a model's closes did against GARCH, their plain rival.

import { count, fixed, percent, pValue } from "../ui/format.js";
import { badge, card } from "../ui/layout.js";
import { table } from "../ui/table.js";
import { errorGap, verdictBox } from "./verdict.js";

const SIGNIFICANCE = 0.05;

const OUTCOMES = {
  better: { tone: "good", short: "Better", sentence: "The next close’s ranges beat those of GARCH." },
  worse: { tone: "bad", short: "Worse", sentence: "The next close’s ranges did worse than those of GARCH." },
  even: {
    tone: "neutral",
    short: "No clear gap",
    sentence: "The test cannot tell the next close’s ranges from those of GARCH.",
  },
};

function outcomeOf({ loss_ratio, p_value }) {
  if (loss_ratio === null || p_value === null || p_value >= SIGNIFICANCE) return OUTCOMES.even;
  return loss_ratio < 1 ? OUTCOMES.better : OUTCOMES.worse;
}

/** `records` are the `closes` of a model's metrics. The first is that of the next close. */
export function closesVerdict(records, link) {
  if (!records?.length) return null;
  const [{ coverage, loss_ratio, p_value }] = records;
  const held = Object.entries(coverage).map(([level, share]) => `the ${level}% range held ${percent(share)}`);
  const loss =
    loss_ratio === null || p_value === null
      ? "There were too few closes, or too little movement, to compare"
      : `Against GARCH, the standard model of volatility, the loss was ${errorGap(loss_ratio)} (${pValue(p_value)})`;
  const { tone, sentence } = outcomeOf(records[0]);
  return verdictBox(tone, sentence, `On prices that the model had not seen, ${held.join(" and ")}. ${loss}. `, link);
}

export function closesTestCard({ closes }) {
  const title = "The closes against GARCH";
  if (!closes?.length) {
    const cause = closes ? "The test was too short to judge them." : "This model is from release 1.0.0 and has none.";
    return card(title, { lead: `${cause} Train a new model to see this.` });
  }
  const column = (heading, cell) => ({ title: heading, numeric: true, cell });
  const held = (level) => column(`${level}% range held`, ({ coverage }) => percent(coverage[level], 1));
  const columns = [
    { title: "Ahead", cell: ({ step }) => count(step, "close") },
    ...Object.keys(closes[0].coverage).map(held),
    column("Loss over GARCH’s", ({ loss_ratio }) => fixed(loss_ratio, 3)),
    column("Test of the gap", ({ p_value }) => (p_value === null ? "Too few closes" : pValue(p_value))),
    { title: "Beats GARCH?", cell: (record) => badge(outcomeOf(record).short, outcomeOf(record).tone) },
  ];
  const lead = "The quantile loss over that of GARCH(1,1) with filtered historical simulation. Below 1 is better.";
  return card(title, { lead }, closesVerdict(closes), table(title, columns, closes, { stacked: true }));
}
