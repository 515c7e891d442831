// The blocks that pages are made of.

import { h, prose } from "./dom.js";

/** `trail` lists the pages above this one, each as `[text, address]`. */
export function pageHeader(title, { trail = [], badge, lead, actions } = {}) {
  const links = trail.map(([text, href]) => h("a", { href }, text));
  return h(
    "header",
    { className: "page-header" },
    h(
      "div",
      {},
      links.length > 0 && h("nav", { className: "trail", ariaLabel: "Breadcrumb" }, links),
      h("div", { className: "row" }, h("h1", {}, title), badge),
      lead && muted(lead),
    ),
    actions && row(actions),
  );
}

export function card(title, { lead, actions }, ...content) {
  const heading = h("div", {}, h("h2", {}, title), lead && muted(lead));
  const header = h("header", {}, heading, actions && row(actions));
  return h("section", { className: "card" }, header, content);
}

/** Labelled figures side by side, each as `[label, value, note]`. */
export function facts(entries) {
  const fact = ([label, value, note]) =>
    h("div", {}, h("dt", {}, label), h("dd", {}, value), note && h("dd", { className: "note" }, note));
  return h("dl", { className: "facts" }, entries.filter(Boolean).map(fact));
}

export const row = (...content) => h("div", { className: "row" }, content);
export const muted = (text) => h("p", { className: "muted" }, prose(text));
export const badge = (text, tone = "plain") => h("span", { className: `badge ${tone}` }, text);
export const linkButton = (text, href, kind = "") => h("a", { className: `button ${kind}`, href }, text);

export function disclosure(summary, ...content) {
  return h("details", {}, h("summary", {}, summary), h("div", { className: "stack" }, content));
}
