// The prices, and after them the forecast with its ranges.

import { price } from "../ui/format.js";
import { rowAxis } from "./axes.js";
import { outcomeMarker } from "./outcome-marker.js";
import { plot } from "./plot.js";

/** `history` is a reply of GET /series/{name}. Its rows before the position `first` only feed the smoothed price. */
export function priceChart(history, first, forecast) {
  const allPositions = history.positions ?? [...history.prices.keys()];
  const inView = (values) => values?.filter((_, row) => allPositions[row] >= first);
  const [positions, dates] = [inView(allPositions), inView(history.dates)];
  const closes = { label: "Price", values: inView(history.prices), colour: "ink" };
  const shared = { y: { write: (value) => price(value, history.last_price) }, className: "tall" };
  if (!forecast) return plot({ title: "Prices", x: rowAxis(positions, dates), series: [closes], ...shared });

  const isThinned = allPositions.at(-1) - allPositions[0] >= allPositions.length;
  const hasAverage = forecast.smoothing > 1 && !isThinned;
  const average = {
    label: "Smoothed price",
    values: inView(smoothed(history.prices, forecast.smoothing)),
    colour: "accent",
  };
  const past = (hasAverage ? [closes, average] : [closes]).map((each) => ({ ...each, values: [...each.values, null] }));
  const target = positions.at(-1) + forecast.horizon;
  const x = rowAxis([...positions, target], dates && [...dates, forecast.target_date], { marksLast: true });
  const series = [...past, ...fan(forecast, positions.length)];
  return plot({ title: "Prices and forecast", x, series, ...shared, ...outcomeMarker(forecast, target) });
}

function smoothed(prices, span) {
  const weight = 2 / (span + 1);
  let average = prices[0];
  return prices.map((value) => (average += weight * (value - average)));
}

/** The forecast is of the smoothed price, so that is where it starts from. */
function fan(forecast, rows) {
  const start = forecast.price / (1 + forecast.rdp / 100);
  const ahead = (from, to) => [...Array(rows - 1).fill(null), from, to];
  const range = ({ level, price_low, price_high }) => ({
    label: `${level}% range`,
    values: ahead([start, start], [price_low, price_high]),
    colour: `range-${level}`,
    kind: "area",
  });
  const line = { label: "Forecast", values: ahead(start, forecast.price), colour: "accent", width: 2, dash: [4, 3] };
  return [line, ...forecast.intervals.map(range)].map((series) => ({ ...series, describesFrom: rows }));
}
