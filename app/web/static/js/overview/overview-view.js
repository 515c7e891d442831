// The first page: every series with its ranges and what needs a look or, before there is one, the way in.

import { get } from "../api/client.js";
import { csvButton } from "../ui/actions.js";
import { fill, h } from "../ui/dom.js";
import { fixed } from "../ui/format.js";
import { muted, pageHeader } from "../ui/layout.js";
import { failure } from "../ui/states.js";
import { growingTable } from "../ui/table.js";
import { dropZone } from "../uploads/file-picker.js";
import { overviewColumns } from "./columns.js";
import { selectionControls } from "./selection.js";
import { batchTraining } from "./training.js";

const PAGE_SIZE = 100;

const PROMISES = [
  ["The coming closes", "The range in which each should end, for one share or a whole watchlist."],
  ["What needs a look", "A close outside its range, a feed that has stalled, a price that looks wrong."],
  ["A straight verdict", "Whether the model beat GARCH, and beat assuming that the price stays where it is."],
];

export async function overviewView({ query, signal }) {
  if (!(await get("series", { limit: 1 })).series.length) return welcome();
  const list = h("div", { className: "stack" });
  let latest = 0;
  const show = async () => {
    const turn = ++latest;
    const content = await listing(selection.read(), signal).catch(failure);
    if (turn === latest) fill(list, content);
  };
  const selection = selectionControls(query, show);
  const training = batchTraining(signal, show);
  await show();
  return [
    pageHeader("Overview", { actions: [training.button, csvButton("overview", "overview", selection.read, "")] }),
    training.element,
    dropZone({ isCompact: true }),
    h("div", { className: "card overview" }, selection.element, list),
  ];
}

async function listing(selection, signal) {
  const load = async (cursor) => {
    const page = await get("overview", { ...selection, limit: PAGE_SIZE, cursor }, signal);
    return { ...page, rows: page.series, next: page.next_cursor };
  };
  const page = await load();
  const summary = (text) => h("p", { className: "muted", role: "status" }, text);
  if (!page.total) return summary("No series matches. Clear the search, or show all series.");
  const { columns, key } = overviewColumns(page.rows);
  return [
    summary(`${fixed(page.total, 0)} series, ${page.flagged ? fixed(page.flagged, 0) : "none"} flagged`),
    growingTable("Series", columns, page, load, { stacked: true }),
    key && muted(key),
  ];
}

function welcome() {
  const promise = ([title, text]) => h("li", {}, h("strong", {}, title), h("span", { className: "muted" }, text));
  const heading = h("h1", {}, "From a price file to a forecast you can judge");
  return h("div", { className: "welcome" }, heading, dropZone(), h("ul", {}, PROMISES.map(promise)));
}
