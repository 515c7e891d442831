// One series: its forecast, any training under way, and its models.

import { get, path, post, remove } from "../api/client.js";
import { latestForecasts } from "../api/forecasts.js";
import { loadModels, metricsOf, modelsCard } from "../models/model-list.js";
import { verdict } from "../models/verdict.js";
import { go, href, refresh } from "../router.js";
import { actionButton } from "../ui/actions.js";
import { confirmDeletion } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { count, date, period, price } from "../ui/format.js";
import { isUnfinished, jobCard } from "../ui/job.js";
import { card, linkButton, pageHeader } from "../ui/layout.js";
import { notice, warnings } from "../ui/states.js";
import { forecastFigures, smoothingNote, targetOf } from "./forecast.js";
import { firstWindow, historyChart, loadHistory } from "./history.js";
import { readingCard } from "./reading.js";
import { forgetUpload, lastUpload } from "./uploads.js";

// A browser opens six connections to a host, and each job that is followed holds one.
const MOST_JOBS_FOLLOWED = 3;

export async function seriesView({ name, signal }) {
  // Jobs are read first: if one ends meanwhile, its card refreshes the view, and its model is not missed.
  const { jobs } = await get("jobs", { series: name, kind: "train", limit: 20 });
  const [[{ forecast, error }], models] = await Promise.all([latestForecasts([name]), loadModels(name)]);
  const [history, metrics] = await Promise.all([
    loadHistory(name, firstWindow(forecast)),
    forecast && metricsOf(forecast.model_id),
  ]);
  const running = jobs.filter(isUnfinished).slice(-MOST_JOBS_FOLLOWED);
  const [readingAbove, readingBelow] = await placedReading(name, signal);
  return [
    header(history, forecast),
    readingAbove,
    running.map((job) => jobCard("Training and testing a model", job, signal, refresh)),
    !running.length && [setback(jobs), !forecast && invitation(name)],
    error && notice("error", `The current model cannot forecast. ${error.detail}`),
    forecast ? forecastCard(history, forecast, metrics) : pricesCard(history),
    readingBelow,
    models.rows.length > 0 && modelsCard(name, models),
  ];
}

function header({ name, count: prices, first_date, last_date }, forecast) {
  return pageHeader(name, {
    trail: [["Series", href()]],
    lead: first_date ? `${count(prices, "price")}, ${period(first_date, last_date)}` : count(prices, "price"),
    actions: [
      forecast && linkButton("Train another model", href("series", name, "train")),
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
function setback([job]) {
  if (job?.status === "cancelled") return notice("info", "The last training was cancelled, and stored nothing.");
  return job?.status === "failed" && notice("error", `The last training failed. ${job.error.detail}`);
}

function invitation(name) {
  const train = async () => {
    await post("train", { series: name });
    await refresh();
  };
  const lead = "A model is tested on your past prices, then fitted to the newest. It usually takes a few seconds.";
  const actions = [actionButton("Train and forecast", train, "primary"), linkButton("Options", href("series", name, "train"))];
  const element = card("Ready to forecast", { lead, actions });
  element.classList.add("inviting");
  return element;
}

function pricesCard(history) {
  const { chart, switcher } = historyChart(history);
  return card("Prices", { actions: switcher }, chart);
}

function forecastCard(history, forecast, metrics) {
  const { chart, switcher } = historyChart(history, forecast);
  const { as_of, last_price, model, model_id, target_date } = forecast;
  const lead = `From the last price, ${price(last_price)}${as_of ? ` on ${date(as_of)}` : ""}, by the model \`${model}\``;
  return card(
    `Forecast ${target_date ? "for " : ""}${targetOf(forecast)}`,
    { lead, actions: switcher },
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
