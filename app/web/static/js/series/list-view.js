// The first page: every series with its latest forecast or, before there is one, the way in.

import { get } from "../api/client.js";
import { latestForecasts } from "../api/forecasts.js";
import { verdictBadge } from "../models/verdict.js";
import { href } from "../router.js";
import { h } from "../ui/dom.js";
import { change, count, date, price } from "../ui/format.js";
import { badge, pageHeader } from "../ui/layout.js";
import { growingTable, twoLines } from "../ui/table.js";
import { dropZone } from "./file-picker.js";
import { priceRange, targetOf } from "./forecast.js";

const PAGE_SIZE = 25;

const PROMISES = [
  ["A forecast", "Where the price is expected to be, five trading days after your last one."],
  ["Its ranges", "How far off that could well be, sized by the model’s past errors and today’s volatility."],
  ["A straight verdict", "Whether the model beat simply assuming that the price stays where it is."],
];

const COLUMNS = [
  {
    title: "Series",
    cell: ({ name, count: prices }) => twoLines(h("a", { href: href("series", name) }, name), count(prices, "price")),
  },
  {
    title: "Last price",
    numeric: true,
    cell: (row) => twoLines(price(row.last_price), row.last_date && date(row.last_date)),
  },
  { title: "Forecast", numeric: true, cell: ({ forecast }) => forecast && forecastCell(forecast) },
  {
    title: "80% range",
    numeric: true,
    cell: ({ forecast }) => forecast && priceRange(forecast.intervals[0], forecast),
  },
  { title: "Beats no change?", cell: standing },
];

export async function listView() {
  const page = await loadPage();
  if (!page.rows.length) return welcome();
  const list = growingTable("Series", COLUMNS, page, loadPage, { stacked: true });
  return [pageHeader("Series"), dropZone({ isCompact: true }), h("div", { className: "card" }, list)];
}

async function loadPage(cursor) {
  const { series, next_cursor } = await get("series", { limit: PAGE_SIZE, cursor });
  const results = await latestForecasts(series.map(({ name }) => name));
  return { rows: series.map((summary, index) => ({ ...summary, ...results[index] })), next: next_cursor };
}

function forecastCell(forecast) {
  const move = change(forecast.last_price, forecast.price);
  return twoLines(h("strong", {}, price(forecast.price, forecast.last_price)), `${move} · ${targetOf(forecast)}`);
}

function standing({ name, forecast, error }) {
  const link = (text) => h("a", { href: href("series", name) }, text);
  if (!forecast) return link(error ? "No forecast: see why" : "Train a model");
  const doubts = forecast.warnings.length;
  return [verdictBadge(forecast), " ", doubts > 0 && badge(count(doubts, "warning"), "caution")];
}

function welcome() {
  const promise = ([title, text]) => h("li", {}, h("strong", {}, title), h("span", { className: "muted" }, text));
  const heading = h("h1", {}, "From a price file to a forecast you can judge");
  return h("div", { className: "welcome" }, heading, dropZone(), h("ul", {}, PROMISES.map(promise)));
}
