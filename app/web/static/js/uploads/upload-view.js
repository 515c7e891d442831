// Takes a file in, asking only what the service cannot tell by itself.

import { form, radioCards } from "../forms/form.js";
import { href } from "../router.js";
import { actionButton } from "../ui/actions.js";
import { fill, h } from "../ui/dom.js";
import { label } from "../ui/format.js";
import { card, disclosure, pageHeader, row } from "../ui/layout.js";
import { busy, failure } from "../ui/states.js";
import { chooseFileButton, dropZone } from "./file-picker.js";
import { readingOptions } from "./reading.js";
import { beginImport, freeName, pendingUpload, seriesNames, store } from "./uploads.js";

const QUESTIONS = {
  column: "Which column holds the price?",
  date_column: "Which column holds the dates?",
  date_format: "How are the dates written?",
  decimal: "Which is the decimal mark?",
  id: "Which series do you want?",
  sheet: "Which sheet holds the prices?",
};
// Each choice in these questions may be a series of its own.
const AMONG_SERIES = ["column", "id", "sheet"];
const MEANINGS = {
  date_format: { dmy: "Day first: 03/04 is 3 April", mdy: "Month first: 03/04 is 4 March", ymd: "Year first" },
  decimal: { ".": "Point: 1,234 is over a thousand", ",": "Comma: 1,234 is a little over one" },
};

export async function uploadView({ signal }) {
  const upload = pendingUpload();
  const trail = [["Overview", href()]];
  if (!upload) return [pageHeader("Add a series", { trail }), dropZone()];
  const taken = await seriesNames();
  const step = h("div", { className: "stack" });
  const show = (content) => fill(step, content).querySelector("input:checked, button")?.focus();
  const send = async (attempt) => {
    show(card("Reading the file", {}, busy("Looking for the dates and the prices…")));
    await store(attempt, signal).catch(async (error) => show(await refusalCard(error, attempt, send)));
  };
  if (!upload.appends && taken.includes(upload.name)) show(clashCard(upload, freeName(upload.name, taken), send));
  else send(upload);
  return [pageHeader(upload.file.name, { trail }), step];
}

function clashCard(upload, otherName, send) {
  const ways = {
    "Keep both": [`Store the file as ${otherName}.`, { name: otherName }],
    "Add the new prices": ["Keep the stored prices, and append the file’s later ones.", { appends: true }],
    "Replace the prices": ["Discard the stored prices. The models stay.", {}],
  };
  const choice = radioCards(
    "way",
    "What to do",
    Object.entries(ways).map(([way, [effect]]) => [way, effect]),
  );
  const proceed = () => send({ ...upload, ...ways[choice.read()][1] });
  return card(`There is already a series called ${upload.name}`, {}, form("Continue", proceed, choice.element));
}

async function refusalCard(error, upload, send) {
  const sendWith = (options) => send({ ...upload, options: { ...upload.options, ...options } });
  if (error.override && error.choices?.length) {
    const holdsSeveral = !upload.appends && AMONG_SERIES.includes(error.override);
    return [holdsSeveral && offerOfAll(upload), questionCard(error, sendWith)];
  }
  const retry = retryButtons(error, upload.options, sendWith);
  const manual = error.status === 422 && (await readingOptions(upload, send));
  return card(
    "The file was not stored",
    {},
    failure(error),
    row(
      retry,
      chooseFileButton("Choose another file", retry.length ? "" : "primary", upload.appends ? upload.name : null),
    ),
    manual && disclosure("Say how to read it", manual),
  );
}

function offerOfAll({ file, options }) {
  const actions = actionButton(
    "Store all its series",
    () => beginImport([file], options, { replace: true }),
    "primary",
  );
  const lead = "Each is stored under its own name. One that is there already gets the new prices.";
  const element = card("Is this a table of several series?", { lead, actions });
  element.classList.add("inviting");
  return element;
}

/** A conflict gets only the remedies that the service offers: another would leave a false jump in the prices. */
function retryButtons({ status, override, detail }, options, sendWith) {
  if (status === 422 || status === 413) return [];
  if (status !== 409) return [actionButton("Try again", () => sendWith({}), "primary")];
  const mayRestate = override === "restate" && !options.restate;
  const mayOverwrite = mayRestate ? detail.includes("For a correction") : Boolean(override);
  return [
    mayRestate && actionButton("Rescale the stored history", () => sendWith({ restate: true }), "primary"),
    mayOverwrite && actionButton("Overwrite the stored prices", () => sendWith({ overwrite: true }), "danger"),
  ].filter(Boolean);
}

export function questionCard({ override, choices, detail }, sendWith) {
  const question = QUESTIONS[override] ?? `${label(override)}: which one?`;
  const choice = radioCards(
    override,
    question,
    choices.map((value) => [value, MEANINGS[override]?.[value]]),
  );
  const answer = form("Continue", () => sendWith({ [override]: choice.read() }), choice.element);
  // The remedy that the service names is for callers of the API; here the form is the remedy.
  const [cause] = detail.split(` Set \`${override}\``);
  return card(question, { lead: cause }, answer);
}
