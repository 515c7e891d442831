// The folds of a walk-forward test, and the fit that is served.

import { legend } from "../charts/legend.js";
import { h } from "../ui/dom.js";
import { fixed, settings } from "../ui/format.js";
import { badge, card } from "../ui/layout.js";
import { table } from "../ui/table.js";

const PARTS = [
  { key: "train", label: "Training", colour: "cloud", kind: "area" },
  { key: "validation", label: "Validation", colour: "range-80-solid", kind: "area" },
  { key: "test", label: "Test", colour: "accent", kind: "area" },
];

export function foldsCard({ folds, final }) {
  const fits = [...folds, final];
  const nmse = (title, part) => ({ title, numeric: true, cell: (fit) => fixed(fit[part]?.nmse, 3) });
  const columns = [
    { title: "Fold", cell: (fit) => [fit.fold ?? "Served", " ", !fit.converged && badge("Not converged", "caution")] },
    { title: "Rows", cell: timeline(fits) },
    nmse("Training", "train"),
    nmse("Validation", "validation"),
    nmse("Test", "test"),
    nmse("No change", "no_change"),
    final.support_vectors !== null && {
      title: "Support vectors",
      numeric: true,
      cell: (fit) => fixed(fit.support_vectors, 0),
    },
    { title: "Chosen", cell: (fit) => h("span", { className: "note" }, settings(fit.params)) },
  ];
  const lead =
    "Each fold is tuned on earlier rows alone, then tested on later ones. The scores are NMSE: lower is better.";
  return card("Folds", { lead }, table("Folds", columns.filter(Boolean), fits), legend(PARTS));
}

/** Gives the function that draws one fit's rows on the scale of all of them. */
function timeline(fits) {
  const spans = fits.flatMap(({ ranges }) => Object.values(ranges)).filter(Boolean);
  const start = Math.min(...spans.map(({ first }) => first));
  const length = Math.max(...spans.map(({ last }) => last)) - start + 1;
  const share = (rows) => `${(100 * rows) / length}%`;
  return ({ ranges }) => {
    const parts = PARTS.filter(({ key }) => ranges[key]).map((part) => ({ ...part, ...ranges[part.key] }));
    const text = parts.map(({ label, first, last }) => `${label}: rows ${first} to ${last}`).join(". ");
    const block = ({ first, last, colour }) =>
      h("span", {
        style: { left: share(first - start), width: share(last - first + 1), background: `var(--${colour})` },
      });
    return h("div", { className: "timeline", role: "img", ariaLabel: text, title: text }, parts.map(block));
  };
}
