// One series: its forecast, any training under way, and its models.

import { get, path, post, remove } from "../api/client.js";
import { latestForecasts } from "../api/forecasts.js";
import { loadModels, metricsOf, modelsCard } from "../models/model-list.js";
import { verdict } from "../models/verdict.js";
import { go, href, refresh } from "../router.js";
import { actionButton } from "../ui/actions.js";
import { confirmDeletion } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { count, date, period, price } from "../ui/format.js";
import { isUnfinished, jobCard } from "../ui/job.js";
import { card, linkButton, pageHeader } from "../ui/layout.js";
import { failure, notice, warnings } from "../ui/states.js";
import { chooseFileButton } from "./file-picker.js";
import { forecastFigures, smoothingNote, targetOf } from "./forecast.js";
import { historyChart } from "./history.js";
import { readingCard } from "./reading.js";
import { forgetUpload, lastUpload } from "./uploads.js";

// A browser opens six connections to a host, and each job that is followed holds one.
const MOST_JOBS_FOLLOWED = 3;

export async function seriesView({ name, signal }) {
  // Jobs are read first: if one ends meanwhile, its card refreshes the view, and its model is not missed.
  const { jobs } = await get("jobs", { series: name, kind: "train", limit: 20 });
  const [series, [{ forecast, error }], models] = await Promise.all([
    get(path`series/${name}`, { last: 1 }),
    latestForecasts([name]),
    loadModels(name),
  ]);
  const [chart, metrics] = await Promise.all([
    historyChart(series, forecast),
    forecast && metricsOf(forecast.model_id),
  ]);
  const running = jobs.filter(isUnfinished).slice(-MOST_JOBS_FOLLOWED);
  const [readingAbove, readingBelow] = await placedReading(name, signal);
  return [
    header(series, forecast),
    readingAbove,
    running.map((job) => jobCard("Training and testing a model", job, signal, refresh)),
    !running.length && [setback(jobs[0]), !forecast && invitation(name)],
    error && notice("error", `The current model cannot forecast. ${error.detail}`),
    forecast ? forecastCard(forecast, metrics, chart) : card("Prices", {}, chart),
    readingBelow,
    models.rows.length > 0 && modelsCard(name, models),
  ];
}

function header({ name, count: prices, first_date, last_date }, forecast) {
  return pageHeader(name, {
    trail: [["Series", href()]],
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

function forecastCard(forecast, metrics, chart) {
  const { as_of, last_price, model, model_id, target_date } = forecast;
  const lead = `From the last price, ${price(last_price)}${as_of ? ` on ${date(as_of)}` : ""}, by the model \`${model}\``;
  return card(
    `Forecast ${target_date ? "for " : ""}${targetOf(forecast)}`,
    { lead },
    forecastFigures(forecast, metrics.coverage),
    verdict(forecast, h("a", { href: href("models", model_id) }, "See the test")),
    warnings([...forecast.warnings, ...metrics.warnings]),
    chart,
    smoothingNote(forecast),
  );
}

async function deleteSeries(name) {
  if (!(await confirmDeletion(`Delete ${name}?`, "Its prices and all of its models will be gone for good."))) return;
  await remove(path`series/${name}`);
  forgetUpload(name);
  go(href(), { replace: true });
}
