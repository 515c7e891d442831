// A report of a study or of a model's diagnostics: its main table, its charts, then its other tables.

import { reportChart } from "../charts/report-chart.js";
import { csvButton } from "./actions.js";
import { h } from "./dom.js";
import { cell, count, fixed, label } from "./format.js";
import { badge, card, disclosure } from "./layout.js";
import { warnings } from "./states.js";
import { growingTable } from "./table.js";

const LONGEST_OPEN_TABLE = 40;
const ROWS_PER_PAGE = 100;
const SIGNIFICANT_DIGITS = 4;

/** `route` gives the report's tables as CSV, saved under names that begin with `fileStem`. */
export function reportCards(report, route, fileStem) {
  const tables = report.tables.map((table) =>
    tableCard(table, csvButton(`${fileStem}-${table.name}`, route, { table: table.name })),
  );
  const charts = report.charts.map((chart) => {
    const table = report.tables.find(({ name }) => name === chart.table);
    return card(chart.title, { actions: hindsight(table) }, reportChart(chart, table.rows));
  });
  const leading = report.tables[0]?.rows.length <= LONGEST_OPEN_TABLE ? tables.shift() : null;
  return [warnings(report.warnings), leading, h("div", { className: "pairs" }, charts), tables];
}

const hindsight = (table) => table.looks_ahead && badge("Uses later prices", "caution");

function tableCard(table, download) {
  const page = (start) => {
    const end = start + ROWS_PER_PAGE;
    return { rows: table.rows.slice(start, end), next: end < table.rows.length ? end : null };
  };
  const rows = growingTable(table.title, table.columns.map((name) => column(name, table.rows)), page(0), page);
  const isLong = table.rows.length > LONGEST_OPEN_TABLE;
  const content = isLong ? disclosure(`Show the ${count(table.rows.length, "row")}`, rows) : rows;
  return card(table.title, { lead: table.note, actions: [hindsight(table), download] }, content);
}

function column(name, rows) {
  const values = rows.map((row) => row[name]).filter((value) => value !== null);
  const numeric = values.every((value) => typeof value === "number");
  const write = numeric ? alignedNumbers(values) : cell;
  return { title: label(name), numeric, cell: (row) => write(row[name]) };
}

/** One number of decimals for a column, so that its points line up, unless that would hide a value. */
function alignedNumbers(values) {
  if (values.every(Number.isSafeInteger)) return (value) => fixed(value, 0);
  const largest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  if (largest < 1e-4 || largest >= 1e12) return cell;
  const digits = Math.max(0, SIGNIFICANT_DIGITS - 1 - Math.floor(Math.log10(largest)));
  return (value) => (value && Math.abs(value) < 10 ** -digits ? cell(value) : fixed(value, digits));
}
