// One study: its progress while it runs, then its charts and tables.

import { get, path } from "../api/client.js";
import { Problem } from "../api/problem.js";
import { href, refresh } from "../router.js";
import { moment } from "../ui/format.js";
import { isUnfinished, jobCard } from "../ui/job.js";
import { linkButton, pageHeader } from "../ui/layout.js";
import { reportCards } from "../reports/report.js";
import { notice } from "../ui/states.js";
import { studyTitle } from "./catalogue.js";

export async function studyView({ id, signal }) {
  const job = await get(path`jobs/${id}`);
  const { kind, series } = job;
  if (kind === "train") throw new Problem({ status: 404, detail: "This job is not a study." });
  const again = href("studies", "new", kind) + (series ? `?${new URLSearchParams({ series })}` : "");
  const header = pageHeader(series ? `${studyTitle(kind)}: ${series}` : studyTitle(kind), {
    trail: [["Studies", href("studies")]],
    lead: `Started ${moment(job.created_at)}`,
    actions: !isUnfinished(job) && linkButton("Start another", again),
  });
  return [header, outcome(job, signal)];
}

function outcome(job, signal) {
  if (isUnfinished(job)) return jobCard("Running the study", job, signal, refresh);
  if (job.status === "cancelled")
    return notice("info", "The study was cancelled, and has no result. You can start another.");
  if (job.status === "failed") return notice("error", `The study failed. ${job.error.detail}`);
  return reportCards({ ...job.result, warnings: job.warnings }, path`studies/${job.id}`, job.kind);
}
