// The ranges of a series' closes as thin bars about its last price, small enough for a table's row.

import { h } from "../ui/dom.js";
import { change } from "../ui/format.js";

export const LEVELS = [80, 95];

export const intervalOf = ({ intervals }, level) => intervals.find((each) => each.level === level);

/** How far the widest range of `close` reaches from `lastPrice`, as a share of it. */
export function reachOf(close, lastPrice) {
  const { price_low, price_high } = intervalOf(close, LEVELS.at(-1));
  return Math.max(1 - price_low / lastPrice, price_high / lastPrice - 1);
}

/** One bar for each of `closes`. The picture spans `reach` to either side, and cuts off what lies beyond. */
export function rangePicture(closes, lastPrice, reach) {
  const place = (value) => 50 + (50 * (value / lastPrice - 1)) / reach;
  const block = (close, level) => {
    const { price_low, price_high } = intervalOf(close, level);
    const [left, right] = [place(price_low), place(price_high)];
    const style = { left: `${left}%`, width: `${right - left}%`, background: `var(--range-${level}-solid)` };
    return h("span", { style });
  };
  const blocks = (close) => LEVELS.toReversed().map((level) => block(close, level));
  const words = (close) => {
    const { level, price_low, price_high } = intervalOf(close, LEVELS.at(-1));
    return `Close ${close.step}, ${level}% range: ${change(lastPrice, price_low)} to ${change(lastPrice, price_high)}`;
  };
  const text = `From the last close. ${closes.map(words).join(". ")}`;
  const bars = closes.map((close) => h("div", {}, blocks(close)));
  return h("div", { className: "range-picture", role: "img", ariaLabel: text, title: text }, bars);
}
