// Trains many series at once, and follows the queue until it is empty.

import { get, getAll, path, post } from "../api/client.js";
import { inputField } from "../forms/fields.js";
import { radioCards } from "../forms/form.js";
import { href } from "../router.js";
import { actionButton } from "../ui/actions.js";
import { ask } from "../ui/dialog.js";
import { fill, h, prose } from "../ui/dom.js";
import { fixed } from "../ui/format.js";
import { reasonForWaiting } from "../ui/job.js";
import { card, muted } from "../ui/layout.js";
import { failure } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";

const POLL_MS = 1000;
// A long queue costs more to list, and changes less at a glance.
const FURTHER_MS_PER_JOB = 3;
const POLLS_BEFORE_DOUBT = 3;
const REFUSALS_PER_PAGE = 5;

/** The progress is read from the queue, so it outlives a reload. `onEnd` is called whenever the queue has emptied. */
export function batchTraining(signal, onEnd) {
  const [progress, refusals] = [h("div", { className: "stack" }), h("div", { className: "stack" })];
  let watch = new AbortController();
  const follow = (queued) => {
    watch.abort();
    watch = new AbortController();
    followQueue(progress, queued, AbortSignal.any([signal, watch.signal]), onEnd);
  };
  const train = async () => {
    const request = await askWhatToTrain();
    if (!request) return;
    const { results } = await post("train/batch", request);
    const refused = results.filter(({ error }) => error);
    fill(refusals, refused.length > 0 && refusalsCard(refused));
    follow(results.length - refused.length);
  };
  follow(0);
  const element = h("div", { className: "stack trainings" }, progress, refusals);
  return { button: actionButton("Train…", train, "primary"), element };
}

async function askWhatToTrain() {
  const [untrained, { total }] = await Promise.all([
    getAll("overview", "series", { flag: "no_model" }),
    get("overview", { limit: 1 }),
  ]);
  const all = ["All series", `${fixed(total, 0)} series. Their retraining becomes what you enter here.`];
  const some = ["Those without a model", `${fixed(untrained.length, 0)} series`];
  const scope = radioCards("scope", "Which series", untrained.length ? [some, all] : [all]);
  const every = inputField("Retrain every so many new prices", { type: "number", min: 1, placeholder: "never" });
  const keep = inputField("Models to keep for each series", { type: "number", min: 1, placeholder: "all" });
  const content = [muted("Each gets the default model."), scope.element, every.element, keep.element];
  if (!(await ask("Train many series", h("button", { className: "primary" }, "Train"), content))) return null;
  const series = scope.read() === some[0] ? untrained.map(({ name }) => name) : undefined;
  return { series, retrain_every: every.read(), keep_models: keep.read() };
}

/** The pending are read first, so a job that starts meanwhile is seen twice rather than missed. */
async function unfinishedJobs() {
  const pending = await getAll("jobs", "jobs", { kind: "train", status: "pending" });
  const running = await getAll("jobs", "jobs", { kind: "train", status: "running" });
  return [...new Map([...pending, ...running].map((job) => [job.id, job])).values()];
}

async function followQueue(box, queued, signal, onEnd) {
  const { element, show, warn } = progressCard();
  let [total, idlePolls, jobs] = [queued, 0, []];
  while (!signal.aborted) {
    try {
      jobs = await unfinishedJobs();
      total = Math.max(total, jobs.length);
      if (signal.aborted || !jobs.length) break;
      show(jobs, total);
      idlePolls = jobs.some(({ status }) => status === "running") ? 0 : idlePolls + 1;
      warn(idlePolls >= POLLS_BEFORE_DOUBT ? await reasonForWaiting() : null);
    } catch (error) {
      // The jobs outlive a restart of the service, so only a refusal ends the watch.
      if (error.status < 500 || !total) return;
      warn(failure(error));
    }
    if (!box.contains(element)) fill(box, element);
    await new Promise((resume) => setTimeout(resume, POLL_MS + FURTHER_MS_PER_JOB * jobs.length));
  }
  if (signal.aborted) return;
  if (total) await onEnd();
  fill(box);
}

function progressCard() {
  const bar = h("progress", { ariaLabel: "Trainings done" });
  const [doing, done, trouble] = [h("span"), h("span", { role: "status" }), h("div", { className: "stack" })];
  const show = (jobs, total) => {
    const running = jobs.filter(({ status }) => status === "running").map(({ series }) => series);
    Object.assign(bar, { max: total, value: total - jobs.length });
    doing.textContent = running.length ? running.join(", ") : "Waiting for a worker";
    done.textContent = `${fixed(total - jobs.length, 0)} of ${fixed(total, 0)} done`;
  };
  const warn = (message) => trouble.textContent === (message?.textContent ?? "") || fill(trouble, message);
  const lead = "You can leave this page; the work goes on. A training that fails leaves a flag.";
  const stage = h("p", { className: "stage" }, doing, done);
  const element = card("Training", { lead, actions: actionButton("Cancel the rest", cancelAll) }, bar, stage, trouble);
  return { element, show, warn };
}

async function cancelAll() {
  for (const { id } of await unfinishedJobs()) {
    await post(path`jobs/${id}/cancel`).catch((error) => {
      const hasEnded = error.status === 409;
      if (!hasEnded) throw error;
    });
  }
}

function refusalsCard(refused) {
  const columns = [
    { title: "Series", cell: ({ name }) => h("a", { href: href("series", name) }, name) },
    { title: "Reason", cell: ({ error }) => h("span", { className: "note" }, prose(error.detail)) },
  ];
  const title = `${fixed(refused.length, 0)} series could not be trained`;
  return card(title, {}, pagedTable(title, columns, refused, REFUSALS_PER_PAGE));
}
