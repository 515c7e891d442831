// The coming closes in words and figures, all measured from the last one.

import { h } from "../ui/dom.js";
import { change, count, date, fixed, percent, price, priceRange, rangeChange } from "../ui/format.js";
import { disclosure, facts } from "../ui/layout.js";
import { table } from "../ui/table.js";

export const closesTitle = ({ closes }) =>
  closes.length === 1 ? "The next close" : `The next ${closes.length} closes`;

export const dayOf = (close) => (close.date ? date(close.date) : `${count(close.step, "row")} ahead`);

/** One line of figures for the next close, and one for the last that was asked for. */
export function closeFigures({ closes, last_price, skill }) {
  const unproven = skill.verdict === "better" ? "" : " (unproven)";
  const figures = (close) => {
    const range = (interval) => [
      `${interval.level}% range`,
      priceRange(interval, last_price),
      `${rangeChange(interval, last_price)} from ${price(last_price)}`,
    ];
    const heading = close.step === 1 ? "Next close" : `In ${close.step} closes`;
    const entries = facts([
      ...close.intervals.map(range),
      ["Median", price(close.price, last_price), `${change(last_price, close.price)} from ${price(last_price)}`],
      ["Chance it is higher", percent(close.probability_up), `Than ${price(last_price)}${unproven}`],
    ]);
    const title = h("h3", {}, heading, close.date && h("span", { className: "note" }, date(close.date)));
    return h("div", { className: "close", role: "group", ariaLabel: heading }, title, entries);
  };
  return [...new Set([closes[0], closes.at(-1)])].map(figures);
}

export function touchSentences({ touches, closes, last_price }) {
  const within = closes.length === 1 ? "the next close" : `one of the next ${closes.length} closes`;
  const sentence = (touch) => [
    `The chance that ${within} is at or ${touch.price < last_price ? "below" : "above"} ${price(touch.price)} `,
    `(${change(last_price, touch.price)} from the last close) is `,
    h("strong", {}, chance(touch.probability)),
    ".",
  ];
  return (touches ?? []).map((touch) => h("p", { className: "touch" }, sentence(touch)));
}

/** Rounding must not make a rare event look impossible. */
const chance = (share) => (share < 0.005 ? "under 1%" : share > 0.995 ? "over 99%" : percent(share));

export function closesTable({ closes, last_price }) {
  const column = (title, cell) => ({ title, numeric: true, cell });
  const range = ({ level }, index) =>
    column(`${level}% range`, ({ intervals }) => priceRange(intervals[index], last_price));
  const columns = [
    { title: "Close", cell: dayOf },
    ...closes[0].intervals.map(range),
    column("Median", (close) => price(close.price, last_price)),
    column(`Chance above ${price(last_price)}`, (close) => percent(close.probability_up)),
    column("Volatility from the last close", (close) => `${fixed(close.volatility, 2)}%`),
  ];
  return disclosure("Each close in figures", table("Closes", columns, closes));
}
