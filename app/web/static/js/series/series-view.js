// One series: its warnings, its forecast, any training under way, its track record and its models.

import { get, path, post, remove } from "../api/client.js";
import { latestForecast } from "../api/forecasts.js";
import { loadModels, metricsOf, modelsCard } from "../models/model-list.js";
import { go, href, refresh } from "../router.js";
import { actionButton } from "../ui/actions.js";
import { confirmDeletion } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { count, period } from "../ui/format.js";
import { isUnfinished, jobCard } from "../ui/job.js";
import { card, linkButton, pageHeader } from "../ui/layout.js";
import { failure, notice } from "../ui/states.js";
import { chooseFileButton } from "../uploads/file-picker.js";
import { readingCard } from "../uploads/reading.js";
import { forgetUpload, lastUpload } from "../uploads/uploads.js";
import { forecastCards } from "./forecast-cards.js";
import { historyChart } from "./history.js";
import { seriesNotices } from "./remedies.js";
import { retrainingCard } from "./retraining.js";
import { trackRecordCard } from "./track-record.js";

// A browser opens six connections to a host, and each job that is followed holds one.
const MOST_JOBS_FOLLOWED = 3;

export async function seriesView({ name, signal }) {
  // Jobs are read first: if one ends meanwhile, its card refreshes the view, and its model is not missed.
  const { jobs } = await get("jobs", { series: name, kind: "train", limit: 20 });
  const [series, { forecast, error }, models] = await Promise.all([
    get(path`series/${name}`, { last: 1 }),
    latestForecast(name),
    loadModels(name),
  ]);
  const metrics = forecast && (await metricsOf(forecast.model_id));
  const [outlook, record, retraining] = await Promise.all([
    forecast ? forecastCards(series, forecast, metrics) : pricesCard(series),
    trackRecordCard(series),
    models.rows.length > 0 && retrainingCard(name),
  ]);
  const running = jobs.filter(isUnfinished).slice(-MOST_JOBS_FOLLOWED);
  const [readingAbove, readingBelow] = await placedReading(name, signal);
  return [
    header(series, forecast),
    readingAbove,
    running.map((job) => jobCard("Training and testing a model", job, signal, refresh)),
    !running.length && [setback(jobs[0]), !forecast && invitation(name)],
    error && notice("error", `The current model cannot forecast. ${error.detail}`),
    seriesNotices(name, forecast ? [...forecast.warnings, ...metrics.warnings] : []),
    outlook,
    record,
    readingBelow,
    retraining,
    models.rows.length > 0 && modelsCard(name, models),
  ];
}

const pricesCard = async (series) => card("Prices", {}, await historyChart(series));

function header({ name, count: prices, first_date, last_date }, forecast) {
  return pageHeader(name, {
    trail: [["Overview", href()]],
    lead: first_date ? `${count(prices, "price")}, ${period(first_date, last_date)}` : count(prices, "price"),
    actions: [
      forecast && linkButton("New model", href("series", name, "train")),
      chooseFileButton("Add prices", "", name),
      linkButton("Run a study", `${href("studies")}?${new URLSearchParams({ series: name })}`),
      actionButton("Delete", () => deleteSeries(name), "danger"),
    ],
  });
}

/** How a file was read comes first when it is news, and gives way afterwards. */
async function placedReading(name, signal) {
  const upload = lastUpload(name);
  if (!upload) return [];
  const { isNews } = upload;
  upload.isNews = false;
  const reading = await readingCard(upload, signal);
  return isNews ? [reading, null] : [null, reading];
}

/** What became of the last training, if it left no model. */
function setback(job) {
  if (job?.status === "cancelled") return notice("info", "The last training was cancelled, and stored nothing.");
  return job?.status === "failed" && notice("error", `The last training failed. ${job.error.detail}`);
}

function invitation(name) {
  const refusal = h("div", { className: "stack" });
  const train = () => post("train", { series: name }).then(refresh, (error) => fill(refusal, failure(error)));
  const lead = "A model is tested on your past prices, then fitted to the newest. It usually takes a few seconds.";
  const actions = [
    actionButton("Train and forecast", train, "primary"),
    linkButton("Options", href("series", name, "train")),
  ];
  const element = card("Next: the forecast", { lead, actions }, refusal);
  element.classList.add("inviting");
  return element;
}

async function deleteSeries(name) {
  if (!(await confirmDeletion(`Delete ${name}?`, "Its prices and all of its models will be gone for good."))) return;
  await remove(path`series/${name}`);
  forgetUpload(name);
  go(href(), { replace: true });
}
