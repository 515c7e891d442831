// Whether a model beats assuming no change, in plain words.

import { h } from "../ui/dom.js";
import { percent, pValue } from "../ui/format.js";
import { badge } from "../ui/layout.js";

const VERDICTS = {
  better: {
    tone: "good",
    short: "Better",
    sentence: "This model beat assuming that the price stays where it is.",
    advice: "An edge can fade, so watch the live record.",
  },
  no_evidence: {
    tone: "neutral",
    short: "No evidence",
    sentence: "There is no evidence that this model beats assuming that the price stays where it is.",
    advice: "That is usual for market prices: go by the ranges, not by the direction.",
  },
  worse: {
    tone: "bad",
    short: "Worse",
    sentence: "This model did worse than assuming that the price stays where it is.",
    advice: "Do not go by its direction, and try another model.",
  },
};
const BASELINE = {
  tone: "neutral",
  short: "The baseline itself",
  sentence: "This model is the baseline: it assumes that the price stays where it is.",
  advice: "Its ranges show how far the price tends to move.",
};

const wording = ({ model, skill }) => (model === "no_change" ? BASELINE : VERDICTS[skill.verdict]);

/** `judged` is anything with a `model` and its `skill`: a forecast, or an entry of the metrics. */
export function verdict(judged, link) {
  const words = wording(judged);
  const reason = words === BASELINE ? "" : `${evidence(judged.skill)} `;
  return verdictBox(words.tone, words.sentence, reason, words.advice, " ", link);
}

export function verdictBox(tone, sentence, ...explanation) {
  return h("div", { className: `verdict ${tone}` }, h("p", {}, h("strong", {}, sentence)), h("p", {}, explanation));
}

const badgeOf = (words) => words && badge(words.short, words.tone);
export const verdictBadge = (judged) => badgeOf(wording(judged));
export const skillBadge = (outcome) => badgeOf(VERDICTS[outcome]);

export function errorGap(ratio) {
  if (ratio === null) return "Undefined";
  const gap = percent(Math.abs(ratio - 1), 1);
  return gap === "0.0%" ? "the same" : `${gap} ${ratio < 1 ? "smaller" : "larger"}`;
}

function evidence({ verdict: outcome, mse_ratio, p_value }) {
  if (p_value === null || mse_ratio === null) return "The test had too few outcomes, or too little movement, to tell.";
  const chance = outcome === "no_evidence" ? "which luck can explain" : "which luck is unlikely to explain";
  return `On prices that it had not seen, its squared error was ${errorGap(mse_ratio)}, ${chance} (${pValue(p_value)}).`;
}
