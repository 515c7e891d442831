// What is shown while loading, when there is nothing, and when something is wrong.

import { Problem } from "../api/problem.js";
import { h, prose } from "./dom.js";
import { linkButton, muted, row } from "./layout.js";

/** `tone` is "info", "warning" or "error". */
export function notice(tone, message, actions) {
  return h("div", { className: `notice ${tone}`, role: tone === "error" ? "alert" : null }, prose(message), actions);
}

export function warnings(list) {
  const messages = new Set(list.map((warning) => warning.message));
  return [...messages].map((message) => notice("warning", message));
}

export const failure = (error) => notice("error", explain(error));

export function skeleton() {
  const blocks = [h("div"), h("div"), h("div")];
  return h("div", { className: "skeleton", role: "status" }, h("span", { className: "unseen" }, "Loading"), blocks);
}

export const busy = (text) => h("p", { className: "busy", role: "status" }, text);

export function deadEnd(title, advice, action = linkButton("Back to the overview", "#/", "primary")) {
  return h("section", { className: "dead-end" }, h("h1", {}, title), muted(advice), row(action));
}

export function failedView(error, retry) {
  const button = (text) => h("button", { className: "primary", onclick: retry }, text);
  if (error.status === 401) return deadEnd("Locked", "Nothing is shown without the key.", button("Enter the key"));
  if (error.status === 404) return deadEnd("Not found", "It may have been deleted, or the address may be mistyped.");
  if (error.status === 422) return deadEnd("This address is not valid", error.detail);
  return deadEnd("This page could not be loaded", explain(error), button("Try again"));
}

function explain(error) {
  if (error instanceof Problem) return error.detail;
  reportError(error);
  return `The dashboard failed: ${error.message}. Reload the page to try again.`;
}
