// Forecasts of several series at once.

import { post } from "./client.js";

/** For each name `{ forecast }`, `{ error }`, or neither if the series has no model yet. */
export async function latestForecasts(names) {
  if (!names.length) return [];
  const { results } = await post("forecast/batch", { requests: names.map((series) => ({ series })) });
  return results.map((result) => (result.error?.code === "no_current_model" ? {} : result));
}
