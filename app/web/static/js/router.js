// Shows the view that the address names. Addresses follow a `#`, since the paths belong to the API.
// A view is `async ({ ...path parameters, query, signal }) => nodes`; `signal` aborts when the user leaves it.

import { h } from "./ui/dom.js";
import { deadEnd, failedView, skeleton } from "./ui/states.js";

const SKELETON_DELAY_MS = 150;

const main = document.querySelector("main");
let routes = [];
let visit = new AbortController();

export function startRouter(table) {
  routes = table;
  addEventListener("hashchange", () => show({ isNew: true }));
  show({ isNew: true });
}

/** The address of a view: `href("series", name)`. */
export const href = (...parts) => `#/${parts.map(encodeURIComponent).join("/")}`;

export function go(address, { replace = false } = {}) {
  if (address === location.hash) show({ isNew: true });
  else if (replace) location.replace(address);
  else location.assign(address);
}

/** Load the view again, leaving the old one in sight until then. */
export const refresh = () => show({ isNew: false });

async function show({ isNew }) {
  visit.abort();
  const { signal } = (visit = new AbortController());
  const { view, section, parameters } = match(location.hash);
  markSection(section);
  const waiting = isNew && setTimeout(() => signal.aborted || main.replaceChildren(skeleton()), SKELETON_DELAY_MS);
  const content = await view({ ...parameters, signal }).catch((error) => failedView(error, refresh));
  clearTimeout(waiting);
  if (signal.aborted) return;
  main.replaceChildren(h("div", { className: "stack" }, content));
  announce(isNew);
}

function match(hash) {
  const [path, query] = hash.replace(/^#\/?/, "").split("?");
  for (const route of routes) {
    const found = path.match(`^${route.path.replace(/:(\w+)/g, "(?<$1>[^/]+)")}/?$`);
    if (!found) continue;
    const parts = Object.entries(found.groups ?? {}).map(([name, part]) => [name, decoded(part)]);
    return { ...route, parameters: { ...Object.fromEntries(parts), query: new URLSearchParams(query) } };
  }
  return { view: async () => deadEnd("There is no such page", "Check the address, or start from the overview.") };
}

function decoded(part) {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

function markSection(section) {
  for (const link of document.querySelectorAll("[data-section]")) {
    link.ariaCurrent = link.dataset.section === section ? "page" : null;
  }
}

/** Do for keyboards and screen readers what a page load would. */
function announce(isNew) {
  const heading = main.querySelector("h1");
  document.title = `${heading.textContent} · rdpcast`;
  heading.tabIndex = -1;
  if (isNew) scrollTo(0, 0);
  if (isNew || document.activeElement === document.body) heading.focus({ preventScroll: true });
}
