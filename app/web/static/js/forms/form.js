// A form that calls the service, and shows a refusal without losing what was typed.

import { whileBusy } from "../ui/actions.js";
import { fill, h } from "../ui/dom.js";
import { row } from "../ui/layout.js";
import { failure } from "../ui/states.js";

export function form(submitText, submit, ...content) {
  const button = h("button", { className: "primary" }, submitText);
  const outcome = h("div", { className: "stack" });
  const element = h("form", { className: "stack" }, content, outcome, row(button));
  element.onsubmit = (event) => {
    event.preventDefault();
    fill(outcome);
    markFaults(element, "");
    whileBusy(button, submit).catch((error) => {
      fill(outcome, failure(error)).scrollIntoView({ block: "nearest" });
      markFaults(element, error.message);
    });
  };
  return element;
}

/** A refusal names its fields as in `horizon: …; params.C[1]: …`. */
function markFaults(element, detail) {
  const places = [...detail.matchAll(/(?:^|; )([\w.]+)[:[]/g)].map(([, place]) => `${place}.`);
  for (const control of element.querySelectorAll("[name]")) {
    const isAtFault = places.some((place) => place.startsWith(`${control.name}.`));
    control.ariaInvalid = isAtFault ? "true" : null;
    if (isAtFault) control.closest("details")?.toggleAttribute("open", true);
  }
}

/** One choice among `[value, description]` entries, the first by default. */
export function radioCards(name, legend, entries, onChange = null) {
  const option = ([value, description], index) =>
    h(
      "label",
      { className: "option" },
      h("input", { type: "radio", name, value, checked: index === 0, onchange: onChange }),
      h("span", {}, h("strong", {}, value), description && h("span", { className: "note" }, description)),
    );
  const options = h("div", { className: "options" }, entries.map(option));
  const element = h("fieldset", { ariaLabel: legend }, options);
  return { element, read: () => element.querySelector(":checked").value };
}
