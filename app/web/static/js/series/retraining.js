// The training that a series repeats as prices arrive, and the button that stops it.

import { get, path, remove } from "../api/client.js";
import { href, refresh } from "../router.js";
import { actionButton } from "../ui/actions.js";
import { count } from "../ui/format.js";
import { card, linkButton } from "../ui/layout.js";

export async function retrainingCard(name) {
  const route = path`series/${name}/retraining`;
  const schedule = await get(route).catch((error) => {
    if (error.code !== "retraining_not_found") throw error;
  });
  if (!schedule) {
    const lead = "Off: the model stays as it is while prices arrive. To switch it on, train with “Retrain every”.";
    return card("Retraining", { lead, actions: linkButton("Set it up", href("series", name, "train"), "small") });
  }
  const { model, keep_models } = schedule.request;
  const kept = keep_models ? `Only the newest ${count(keep_models, "model")} will be kept.` : "All models are kept.";
  const lead = `A new \`${model}\` model is trained after every ${count(schedule.retrain_every, "new price")}. ${kept}`;
  const stop = actionButton("Stop retraining", () => remove(route).then(refresh), "small");
  return card("Retraining", { lead, actions: stop });
}
