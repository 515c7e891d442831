// A series' warnings and flags, each with a button for its remedy where the dashboard can carry that out.

import { getAll, path, post, remove } from "../api/client.js";
import { href, refresh } from "../router.js";
import { actionButton } from "../ui/actions.js";
import { ask, confirmDeletion } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { cell, number } from "../ui/format.js";
import { linkButton, row } from "../ui/layout.js";
import { failure, notice } from "../ui/states.js";
import { chooseFileButton } from "../uploads/file-picker.js";

const MENDED_BY_TRAINING = [
  "closes_unavailable",
  "history_changed",
  "live_coverage_off",
  "live_error_high",
  "no_forecast",
  "no_model",
  "regime_change",
  "stale_model",
  "training_failed",
];
const MENDED_BY_PRICES = ["behind", "date_gap", "out_of_date"];
// The series' page tells of these in its own way.
const TOLD_OTHERWISE = ["no_forecast", "no_model", "training_failed"];

// The requests that a warning spells out. They are only ever sent for the series in view.
const DELETION = /`DELETE \/series\/[^/]+\/prices\?([^`]+)`/;
const RESTATEMENT = /restate=true` with `(\{[^`]+\})` multiplies the earlier prices by ([\d.e+-]+\d)/;

/** Shows `known` at once. The flags need a look at every series, so they follow when they come. */
export function seriesNotices(name, known) {
  const box = h("div", { className: "stack" });
  const show = (all) => {
    const distinct = new Map(all.map((each) => [each.message, each]));
    const notices = [...distinct.values()].map((each) => withRemedies(name, each));
    return fill(box, notices);
  };
  flagsOf(name).then(
    (flags) => show([...known, ...flags.filter(({ code }) => !known.some((each) => each.code === code))]),
    (error) => box.append(failure(error)),
  );
  return show(known);
}

async function flagsOf(name) {
  const found = (await getAll("overview", "series", { search: name })).find((each) => each.name === name);
  return (found?.flags ?? []).filter(({ code }) => !TOLD_OTHERWISE.includes(code));
}

export function withRemedies(name, { code, message }) {
  const [deletion, restatement] = [message.match(DELETION), message.match(RESTATEMENT)];
  const buttons = [
    restatement && actionButton("Rescale the earlier prices", () => restate(name, restatement), "small"),
    deletion && actionButton("Take the rows out", () => takeOut(name, deletion), "small"),
    MENDED_BY_PRICES.includes(code) && chooseFileButton("Add the missing prices", "small", name),
    MENDED_BY_TRAINING.includes(code) && linkButton("Train a new model", href("series", name, "train"), "small"),
  ].filter(Boolean);
  return notice("warning", message, buttons.length > 0 && row(buttons));
}

async function takeOut(name, [, query]) {
  const { start, end } = Object.fromEntries(new URLSearchParams(query));
  const rows = start === end ? `The row at ${cell(start)}` : `The rows from ${cell(start)} to ${cell(end)}`;
  if (!(await confirmDeletion(`Take rows out of ${name}?`, `${rows} will be gone for good.`))) return;
  await remove(path`series/${name}/prices`, { start, end });
  await refresh();
}

async function restate(name, [, body, factor]) {
  const effect = `All prices before the jump will be multiplied by ${number(Number(factor))}. Do this only if it was a split.`;
  const agree = h("button", { className: "primary" }, "Rescale");
  if (!(await ask(`Rescale ${name}?`, agree, h("p", {}, effect)))) return;
  await post(path`series/${name}/prices`, JSON.parse(body), { restate: true });
  await refresh();
}
