// The models of one series, newest first.

import { get } from "../api/client.js";
import { Problem } from "../api/problem.js";
import { href } from "../router.js";
import { h } from "../ui/dom.js";
import { count, moment, percent } from "../ui/format.js";
import { badge, card } from "../ui/layout.js";
import { growingTable, twoLines } from "../ui/table.js";
import { errorGap, verdictBadge } from "./verdict.js";

const PAGE_SIZE = 10;

const COLUMNS = [
  { title: "Model", cell: nameCell },
  { title: "Horizon", numeric: true, cell: ({ horizon }) => count(horizon, "row") },
  { title: "Squared error", numeric: true, cell: ({ skill }) => errorGap(skill.mse_ratio) },
  { title: "80% range held", numeric: true, cell: ({ coverage }) => percent(coverage[80]) },
  { title: "Beats no change?", cell: verdictBadge },
];

export async function loadModels(series, cursor) {
  const { models, next_cursor } = await get("metrics", { series, limit: PAGE_SIZE, cursor });
  return { rows: models, next: next_cursor };
}

export async function metricsOf(id) {
  const [metrics] = (await get("metrics", { model_id: id })).models;
  if (!metrics) throw new Problem({ status: 404, detail: "There is no such model." });
  return metrics;
}

export function modelsCard(series, firstPage) {
  const list = growingTable("Models", COLUMNS, firstPage, (cursor) => loadModels(series, cursor), { stacked: true });
  return card(
    "Models",
    { lead: "The current one makes the forecast. Open a model to see its test or to promote it." },
    list,
  );
}

function nameCell({ model, model_id, current, features, created_at }) {
  const name = [h("a", { href: href("models", model_id) }, model), " ", current && badge("Current", "accented")];
  return twoLines(name, `${features} features · ${moment(created_at)}`);
}
