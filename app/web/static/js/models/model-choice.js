// Picks a kind of model and its parameters. The controls come from its schema, so a new model needs no code here.

import { fieldGroup } from "../forms/fields.js";
import { radioCards } from "../forms/form.js";
import { resolve } from "../forms/schema.js";
import { fill, h } from "../ui/dom.js";
import { card } from "../ui/layout.js";

const TUNING = "Where it says “tuned”, give one value to fix it, or several with commas to have the best one chosen.";

/** `schema` is that of the request's `model`, which names the default and may allow only some forecasters. */
export function modelChoice(forecasters, schema) {
  const offered = forecasters
    .filter(({ name }) => schema.enum?.includes(name) ?? true)
    .sort((one, other) => (other.name === schema.default) - (one.name === schema.default));
  const groups = new Map(
    offered.map(({ name, params }) => [name, fieldGroup(resolve(params).properties, { prefix: "params." })]),
  );
  const parameters = h("div");
  const showParameters = () => fill(parameters, parametersCard(choice.read(), groups.get(choice.read()).element));
  const choice = radioCards(
    "model",
    "Model",
    offered.map(({ name, summary }) => [name, summary]),
    showParameters,
  );
  showParameters();
  return {
    cards: [card("Model", {}, choice.element), parameters],
    read: () => ({ model: choice.read(), params: groups.get(choice.read()).read() }),
  };
}

function parametersCard(model, fields) {
  const title = `Parameters of ${model}`;
  if (!fields.children.length) return card(title, { lead: "It has none." });
  return card(title, { lead: fields.querySelector("[placeholder=tuned]") && TUNING }, fields);
}
