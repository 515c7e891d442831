// The chart of a series, with the buttons that choose how far back it goes.

import { get, path } from "../api/client.js";
import { priceChart } from "../charts/price-chart.js";
import { actionButton } from "../ui/actions.js";
import { fill, h } from "../ui/dom.js";
import { fixed } from "../ui/format.js";

const MOST_POINTS = 2000;
const SHORTEST_WINDOW = 60;
const HORIZONS_IN_VIEW = 8;

export const loadHistory = (name, last) => get(path`series/${name}`, { last, max_points: MOST_POINTS });

/** Few enough rows for a forecast to stand out beside them. Without a forecast, all of them. */
export const firstWindow = (forecast) => forecast && Math.max(SHORTEST_WINDOW, HORIZONS_IN_VIEW * forecast.horizon);

/** `history` holds the rows of `firstWindow`. */
export function historyChart(history, forecast) {
  const chart = h("div", {}, priceChart(history, forecast));
  const shortest = firstWindow(forecast) ?? SHORTEST_WINDOW;
  const windows = [...[shortest, 5 * shortest].filter((last) => last < history.count), null];
  const buttons = windows.map((last) => {
    const button = actionButton(last ? `Last ${fixed(last, 0)}` : "All", async () => {
      fill(chart, priceChart(await loadHistory(history.name, last), forecast));
      press(button);
    });
    return button;
  });
  const press = (pressed) => buttons.forEach((button) => (button.ariaPressed = String(button === pressed)));
  press(forecast ? buttons[0] : buttons.at(-1));
  const switcher = h("div", { className: "segments", role: "group", ariaLabel: "Prices shown" }, buttons);
  return { chart, switcher: windows.length > 1 && switcher };
}
