// One model: how it did in its test, how it has done since, and what is inside it.

import { get, path, post, remove } from "../api/client.js";
import { leadChart, outcomeChart, pooled } from "../charts/backtest-charts.js";
import { go, href, refresh } from "../router.js";
import { actionButton, csvButton } from "../ui/actions.js";
import { confirmDeletion } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { cell, count, moment, period } from "../ui/format.js";
import { badge, card, facts, muted, pageHeader } from "../ui/layout.js";
import { reportCards } from "../reports/report.js";
import { warnings } from "../ui/states.js";
import { closesTestCard } from "./closes-test.js";
import { foldsCard } from "./folds.js";
import { metricsOf } from "./model-list.js";
import { headlineFacts, scoreTable } from "./scores.js";
import { verdict, verdictBadge } from "./verdict.js";

export async function modelView({ id }) {
  const model = await metricsOf(id);
  const [backtest, diagnostics] = await Promise.all([
    get(path`models/${id}/backtest`),
    get(path`models/${id}/diagnostics`),
  ]);
  const rows = pooled(backtest.rows);
  const lead = `The model’s own target, RDP+${model.horizon}, against assuming no change.`;
  return [
    header(model),
    warnings(model.warnings),
    closesTestCard(model),
    card("Test on past prices", { lead }, headlineFacts(model, rows.length), verdict(model)),
    backtestCards(model, rows),
    foldsCard(model),
    liveCard(model),
    setUpCard(model),
    h("h2", { className: "part" }, "Diagnostics"),
    diagnostics.tables.length
      ? reportCards(diagnostics, path`models/${id}/diagnostics`, `${model.series}-${model.model}`)
      : muted("This kind of model has none."),
  ];
}

function header(model) {
  const promote = async () => {
    await post(path`models/${model.model_id}/promote`);
    await refresh();
  };
  return pageHeader(`${model.model} on ${model.series}`, {
    trail: [
      ["Overview", href()],
      [model.series, href("series", model.series)],
    ],
    badge: model.current && badge("Current", "accented"),
    lead: `Trained ${moment(model.created_at)}. ${model.current ? "It makes" : "Promote it to have it make"} the series’ forecasts.`,
    actions: [
      !model.current && actionButton("Promote", promote, "primary"),
      actionButton("Delete", () => deleteModel(model), "danger"),
    ],
  });
}

function backtestCards(model, rows) {
  const { series, horizon, smoothing, model_id } = model;
  const download = csvButton(`${series}-${model.model}-backtest`, path`models/${model_id}/backtest`);
  const target = `The change of the ${smoothing === 1 ? "price" : "smoothed price"} over the next ${count(horizon, "row")}.`;
  const lag = smoothing === 1 ? "" : " No change is not zero, because the average is still catching up with the price.";
  const leadNote = "The line rises while the model’s errors are the smaller ones. Real skill climbs steadily.";
  const scoresNote = "Means over the folds, which overlap. The verdict counts each forecast once, so it can differ.";
  return [
    card("Forecasts against outcomes", { lead: target + lag, actions: download }, outcomeChart(rows)),
    h(
      "div",
      { className: "pairs" },
      card("Lead over no change", { lead: leadNote }, leadChart(rows)),
      card("Scores", { lead: scoresNote }, scoreTable("Test scores", model)),
    ),
  ];
}

function liveCard({ model, live, horizon }) {
  if (!live.count) {
    const advice = `It begins once ${count(horizon, "new price")} have come in. “Add prices” on the series’ page takes a newer file.`;
    return card("Live record", { lead: `No forecast made since training has an outcome yet. ${advice}` });
  }
  const lead = "The model, unchanged, on the prices that came after its training.";
  const actions = verdictBadge({ model, skill: live.skill });
  return card("Live record", { lead, actions }, headlineFacts(live, live.count), scoreTable("Live scores", live));
}

function setUpCard(model) {
  const { first, last, first_date, last_date } = model.trained_on;
  const entries = facts([
    ["Trained on", first_date ? period(first_date, last_date) : `Rows ${first} to ${last}`],
    ["Features", model.features],
    ["Horizon", count(model.horizon, "row")],
    ["Smoothing", model.smoothing],
    ["Volatility", model.final.volatility ?? "The model’s own"],
    ["Seed", model.seed],
    ["Parameters given", Object.keys(model.params).length ? cell(model.params) : "None"],
    ["Model id", h("small", {}, model.model_id)],
  ]);
  entries.classList.add("quiet");
  return card("Set-up", {}, entries);
}

async function deleteModel({ model_id, series, current }) {
  const succession = current ? " The model that was current before it takes over, if there is one." : "";
  if (!(await confirmDeletion("Delete this model?", `It will be gone for good, with its test.${succession}`))) return;
  await remove(path`models/${model_id}`);
  go(href("series", series), { replace: true });
}
