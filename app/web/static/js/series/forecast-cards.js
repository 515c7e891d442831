// A series' forecast: the closes, for as many steps as the user asks, and then the smoothed price.

import { post } from "../api/client.js";
import { inputField } from "../forms/fields.js";
import { form } from "../forms/form.js";
import { closesVerdict } from "../models/closes-test.js";
import { href } from "../router.js";
import { fill, h } from "../ui/dom.js";
import { date, price } from "../ui/format.js";
import { card } from "../ui/layout.js";
import { closeFigures, closesTable, closesTitle, touchSentences } from "./closes.js";
import { historyChart } from "./history.js";
import { smoothedCard } from "./smoothed.js";

export const MOST_STEPS = 250;

export async function forecastCards(series, forecast, metrics) {
  if (!forecast.closes) return smoothedCard(forecast, metrics.coverage, await historyChart(series, forecast));
  return [await closesCard(series, forecast, metrics), smoothedCard(forecast, metrics.coverage)];
}

async function closesCard(series, first, metrics) {
  const [figures, details, touches] = [1, 2, 3].map(() => h("div", { className: "stack" }));
  const question = questionForm(first, async (options) => {
    await show(await post("forecast", { series: series.name, model_id: first.model_id, ...options }));
  });
  const link = h("a", { href: href("models", first.model_id) }, "See the test");
  const lead = `Measured from the last close, ${price(first.last_price)}${first.as_of ? ` on ${date(first.as_of)}` : ""}. A close should end inside its 80% range four times in five.`;
  const element = card("", { lead }, figures, question, touches, closesVerdict(metrics.closes, link), details);
  const show = async (forecast) => {
    fill(figures, closeFigures(forecast), await historyChart(series, forecast));
    fill(touches, touchSentences(forecast));
    fill(details, closesTable(forecast));
    fill(element.querySelector("h2"), closesTitle(forecast));
  };
  await show(first);
  return element;
}

function questionForm({ closes }, send) {
  const number = { type: "number", inputMode: "decimal" };
  const steps = inputField("Closes ahead", {
    ...number,
    value: closes.length,
    min: 1,
    max: MOST_STEPS,
    required: true,
  });
  const level = inputField("Chance of reaching", { ...number, min: 0, step: "any", placeholder: "a price" });
  const ask = () => send({ steps: steps.read(), barriers: level.read() && [level.read()] });
  const element = form("Show", ask, steps.element, level.element);
  element.className = "toolbar";
  return element;
}
