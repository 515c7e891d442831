// Bars by label. They lie on their side and are made of elements, so that long labels fit a phone.

import { h } from "../ui/dom.js";
import { number } from "../ui/format.js";
import { legend } from "./legend.js";

/** A series is `{ label, values, colour }`, with one value for each of `labels`. `below` colours negative ones. */
export function bars(labels, series, unit) {
  const all = series.flatMap(({ values }) => values);
  const [least, most] = [Math.min(0, ...all), Math.max(0, ...all)];
  const share = (length) => `${(100 * length) / (most - least || 1)}%`;
  const bar = ({ label, colour: above, below = above }, value) => {
    const colour = value < 0 ? below : above;
    const style = { "margin-left": share(Math.min(value, 0) - least), width: share(Math.abs(value)) };
    const block = h("span", { className: "bar", title: label, style: { ...style, background: `var(--${colour})` } });
    return h("div", {}, block, h("span", { className: "unseen" }, label), number(value));
  };
  const group = (label, row) => [
    h("dt", {}, label),
    h(
      "dd",
      {},
      series.map((each) => bar(each, each.values[row])),
    ),
  ];
  const key = series.length > 1 && legend(series.map((each) => ({ ...each, kind: "area" })));
  return h("figure", {}, h("dl", { className: "bars" }, labels.map(group)), unit && h("figcaption", {}, unit), key);
}
