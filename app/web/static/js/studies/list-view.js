// The studies that can be started, and those that have been.

import { get } from "../api/client.js";
import { href } from "../router.js";
import { h } from "../ui/dom.js";
import { label, moment } from "../ui/format.js";
import { badge, card, pageHeader } from "../ui/layout.js";
import { table } from "../ui/table.js";
import { loadStudies, studyTitle } from "./catalogue.js";

const RECENT_OF_EACH_KIND = 20;
const TONES = { succeeded: "good", failed: "bad", running: "accented" };

const COLUMNS = [
  { title: "Study", cell: ({ id, kind }) => h("a", { href: href("studies", id) }, studyTitle(kind)) },
  { title: "Series", cell: ({ series }) => series ?? "Several" },
  { title: "Started", cell: ({ created_at }) => moment(created_at) },
  { title: "Status", cell: ({ status }) => badge(label(status), TONES[status]) },
];

export async function studiesView({ query }) {
  const studies = await loadStudies();
  const pages = await Promise.all(studies.map(({ kind }) => get("jobs", { kind, limit: RECENT_OF_EACH_KIND })));
  const jobs = pages
    .flatMap((page) => page.jobs)
    .sort((one, other) => new Date(other.created_at) - new Date(one.created_at));
  const tile = ({ kind, title, question }) => {
    const address = href("studies", "new", kind) + (query.size ? `?${query}` : "");
    return h(
      "a",
      { className: "card tile", href: address },
      h("strong", {}, title),
      h("span", { className: "muted" }, question),
    );
  };
  return [
    pageHeader("Studies", { lead: "Run the experiments of the papers behind the models on your own prices." }),
    h("div", { className: "tiles" }, studies.map(tile)),
    jobs.length
      ? card("Recent studies", {}, table("Recent studies", COLUMNS, jobs, { stacked: true }))
      : card("Recent studies", { lead: "None yet. Pick a study above; its result will be kept here." }),
  ];
}
