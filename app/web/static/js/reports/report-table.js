// One table of a report, whatever its columns.

import { skillBadge } from "../models/verdict.js";
import { segments } from "../ui/actions.js";
import { fill, h } from "../ui/dom.js";
import { cell, fixed, label } from "../ui/format.js";
import { pagedTable } from "../ui/table.js";

const ROWS_PER_PAGE = 100;
const MOST_COLUMNS_AT_ONCE = 12;
const SPLITS = ["test", "validation", "train"];
const SIGNIFICANT_DIGITS = 4;
const MOST_DECIMALS = 5;

/** A table too wide to read shows the columns of one split at a time. */
export function reportTable(table) {
  const splitOf = (name) => SPLITS.find((split) => name.split("_").includes(split));
  const splits = SPLITS.filter((split) => table.columns.some((name) => splitOf(name) === split));
  if (table.columns.length <= MOST_COLUMNS_AT_ONCE || splits.length < 2) return columnsTable(table, table.columns);
  const box = h("div");
  const show = (split) =>
    fill(
      box,
      columnsTable(
        table,
        table.columns.filter((name) => (splitOf(name) ?? split) === split),
      ),
    );
  show(splits[0]);
  return [
    segments(
      "Split shown",
      splits.map((split) => [label(split), () => show(split)]),
    ),
    box,
  ];
}

function columnsTable({ title, rows }, names) {
  const columns = names.map((name) => column(name, rows));
  return pagedTable(title, columns, rows, ROWS_PER_PAGE);
}

function column(name, rows) {
  const values = rows.map((row) => row[name]).filter((value) => value !== null);
  const numeric = values.every((value) => typeof value === "number");
  const write = numeric ? alignedNumbers(values) : cell;
  return {
    title: label(name),
    numeric,
    cell: (row) => (name === "verdict" && skillBadge(row[name])) || write(row[name]),
  };
}

/** One number of decimals for a column, so that its points line up, unless that would hide a value. */
function alignedNumbers(values) {
  if (values.every(Number.isSafeInteger)) return (value) => fixed(value, 0);
  const largest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const digits = Math.max(0, SIGNIFICANT_DIGITS - 1 - Math.floor(Math.log10(largest)));
  if (digits > MOST_DECIMALS || largest >= 1e12) return cell;
  return (value) => (value && Math.abs(value) < 10 ** -digits ? cell(value) : fixed(value, digits));
}
