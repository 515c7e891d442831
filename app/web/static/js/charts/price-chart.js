// The prices, and after them the forecast with its ranges.

import { price } from "../ui/format.js";
import { rowAxis } from "./axes.js";
import { resolveColour } from "./colours.js";
import { plot } from "./plot.js";

const BAR_WIDTH = 14;

/** `history` is a reply of GET /series/{name}. */
export function priceChart(history, forecast) {
  const { prices, dates } = history;
  const positions = history.positions ?? [...prices.keys()];
  const y = { write: (value) => price(value, history.last_price) };
  const closes = { label: "Price", values: prices, colour: "ink" };
  if (!forecast) return plot({ title: "Prices", x: rowAxis(positions, dates), series: [closes], y, className: "tall" });

  // The forecast is of the smoothed price, so that is where it starts from.
  const start = forecast.price / (1 + forecast.rdp / 100);
  const ahead = (from, to) => [...prices.slice(1).map(() => null), from, to];
  const widestFirst = forecast.intervals.toSorted((one, other) => other.level - one.level);
  const series = [
    { ...closes, values: [...prices, null] },
    ...smoothedSeries(history, positions, forecast.smoothing, start),
    { label: "Forecast", values: ahead(start, forecast.price), colour: "accent", width: 2, dash: [4, 3] },
    ...widestFirst.toReversed().map(({ level, price_low, price_high }) => ({
      label: `${level}% range`,
      values: ahead([start, start], [price_low, price_high]),
      colour: `range-${level}`,
      kind: "area",
    })),
  ];
  const x = rowAxis([...positions, positions.at(-1) + forecast.horizon], dates && [...dates, forecast.target_date]);
  const onDraw = (chart) => drawOutcome(chart, x.values.at(-1), forecast.price, widestFirst);
  return plot({ title: "Prices and forecast", x, series, y, className: "tall", rightMargin: BAR_WIDTH + 4, onDraw });
}

/** The exponential average, which thinned rows cannot give. It ends on the service's own value. */
function smoothedSeries({ prices }, positions, span, last) {
  const isThinned = positions.at(-1) - positions[0] >= prices.length;
  if (span === 1 || isThinned) return [];
  const keeps = 1 - 2 / (span + 1);
  let average = prices[0];
  const values = prices.map((value) => (average = keeps * average + (1 - keeps) * value));
  // Prices before the first in view still weigh on the average; the first value stands in for them.
  const warmUp = Math.min(3 * span, values.length - 1);
  return [{ label: "Smoothed price", values: [...values.fill(null, 0, warmUp).with(-1, last), null], colour: "accent" }];
}

/** The ranges hold for the target date alone, so that is where they are drawn solid. */
function drawOutcome(chart, position, forecastPrice, widestFirst) {
  if (chart.scales.x.max < position) return;
  const { ctx } = chart;
  const [left, width] = [chart.valToPos(position, "x", true), BAR_WIDTH * devicePixelRatio];
  const top = (value) => chart.valToPos(value, "y", true);
  const paint = (colour, trace) => {
    ctx.beginPath();
    trace();
    ctx.fillStyle = resolveColour(colour);
    ctx.fill();
  };
  ctx.save();
  for (const { level, price_low, price_high } of widestFirst) {
    paint(`range-${level}-solid`, () => ctx.rect(left, top(price_high), width, top(price_low) - top(price_high)));
  }
  paint("surface", () => ctx.arc(left + width / 2, top(forecastPrice), width * 0.42, 0, 2 * Math.PI));
  paint("accent", () => ctx.arc(left + width / 2, top(forecastPrice), width * 0.3, 0, 2 * Math.PI));
  ctx.restore();
}
