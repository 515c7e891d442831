// A report of a study or of a model's diagnostics: its findings, its main table, its charts, then its other tables.

import { reportChart } from "../charts/report-chart.js";
import { csvButton } from "../ui/actions.js";
import { h } from "../ui/dom.js";
import { count } from "../ui/format.js";
import { badge, card, disclosure, muted, row } from "../ui/layout.js";
import { warnings } from "../ui/states.js";
import { reportTable } from "./report-table.js";

const LONGEST_OPEN_TABLE = 40;
const LONGEST_BESIDE_ITS_CHART = 15;

/** `route` gives the report's tables as CSV, saved under names that begin with `fileStem`. */
export function reportCards(report, route, fileStem) {
  const { tables, charts } = report;
  const [main] = tables;
  const isDrawn = (table) => charts.some((chart) => chart.table === table.name);
  const longest = (table) => (!isDrawn(table) ? LONGEST_OPEN_TABLE : table === main ? LONGEST_BESIDE_ITS_CHART : 0);
  const open = tables.filter((table) => table.rows.length <= longest(table));
  const folded = tables.filter((table) => !open.includes(table));
  const download = ({ name }) => csvButton(`${fileStem}-${name}`, route, () => ({ table: name }));
  const actions = (table) => [hindsight(table), download(table)];
  const tableCard = (table) => card(table.title, { lead: table.note, actions: actions(table) }, reportTable(table));
  return [
    findingsCard(report.findings),
    warnings(report.warnings),
    open.includes(main) && tableCard(main),
    h(
      "div",
      { className: "pairs" },
      charts.map((chart) => chartCard(chart, tables)),
    ),
    open.filter((table) => table !== main).map(tableCard),
    folded.length > 0 &&
      card(
        "Further tables",
        {},
        folded.map((table) => foldedTable(table, actions(table))),
      ),
  ];
}

/** A study that release 1.0.0 stored has none. */
function findingsCard(findings = []) {
  const sentences = findings.map((finding) => h("p", {}, finding));
  return sentences.length > 0 && card("Findings", {}, h("div", { className: "stack" }, sentences));
}

const hindsight = (table) => table.looks_ahead && badge("Uses later prices", "caution");

function chartCard(chart, tables) {
  const table = tables.find(({ name }) => name === chart.table);
  return card(chart.title, { actions: hindsight(table) }, reportChart(chart, table.rows));
}

function foldedTable(table, actions) {
  const summary = `${table.title} (${count(table.rows.length, "row")})`;
  const content = disclosure(summary, table.note && muted(table.note), reportTable(table));
  return h("div", { className: "folded" }, content, row(actions));
}
