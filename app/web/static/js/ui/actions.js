// Buttons that call the service.

import { getFile } from "../api/client.js";
import { h } from "./dom.js";
import { failure } from "./states.js";

const DOWNLOAD_GRACE_MS = 60_000;

/** Ignores clicks while `action` runs, and shows its failure at the top of the window. */
export function actionButton(text, action, className = "") {
  const button = h("button", { type: "button", className }, text);
  button.onclick = () => whileBusy(button, action).catch(toast);
  return button;
}

/** The button is not `disabled` meanwhile, since that would take the keyboard's focus off it. */
export async function whileBusy(button, action) {
  if (button.ariaDisabled) return;
  button.ariaDisabled = "true";
  try {
    await action();
  } finally {
    button.ariaDisabled = null;
  }
}

/** One choice among `[text, action]` entries, of which that at `chosen` is in force already. */
export function segments(name, entries, chosen = 0) {
  const mark = (pressed) => buttons.forEach((button, index) => (button.ariaPressed = String(index === pressed)));
  const buttons = entries.map(([text, action], index) =>
    actionButton(text, async () => {
      await action();
      mark(index);
    }),
  );
  mark(chosen);
  return h("div", { className: "segments", role: "group", ariaLabel: name }, buttons);
}

/** A plain link would not carry the key. `readQuery` is called at each download. */
export function csvButton(fileName, route, readQuery = () => ({}), className = "small") {
  const download = async () => {
    const address = URL.createObjectURL(await getFile(route, { ...readQuery(), format: "csv" }));
    h("a", { href: address, download: `${fileName}.csv` }).click();
    setTimeout(() => URL.revokeObjectURL(address), DOWNLOAD_GRACE_MS);
  };
  return actionButton("Download CSV", download, className);
}

function toast(error) {
  document.querySelector(".toast")?.remove();
  const dismiss = h("button", { className: "small", onclick: () => box.remove() }, "Dismiss");
  const box = h("div", { className: "toast" }, failure(error), dismiss);
  document.querySelector("main").append(box);
}
