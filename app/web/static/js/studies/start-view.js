// The form that starts a study, made from the schema of its request.

import { post } from "../api/client.js";
import { Problem } from "../api/problem.js";
import { fieldGroup } from "../forms/fields.js";
import { form } from "../forms/form.js";
import { alternatives, descriptionOf, without } from "../forms/schema.js";
import { go, href } from "../router.js";
import { dropZone } from "../series/file-picker.js";
import { seriesNames } from "../series/uploads.js";
import { card, pageHeader } from "../ui/layout.js";
import { notice } from "../ui/states.js";
import { loadStudies } from "./catalogue.js";

export async function startStudyView({ kind, query }) {
  const [studies, names] = await Promise.all([loadStudies(), seriesNames()]);
  const study = studies.find((each) => each.kind === kind);
  if (!study) throw new Problem({ status: 404, detail: "There is no such study." });
  const header = pageHeader(study.title, { trail: [["Studies", href("studies")]], lead: study.question });
  if (!names.length) return [header, notice("info", "A study needs a stored series. Add one first."), dropZone()];

  const { properties } = study.schema;
  const series = seriesChoice(properties.series, names, query.get("series") ?? names[0]);
  const options = fieldGroup(without(properties, ["series"]));
  const start = async () => {
    const job = await post(study.route, { ...series.read(), ...options.read() });
    go(href("studies", job.id));
  };
  const optionsCard = card("Options", { lead: "What you leave alone gets its default." }, options.element);
  return [header, form("Start the study", start, card("Prices", { lead: study.description }, series.element), optionsCard)];
}

/** The schema takes any name, or a list of names; the form offers those that are stored. */
function seriesChoice(schema, names, chosen) {
  const takesSeveral = alternatives(schema).some(({ type }) => type === "array");
  const offer = takesSeveral ? { type: "array", items: { enum: names } } : { enum: names, required: true };
  const series = { ...offer, description: descriptionOf(schema) };
  return fieldGroup({ series }, { values: { series: takesSeveral ? [chosen] : chosen } });
}
