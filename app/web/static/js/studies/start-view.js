// The form that starts a study, made from the schema of its request.

import { get, post } from "../api/client.js";
import { Problem } from "../api/problem.js";
import { fieldGroup } from "../forms/fields.js";
import { form } from "../forms/form.js";
import { alternatives, only, without } from "../forms/schema.js";
import { modelChoice } from "../models/model-choice.js";
import { go, href } from "../router.js";
import { dropZone } from "../uploads/file-picker.js";
import { seriesNames } from "../uploads/uploads.js";
import { card, disclosure, pageHeader } from "../ui/layout.js";
import { notice } from "../ui/states.js";
import { loadStudies } from "./catalogue.js";

const MAIN_OPTIONS = [
  "series",
  "models",
  "parameter",
  "values",
  "learners",
  "whole_series",
  "periods",
  "spread",
  "order",
];

export async function startStudyView({ kind, query }) {
  const [studies, names, { forecasters }] = await Promise.all([loadStudies(), seriesNames(), get("forecasters")]);
  const study = studies.find((each) => each.kind === kind);
  if (!study) throw new Problem({ status: 404, detail: "There is no such study." });
  const header = pageHeader(study.title, { trail: [["Studies", href("studies")]], lead: study.question });
  if (!names.length) return [header, notice("info", "A study needs a stored series. Add one first."), dropZone()];

  const properties = withChoices(study.schema, names, forecasters);
  const main = fieldGroup(only(properties, MAIN_OPTIONS), { values: { series: query.get("series") ?? names[0] } });
  const model = properties.params && modelChoice(forecasters, properties.model);
  const more = fieldGroup(without(properties, [...MAIN_OPTIONS, "model", "params"]));
  const start = async () => {
    const job = await post(study.route, { ...main.read(), ...model?.read(), ...more.read() });
    go(href("studies", job.id));
  };
  const options = card(
    "What to study",
    { lead: study.description },
    main.element,
    disclosure("More options", more.element),
  );
  return [header, form("Start the study", start, options, model?.cards)];
}

/** The schema takes any name of a series or a model; the form offers those that exist. */
function withChoices({ properties, required }, names, forecasters) {
  const several = (options, more) => ({ type: "array", items: { enum: options }, ...more });
  const { series, models } = properties;
  const takesSeveral = alternatives(series).some(({ type }) => type === "array");
  const rivals = forecasters.map(({ name }) => name).filter((name) => name !== "no_change");
  const offered = {
    ...properties,
    series: takesSeveral ? several(names) : { enum: names, description: series.description },
    ...(models && { models: several(rivals, { default: models.default }) }),
  };
  const marked = Object.entries(offered).map(([name, schema]) => [
    name,
    { ...schema, isRequired: required.includes(name) },
  ]);
  return Object.fromEntries(marked);
}
