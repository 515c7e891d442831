// The chart of a series, with the buttons that choose how far back it goes.

import { get, path } from "../api/client.js";
import { priceChart } from "../charts/price-chart.js";
import { segments } from "../ui/actions.js";
import { fill, h } from "../ui/dom.js";
import { fixed } from "../ui/format.js";

const MOST_POINTS = 2000;
const SHORTEST_WINDOW = 30;
const FANS_IN_VIEW = 5;
// After so many of its spans, an exponential average has forgotten where it began.
const SPANS_TO_FORGET = 6;

/** The chart starts with few enough rows for a forecast to stand out beside them, or without a forecast with all. */
export async function historyChart({ name, count }, forecast) {
  const shortest = Math.max(SHORTEST_WINDOW, FANS_IN_VIEW * (forecast?.closes?.length ?? forecast?.horizon ?? 0));
  const windows = [...[shortest, 5 * shortest].filter((rows) => rows < count), count];
  const chart = h("div");
  const show = async (rows) => {
    const last = rows + SPANS_TO_FORGET * (forecast?.smoothing ?? 0);
    const history = await get(path`series/${name}`, { last, max_points: MOST_POINTS });
    fill(chart, priceChart(history, count - rows, forecast));
  };
  const chosen = forecast ? 0 : windows.length - 1;
  await show(windows[chosen]);
  const entries = windows.map((rows) => [rows < count ? `Last ${fixed(rows, 0)}` : "All", () => show(rows)]);
  return h("div", { className: "history" }, windows.length > 1 && segments("Prices shown", entries, chosen), chart);
}
