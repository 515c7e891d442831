// What the overview shows of each series.

import { intervalOf, rangePicture, reachOf } from "../charts/range-picture.js";
import { skillBadge } from "../models/verdict.js";
import { href } from "../router.js";
import { dayOf } from "../series/closes.js";
import { withRemedies } from "../series/remedies.js";
import { h } from "../ui/dom.js";
import { change, count, date, fixed, label, percent, price, priceRange } from "../ui/format.js";
import { badge } from "../ui/layout.js";
import { twoLines } from "../ui/table.js";

const SHOWN_LEVEL = 80;
// One wild series must not shrink the pictures of all the others.
const SHARE_DRAWN_WHOLE = 0.95;

/** The pictures share one scale, which suits `rows` and which `key` explains. */
export function overviewColumns(rows) {
  const reach = commonReach(rows);
  const column = (title, cell) => ({ title, numeric: true, cell });
  const picture = (row) => row.next_close && rangePicture([row.next_close, row.horizon_close], row.last_price, reach);
  const columns = [
    { title: "Series", cell: nameCell },
    column("Last close", lastCell),
    column(`Next close, ${SHOWN_LEVEL}%`, (row) => rangeCell(row.next_close, row)),
    column(`At the horizon, ${SHOWN_LEVEL}%`, (row) => rangeCell(row.horizon_close, row)),
    { title: "Ranges", cell: picture },
    column("Volatility", ({ volatility }) => volatility !== null && `${fixed(volatility, 2)}%`),
    column(`${SHOWN_LEVEL}% held`, heldCell),
    { title: "Beats no change?", cell: standing },
  ];
  const key =
    `The bars are the 80% and 95% ranges of the next close and of the horizon’s, from −${percent(reach, 1)} to ` +
    `+${percent(reach, 1)} about the last close. Volatility is that of the move to the next close. ` +
    "The change beside a date is from the close before.";
  return { columns, key: rows.some((row) => row.next_close) && key };
}

function commonReach(rows) {
  const reaches = rows.filter((row) => row.horizon_close).map((row) => reachOf(row.horizon_close, row.last_price));
  return reaches.sort((one, other) => one - other)[Math.floor(SHARE_DRAWN_WHOLE * reaches.length)] || 0.1;
}

function nameCell({ name, flags }) {
  const link = h("a", { href: href("series", name) }, name);
  if (!flags.length) return link;
  const badges = flags.map(({ code }) => badge(label(code), code === "no_model" ? "plain" : "caution"));
  const button = h("button", { type: "button", className: "flags", ariaExpanded: "false" }, badges);
  button.onclick = () => toggleMessages(button, name, flags);
  return [link, button];
}

/** The messages are long, so they get a row of their own. */
function toggleMessages(button, name, flags) {
  const row = button.closest("tr");
  const isOpen = button.ariaExpanded === "true";
  button.ariaExpanded = String(!isOpen);
  if (isOpen) return row.nextSibling.remove();
  const notices = flags.map((flag) => withRemedies(name, flag));
  const cell = h("td", { colSpan: row.cells.length }, h("section", { className: "stack" }, notices));
  row.after(h("tr", { className: "messages" }, cell));
}

function lastCell({ last_price, last_date, change: move }) {
  const parts = [move !== null && change(100, 100 + move), last_date && date(last_date)];
  return twoLines(price(last_price), parts.filter(Boolean).join(" · "));
}

const rangeCell = (close, { last_price }) =>
  close && twoLines(priceRange(intervalOf(close, SHOWN_LEVEL), last_price), dayOf(close));

const heldCell = ({ live_count, live_coverage }) =>
  live_count > 0 && twoLines(percent(live_coverage[SHOWN_LEVEL]), `of ${count(live_count, "close")}`);

function standing({ name, model_id, verdict }) {
  return skillBadge(verdict) ?? h("a", { href: href("series", name) }, model_id ? "No forecast" : "Train a model");
}
