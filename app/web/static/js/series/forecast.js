// A forecast in words and figures.

import { h } from "../ui/dom.js";
import { change, count, date, percent, price } from "../ui/format.js";
import { facts, muted } from "../ui/layout.js";

export const targetOf = ({ target_date, horizon }) =>
  target_date ? date(target_date) : `${count(horizon, "row")} ahead`;

export function priceRange({ price_low, price_high }, { last_price }) {
  return `${price(price_low, last_price)} – ${price(price_high, last_price)}`;
}

/** `coverage` is how often each range held in the model's test. */
export function forecastFigures(forecast, coverage) {
  const { last_price, smoothing } = forecast;
  const unproven = forecast.skill.verdict === "better" ? "" : " (unproven)";
  const range = (interval) => [
    `${interval.level}% range`,
    priceRange(interval, forecast),
    coverage[interval.level] != null && `Held ${percent(coverage[interval.level])} of the time in the test`,
  ];
  const figures = facts([
    [
      smoothing === 1 ? "Price" : "Smoothed price",
      h("span", { className: "headline" }, price(forecast.price, last_price)),
      `${change(last_price, forecast.price)} from the last price`,
    ],
    ...forecast.intervals.map(range),
    ["Chance of a rise", percent(forecast.probability_up), `Ending above ${price(last_price)}${unproven}`],
  ]);
  figures.classList.add("forecast");
  return figures;
}

export function smoothingNote({ smoothing, price: expected, rdp, no_change_rdp, last_price }) {
  if (smoothing === 1) return null;
  const unchanged = (expected * (100 + no_change_rdp)) / (100 + rdp);
  return muted(
    `The forecast and its ranges are for the smoothed price, a moving average over about ${smoothing} prices; ` +
      "a single price can stray further. The average lags, so it moves even if the price does not: " +
      `with no change it would end at ${price(unchanged, last_price)}. That is the forecast to beat.`,
  );
}
