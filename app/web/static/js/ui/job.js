// A running job: its progress, and the button that cancels it.

import { get, path, post } from "../api/client.js";
import { actionButton } from "./actions.js";
import { fill, h } from "./dom.js";
import { label, percent } from "./format.js";
import { card } from "./layout.js";
import { failure, notice } from "./states.js";

const POLL_SECONDS = 0.4;
const RETRY_MS = 2000;
const POLLS_BEFORE_DOUBT = 5;

export const isUnfinished = (job) => job.status === "pending" || job.status === "running";

/** Follows the job until `signal` aborts, and calls `onEnd` once it has ended in any way. */
export function jobCard(title, job, signal, onEnd) {
  const bar = h("progress", { max: 1, ariaLabel: title });
  const stage = h("span", { role: "status" });
  const share = h("span");
  const trouble = h("div", { className: "stack" });
  const show = ({ status, progress, stage: text }) => {
    bar.value = progress;
    share.textContent = percent(progress);
    const doing = status === "pending" ? "Waiting for a worker" : label(text);
    if (stage.textContent !== doing) stage.textContent = doing;
  };
  const warn = (message) => trouble.textContent === (message?.textContent ?? "") || fill(trouble, message);
  show(job);
  follow(job, signal, show, warn).then(() => signal.aborted || onEnd());
  const cancel = actionButton("Cancel", () => post(path`jobs/${job.id}/cancel`));
  const lead = "You can leave this page; the work goes on.";
  return card(title, { lead, actions: cancel }, bar, h("p", { className: "stage" }, stage, share), trouble);
}

async function follow(job, signal, show, warn) {
  for (let polls = 1; isUnfinished(job) && !signal.aborted; polls++) {
    try {
      job = await get(path`jobs/${job.id}`, { wait: POLL_SECONDS }, signal);
      show(job);
      if (job.status !== "pending") warn(null);
      else if (polls % POLLS_BEFORE_DOUBT === 0) warn(await reasonForWaiting());
    } catch (error) {
      // A job outlives a restart of the service, so only a refusal ends the watch.
      if (error.status < 500) return;
      warn(failure(error));
      await new Promise((resume) => setTimeout(resume, RETRY_MS));
    }
  }
}

export async function reasonForWaiting() {
  const { workers } = await get("ready");
  if (workers) return notice("info", "The workers are busy with earlier jobs. This one will start by itself.");
  const advice = "After a first start, one needs a minute to get ready. If none comes, run `rdpcast worker`.";
  return notice("warning", `No worker is running yet. ${advice}`);
}
