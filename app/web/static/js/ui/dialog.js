// Questions that must be answered before anything else happens.

import { h } from "./dom.js";
import { row } from "./layout.js";

/** Resolves to whether the form was sent by `agreeButton`; Cancel and Escape give false. */
export function ask(title, agreeButton, content) {
  const cancel = h("button", { type: "button", onclick: () => dialog.close() }, "Cancel");
  const form = h("form", { className: "stack" }, h("h2", {}, title), content, row(cancel, agreeButton));
  const dialog = h("dialog", { ariaLabel: title }, form);
  form.onsubmit = (event) => {
    event.preventDefault();
    dialog.close("agreed");
  };
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "agreed");
    };
  });
}

export function confirmDeletion(title, consequence) {
  return ask(title, h("button", { className: "danger solid" }, "Delete"), h("p", {}, consequence));
}
