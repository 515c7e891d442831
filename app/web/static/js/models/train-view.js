// The form for a training. Every control comes from a schema, so a new model needs no code here.

import { get, post } from "../api/client.js";
import { postRoutes } from "../api/openapi.js";
import { fieldGroup } from "../forms/fields.js";
import { form, radioCards } from "../forms/form.js";
import { only, resolve, without } from "../forms/schema.js";
import { go, href } from "../router.js";
import { loadHistory } from "../series/history.js";
import { fill, h } from "../ui/dom.js";
import { card, disclosure, pageHeader } from "../ui/layout.js";

const MAIN_OPTIONS = ["features", "horizon", "smoothing"];
const SET_ELSEWHERE = ["series", "prices", "dates", "columns", "calendar", "model", "params"];

export async function trainView({ name }) {
  const [{ forecasters }, [{ schema }]] = await Promise.all([get("forecasters"), postRoutes("train"), loadHistory(name, 1)]);
  const model = modelChoice(forecasters, schema.properties.model.default);
  const main = fieldGroup(only(schema.properties, MAIN_OPTIONS));
  const more = fieldGroup(without(schema.properties, [...MAIN_OPTIONS, ...SET_ELSEWHERE]));
  const train = async () => {
    await post("train", { series: name, ...model.read(), ...main.read(), ...more.read() });
    go(href("series", name));
  };
  const trail = [["Series", href()], [name, href("series", name)]];
  const task = card("What to forecast", {}, main.element, disclosure("More options", more.element));
  return [
    pageHeader("Train a model", { trail, lead: "Everything is optional: what you leave alone gets its default." }),
    form("Train", train, model.cards, task),
  ];
}

function modelChoice(forecasters, usual) {
  const usualFirst = forecasters.toSorted((one, other) => (other.name === usual) - (one.name === usual));
  const groups = new Map(
    forecasters.map(({ name, params }) => [name, fieldGroup(resolve(params).properties, { prefix: "params." })]),
  );
  const parameters = h("div");
  const showParameters = () => fill(parameters, parametersCard(choice.read(), groups.get(choice.read()).element));
  const choice = radioCards("model", "Model", usualFirst.map(({ name, summary }) => [name, summary]), showParameters);
  showParameters();
  return {
    cards: [card("Model", {}, choice.element), parameters],
    read: () => ({ model: choice.read(), params: groups.get(choice.read()).read() }),
  };
}

function parametersCard(model, fields) {
  const title = `Parameters of ${model}`;
  if (!fields.children.length) return card(title, { lead: "It has none." });
  const isTuned = fields.querySelector("[placeholder=tuned]");
  const lead = isTuned && "Where it says “tuned”, give one value to fix it, or several with commas to have the best chosen.";
  return card(title, { lead }, fields);
}
