// The ranges at the end of the fan are drawn solid, with their prices where there is room.

import { price } from "../ui/format.js";
import { resolveColour, textFont } from "./theme.js";

const BAR_WIDTH = 14;
const LABEL_GAP = 8;
const LINE_HEIGHT = 14;
const PIXELS_PER_DIGIT = 8;
const ROOM_FOR_A_DATE = 22;
const LEAST_WIDTH_FOR_LABELS = 560;

/** The `rightMargin` and `onDraw` of a plot whose last position is the forecast's target. */
export function outcomeMarker(forecast, target) {
  const write = (value) => price(value, forecast.last_price);
  const hasLabels = (chart) => chart.width >= LEAST_WIDTH_FOR_LABELS;
  const labelWidth = PIXELS_PER_DIGIT * write(forecast.intervals.at(-1).price_high).length;
  const onDraw = (chart) => {
    if (chart.scales.x.max < target) return;
    const { ctx } = chart;
    const top = (value) => chart.valToPos(value, "y", true) / devicePixelRatio;
    ctx.save();
    ctx.translate(chart.valToPos(target, "x", true), 0);
    ctx.scale(devicePixelRatio, devicePixelRatio);
    drawBar(ctx, forecast, top);
    if (hasLabels(chart)) drawLabels(ctx, forecast, top, write);
    ctx.restore();
  };
  return { rightMargin: (chart) => (hasLabels(chart) ? BAR_WIDTH + LABEL_GAP + labelWidth : ROOM_FOR_A_DATE), onDraw };
}

function drawBar(ctx, forecast, top) {
  for (const { level, price_low, price_high } of forecast.intervals.toReversed()) {
    ctx.fillStyle = resolveColour(`range-${level}-solid`);
    ctx.fillRect(0, top(price_high), BAR_WIDTH, top(price_low) - top(price_high));
  }
  for (const [colour, radius] of [
    ["surface", 6],
    ["accent", 4],
  ]) {
    ctx.fillStyle = resolveColour(colour);
    ctx.beginPath();
    ctx.arc(BAR_WIDTH / 2, top(forecast.price), radius, 0, 2 * Math.PI);
    ctx.fill();
  }
}

/** From the forecast outwards, leaving out any label that would touch an earlier one. */
function drawLabels(ctx, forecast, top, write) {
  Object.assign(ctx, { textAlign: "left", textBaseline: "middle" });
  const taken = [];
  for (const value of [forecast.price, ...forecast.intervals.flatMap((range) => [range.price_low, range.price_high])]) {
    if (taken.some((other) => Math.abs(other - top(value)) < LINE_HEIGHT)) continue;
    ctx.font = taken.length ? textFont() : `600 ${textFont()}`;
    ctx.fillStyle = resolveColour(taken.length ? "muted" : "accent");
    ctx.fillText(write(value), BAR_WIDTH + LABEL_GAP, top(value));
    taken.push(top(value));
  }
}
