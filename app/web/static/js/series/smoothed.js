// The forecast of the smoothed price, which the papers call RDP+5, in words and figures.

import { verdict } from "../models/verdict.js";
import { href } from "../router.js";
import { h } from "../ui/dom.js";
import { change, percent, price, priceRange } from "../ui/format.js";
import { card, facts, muted } from "../ui/layout.js";
import { dayOf } from "./closes.js";

/** `coverage` is how often each range held in the model's test. */
export function smoothedCard(forecast, coverage, chart) {
  const { horizon, target_date, smoothing, model_id } = forecast;
  const title = `Forecast ${target_date ? "for " : ""}${dayOf({ step: horizon, date: target_date })}`;
  const subject = smoothing === 1 ? "the price" : `the smoothed price, a moving average over about ${smoothing} closes`;
  return card(
    `${title} (RDP+${horizon})`,
    { lead: `The model’s own target: ${subject}.` },
    figures(forecast, coverage),
    verdict(forecast, h("a", { href: href("models", model_id) }, "See the test")),
    chart,
    smoothingNote(forecast),
  );
}

function figures(forecast, coverage) {
  const { last_price, smoothing, rdp } = forecast;
  const unproven = forecast.skill.verdict === "better" ? "" : " (unproven)";
  const range = (interval) => [
    `${interval.level}% range`,
    priceRange(interval, last_price),
    coverage[interval.level] != null && `Held ${percent(coverage[interval.level])} of the time in the test`,
  ];
  const average = price(forecast.price / (1 + rdp / 100), last_price);
  const fromAverage = smoothing === 1 ? "" : `; ${change(100, 100 + rdp)} from the last smoothed price, ${average}`;
  return facts([
    [
      smoothing === 1 ? "Price" : "Smoothed price",
      price(forecast.price, last_price),
      `${change(last_price, forecast.price)} from the last close${fromAverage}`,
    ],
    ...forecast.intervals.map(range),
    ["Chance of a rise", percent(forecast.probability_up), `Ending above ${price(last_price)}${unproven}`],
  ]);
}

function smoothingNote({ smoothing, price: expected, rdp, no_change_rdp, last_price }) {
  if (smoothing === 1) return null;
  const unchanged = (expected * (100 + no_change_rdp)) / (100 + rdp);
  return muted(
    "Nobody trades at the smoothed price, and a close strays further than it does. The average lags, so it moves " +
      `even if the price does not: with no change it would end at ${price(unchanged, last_price)}. ` +
      "That is the forecast to beat.",
  );
}
