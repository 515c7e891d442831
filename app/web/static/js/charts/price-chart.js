// The prices, and after them the fan of the forecast.

import { price } from "../ui/format.js";
import { rowAxis } from "./axes.js";
import { outcomeMarker } from "./outcome-marker.js";
import { plot } from "./plot.js";

/** `history` is a reply of GET /series/{name}. Its rows before the position `first` only feed the smoothed price. */
export function priceChart(history, first, forecast) {
  const allPositions = history.positions ?? [...history.prices.keys()];
  const inView = (values) => values?.filter((_, row) => allPositions[row] >= first);
  const [positions, dates] = [inView(allPositions), inView(history.dates)];
  const closes = { label: "Close", values: inView(history.prices), colour: "ink" };
  const shared = { y: { write: (value) => price(value, history.last_price) }, className: "tall" };
  if (!forecast) return plot({ title: "Prices", x: rowAxis(positions, dates), series: [closes], ...shared });

  const { label, start, ahead } = outlook(forecast);
  const series = [{ ...closes, values: [...closes.values, ...ahead.map(() => null)] }];
  const isThinned = allPositions.at(-1) - allPositions[0] >= allPositions.length;
  if (forecast.smoothing > 1 && !isThinned) {
    const target = ahead.map(({ step }) => (step === forecast.horizon ? forecast.price : null));
    const values = [...inView(smoothed(history.prices, forecast.smoothing)), ...target];
    series.push({ label: "Smoothed price", values, colour: "series-2", width: 1, dash: [2, 2] });
  }
  series.push(...fan(label, start, ahead, positions.length));
  const later = ahead.map(({ step }) => positions.at(-1) + step);
  const x = rowAxis([...positions, ...later], dates && [...dates, ...ahead.map(({ date }) => date)], {
    marksLast: true,
  });
  const marker = outcomeMarker({ ...ahead.at(-1), last_price: forecast.last_price }, later.at(-1));
  return plot({ title: "Prices and forecast", x, series, ...shared, ...marker });
}

/** The closes join the last price. A model without them has one forecast, which starts from the smoothed price. */
function outlook({ closes, last_price, horizon, target_date, price: expected, rdp, intervals }) {
  if (closes) return { label: "Median close", start: last_price, ahead: closes };
  const ahead = [{ step: horizon, date: target_date, price: expected, intervals }];
  return { label: "Forecast", start: expected / (1 + rdp / 100), ahead };
}

function smoothed(prices, span) {
  const weight = 2 / (span + 1);
  let average = prices[0];
  return prices.map((value) => (average += weight * (value - average)));
}

function fan(label, start, ahead, rows) {
  const from = (first, later) => [...Array(rows - 1).fill(null), first, ...later];
  const range = ({ level }, index) => {
    const bounds = ahead.map(({ intervals }) => [intervals[index].price_low, intervals[index].price_high]);
    return { label: `${level}% range`, values: from([start, start], bounds), colour: `range-${level}`, kind: "area" };
  };
  const centres = ahead.map((each) => each.price);
  const line = { label, values: from(start, centres), colour: "accent", width: 2, dash: [4, 3] };
  return [line, ...ahead[0].intervals.map(range)].map((series) => ({ ...series, describesFrom: rows }));
}
