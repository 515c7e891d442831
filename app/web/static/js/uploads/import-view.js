// Stores every series of several files, or of one long or wide table, and says what became of each.

import { post } from "../api/client.js";
import { href } from "../router.js";
import { actionButton } from "../ui/actions.js";
import { fill, h } from "../ui/dom.js";
import { count, date, fixed } from "../ui/format.js";
import { badge, card, disclosure, facts, linkButton, pageHeader, row } from "../ui/layout.js";
import { busy, failure, notice, warnings } from "../ui/states.js";
import { pagedTable, twoLines } from "../ui/table.js";
import { dropZone } from "./file-picker.js";
import { readingOptions } from "./reading.js";
import { questionCard } from "./upload-view.js";
import { pendingImport } from "./uploads.js";

const ROWS_PER_PAGE = 100;

const COLUMNS = [
  { title: "Series", cell: nameCell },
  { title: "Result", cell: resultBadge },
  { title: "New prices", numeric: true, cell: ({ error, added }) => !error && fixed(added, 0) },
  { title: "Last date", numeric: true, cell: ({ error, last_date }) => !error && date(last_date) },
  { title: "Notes", cell: (result) => (result.error ? notice("error", result.error.detail) : warnings(result.warnings)) },
];

export async function importView() {
  const batch = pendingImport();
  const trail = [["Overview", href()]];
  if (!batch) return [pageHeader("Add series", { trail }), dropZone()];
  const step = h("div", { className: "stack" });
  const success = (results) => resultsCard(results, batch, send);
  const refusal = (error) => refusalCard(error, batch, send);
  const show = async () => fill(step, await batch.outcome.then(success, refusal));
  const send = (options) => {
    batch.options = options;
    batch.outcome = store(batch);
    fill(step, card("Storing the series", {}, busy("Looking for the symbols, the dates and the prices…")));
    show().catch((error) => fill(step, failure(error)));
  };
  // Coming back to this page shows the results again, and sends nothing.
  if (batch.outcome) await show();
  else send(batch.options);
  return [
    pageHeader(batch.files.length > 1 ? count(batch.files.length, "file") : batch.files[0].name, { trail }),
    step,
  ];
}

/** A second sending finds nothing new in a series that the first stored, so that series keeps its first result. */
async function store(batch) {
  const body = new FormData();
  for (const file of batch.files) body.append("file", file);
  const { results } = await post("series", body, batch.options);
  const stored = new Map(batch.results?.filter(({ error }) => !error).map((result) => [result.name, result]));
  const isNews = ({ error, added, overwritten }) => error || added || overwritten;
  batch.results = results.map((result) => (isNews(result) ? result : (stored.get(result.name) ?? result)));
  return batch.results;
}

async function refusalCard(error, batch, send) {
  const sendWith = (options) => send({ ...batch.options, ...options });
  if (error.override && error.choices?.length) return questionCard(error, sendWith);
  const retry =
    error.status !== 422 && error.status !== 413 && actionButton("Try again", () => sendWith({}), "primary");
  const manual = error.status === 422 && (await manualReading(batch, send));
  return [card("Nothing was stored", {}, failure(error), retry && row(retry), manual), dropZone({ isCompact: true })];
}

const manualReading = async (batch, send) =>
  disclosure("Say how to read the files", await readingOptions(batch, ({ options }) => send(options)));

async function resultsCard(results, batch, send) {
  const refused = results.filter(({ error }) => error);
  const tally = (test) => fixed(results.filter(test).length, 0);
  const totals = facts([
    ["New series", tally(({ status }) => status === 201)],
    ["Already there", tally(({ status }) => status === 200)],
    ["Refused", fixed(refused.length, 0), refused.length > 0 && "None of their rows was stored"],
    ["With warnings", tally((result) => result.warnings.length)],
  ]);
  const urgency = (result) => (result.error ? 2 : Math.min(result.warnings.length, 1));
  const ordered = results.toSorted((one, other) => urgency(other) - urgency(one));
  const remedies = remedyButtons(refused, batch.options, (options) => send({ ...batch.options, ...options }));
  const element = card(
    "What became of each series",
    { actions: linkButton("Go to the overview", href(), remedies.length ? "" : "primary") },
    totals,
    remedies.length > 0 && row(remedies),
    pagedTable("Results", COLUMNS, ordered, ROWS_PER_PAGE, { stacked: true }),
    refused.some(({ status }) => status === 422) && (await manualReading(batch, send)),
  );
  element.classList.add("results");
  return element;
}

/** An option holds for the whole table, so overwriting is offered only if it is the remedy of every conflict. */
function remedyButtons(refused, options, sendWith) {
  const conflicts = refused.filter(({ status }) => status === 409);
  const offering = (override) => conflicts.filter(({ error }) => error.override === override).length;
  const button = (text, option, kind) => actionButton(text, () => sendWith(option), kind);
  const [restatable, overwritable] = [options.restate ? 0 : offering("restate"), offering("overwrite")];
  return [
    restatable > 0 && button(`Rescale the history of ${restatable} series`, { restate: true }, "primary"),
    overwritable > 0 &&
      overwritable === conflicts.length &&
      button(`Overwrite the differing prices of ${overwritable} series`, { overwrite: true }, "danger"),
    refused.some(({ status }) => status === 503) && button("Try again", {}, "primary"),
  ].filter(Boolean);
}

function nameCell({ name, status, error, column }) {
  if (error && status !== 409) return h("strong", {}, name);
  return twoLines(h("a", { href: href("series", name) }, name), column && column !== name ? `From ${column}` : "");
}

function resultBadge({ status, error, added, overwritten }) {
  if (error) return badge("Refused", "bad");
  if (status === 201) return badge("New", "good");
  return added || overwritten ? badge("Updated", "accented") : badge("Unchanged");
}
