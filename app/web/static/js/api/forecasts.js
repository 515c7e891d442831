// The forecast of one series.

import { post } from "./client.js";

/** `{ forecast }`, `{ error }`, or neither if the series has no model yet. A batch tells these apart without failing. */
export async function latestForecast(series) {
  const [result] = (await post("forecast/batch", { requests: [{ series }] })).results;
  return result.error?.code === "no_current_model" ? {} : result;
}
