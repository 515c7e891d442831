// The form for a training, made from the schema of its request.

import { get, path, post } from "../api/client.js";
import { postRoutes } from "../api/openapi.js";
import { fieldGroup } from "../forms/fields.js";
import { form } from "../forms/form.js";
import { only, without } from "../forms/schema.js";
import { go, href } from "../router.js";
import { card, disclosure, pageHeader } from "../ui/layout.js";
import { modelChoice } from "./model-choice.js";

const MAIN_OPTIONS = ["features", "horizon", "smoothing", "retrain_every", "keep_models"];
const SET_ELSEWHERE = ["series", "prices", "dates", "columns", "calendar", "model", "params"];

export async function trainView({ name }) {
  await get(path`series/${name}`, { last: 1 });
  const [{ forecasters }, routes] = await Promise.all([get("forecasters"), postRoutes("train")]);
  const { schema } = routes.find(({ route }) => route === "train");
  const model = modelChoice(forecasters, schema.properties.model);
  const main = fieldGroup(only(schema.properties, MAIN_OPTIONS));
  const more = fieldGroup(without(schema.properties, [...MAIN_OPTIONS, ...SET_ELSEWHERE]));
  const train = async () => {
    await post("train", { series: name, ...model.read(), ...main.read(), ...more.read() });
    go(href("series", name));
  };
  const trail = [
    ["Overview", href()],
    [name, href("series", name)],
  ];
  const task = card("What to forecast", {}, main.element, disclosure("More options", more.element));
  return [
    pageHeader("Train a model", { trail, lead: "Everything is optional: what you leave alone gets its default." }),
    form("Train", train, model.cards, task),
  ];
}
