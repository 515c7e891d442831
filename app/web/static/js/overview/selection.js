// Which series the overview lists, and in what order. The choice lives in the address, so Back returns to it.

import { inputField, menuField } from "../forms/fields.js";
import { href } from "../router.js";
import { h } from "../ui/dom.js";

const TYPING_PAUSE_MS = 200;

// By its name in the address: each choice's text, and its part of the query of GET /overview.
const FILTERS = {
  all: ["All series", {}],
  flagged: ["Flagged", { flagged: true }],
  unflagged: ["Not flagged", { flagged: false }],
  outside_range: ["Outside its range", { flag: "outside_range" }],
  behind: ["Behind the others", { flag: "behind" }],
  out_of_date: ["Out of date", { flag: "out_of_date" }],
  no_model: ["Without a model", { flag: "no_model" }],
  training_failed: ["Training failed", { flag: "training_failed" }],
  better: ["Beats no change", { verdict: "better" }],
  worse: ["Worse than no change", { verdict: "worse" }],
};
const ORDERS = {
  flags: ["Flagged first", { sort: "flags" }],
  name: ["Name", { sort: "name" }],
  rise: ["Largest rise", { sort: "change", order: "desc" }],
  fall: ["Largest fall", { sort: "change" }],
  volatile: ["Most volatile", { sort: "volatility", order: "desc" }],
  calm: ["Least volatile", { sort: "volatility" }],
  oldest: ["Oldest last close", { sort: "last_date" }],
  coverage: ["Range held least", { sort: "live_coverage" }],
  verdict: ["Best verdict", { sort: "verdict" }],
};

/** `read` gives the query of GET /overview. */
export function selectionControls(query, onChange) {
  const menu = (title, choices, name) => {
    const entries = Object.entries(choices).map(([value, [text]]) => [value, text]);
    return menuField(title, entries, query.get(name));
  };
  const fields = {
    search: inputField("Search", { type: "search", value: query.get("search") ?? "", maxLength: 64 }),
    show: menu("Show", FILTERS, "show"),
    sort: menu("Sort by", ORDERS, "sort"),
  };
  const controls = Object.values(fields).map((field) => field.element);
  const element = h("div", { className: "toolbar", role: "search" }, controls);
  let pause;
  element.oninput = ({ target }) => {
    const chosen = Object.entries(fields).map(([name, field]) => [name, field.read() ?? ""]);
    history.replaceState(null, "", `${href()}?${new URLSearchParams(chosen)}`);
    clearTimeout(pause);
    pause = setTimeout(onChange, target.type === "search" ? TYPING_PAUSE_MS : 0);
  };
  const { search, show, sort } = fields;
  return { element, read: () => ({ search: search.read(), ...FILTERS[show.read()][1], ...ORDERS[sort.read()][1] }) };
}
