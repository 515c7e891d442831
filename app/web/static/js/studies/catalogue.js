// The studies that the service offers.

import { postRoutes } from "../api/openapi.js";
import { label } from "../ui/format.js";

const INTRODUCTIONS = {
  comparison: ["Model comparison", "Which model forecasts these series best, and is the gap more than luck?"],
  sensitivity: ["Parameter sensitivity", "How do a model’s errors change as one parameter moves?"],
  volatility: ["Volatility", "Which method foresees the size of the moves best: GARCH, or a local fit?"],
  spread_volume: ["Spread and volume", "How does the day’s range grow with trading? Needs high, low and volume."],
  decomposition: ["Decomposition", "Does splitting the prices into modes help, once nothing may look ahead?"],
};

export const studyTitle = (kind) => INTRODUCTIONS[kind]?.[0] ?? label(kind);

/** Each as `{ kind, title, question, route, description, schema }`; `kind` is that of its jobs. */
export async function loadStudies() {
  return (await postRoutes("studies/")).map((study) => {
    const kind = study.route.split("/").at(-1).replaceAll("-", "_");
    return { ...study, kind, title: studyTitle(kind), question: INTRODUCTIONS[kind]?.[1] ?? study.description };
  });
}
