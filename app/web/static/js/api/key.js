// The API key: asked for when the service wants one, and kept for this tab only.

import { ask } from "../ui/dialog.js";
import { h, prose } from "../ui/dom.js";
import { notice } from "../ui/states.js";

const STORED_AS = "rdpcast-key";

let asking = null;
let forgetButton = null;

export function authorization() {
  const key = sessionStorage.getItem(STORED_AS);
  // A header holds bytes, and the service reads them as UTF-8.
  return key ? { Authorization: `Bearer ${String.fromCharCode(...new TextEncoder().encode(key))}` } : {};
}

/** Whether the user gave a key. Calls that are refused together share one question. */
export function askForKey() {
  asking ??= prompt().finally(() => (asking = null));
  return asking;
}

export function offerToForgetKey(button) {
  forgetButton = button;
  button.hidden = !sessionStorage.getItem(STORED_AS);
  button.onclick = () => {
    keep(null);
    location.reload();
  };
}

async function prompt() {
  const wasRefused = sessionStorage.getItem(STORED_AS) !== null;
  const input = h("input", { type: "password", required: true, autofocus: true, autocomplete: "current-password" });
  const given = await ask("This service needs its key", h("button", { className: "primary" }, "Unlock"), [
    h("p", {}, prose("It is the value of `RDPCAST_API_KEY` where the service runs. Only this tab will remember it.")),
    wasRefused && notice("error", "That key was not accepted. Check it and try again."),
    h("label", { className: "field" }, h("span", {}, "API key"), input),
  ]);
  keep(given ? input.value.trim() : null);
  return given;
}

function keep(key) {
  if (key === null) sessionStorage.removeItem(STORED_AS);
  else sessionStorage.setItem(STORED_AS, key);
  forgetButton.hidden = key === null;
}
