// What a chart's colours mean, and the values under the cursor.

import { fill, h } from "../ui/dom.js";

const TOOLTIP_GAP = 14;

function swatch({ colour, kind = "line", dash }) {
  return h("span", { className: `swatch ${dash ? "dashed" : kind}`, style: { color: `var(--${colour})` } });
}

/** With `onToggle(index, isShown)`, each entry is a button that hides its series. */
export function legend(entries, onToggle) {
  const item = (entry, index) => {
    if (!onToggle || entry.kind === "area") return h("span", {}, swatch(entry), entry.label);
    const button = h("button", { type: "button", ariaPressed: "true" }, swatch(entry), entry.label);
    button.onclick = () => {
      button.ariaPressed = String(button.ariaPressed !== "true");
      onToggle(index, button.ariaPressed === "true");
    };
    return button;
  };
  return h("div", { className: "legend" }, entries.map(item));
}

/** A uPlot plugin. `describe(index)` gives `{ title, lines }`, each line a series with the `text` of its value. */
export function tooltip(describe) {
  const box = h("div", { className: "tooltip", hidden: true, role: "status" });
  const line = (entry) => h("div", {}, swatch(entry), h("span", {}, entry.label), h("strong", {}, entry.text));
  const setCursor = ({ cursor, over }) => {
    box.hidden = cursor.idx == null;
    if (box.hidden) return;
    const { title, lines } = describe(cursor.idx);
    fill(box, h("strong", {}, title), lines.map(line));
    const fitsRight = cursor.left + TOOLTIP_GAP + box.offsetWidth < over.clientWidth;
    const left = fitsRight ? cursor.left + TOOLTIP_GAP : cursor.left - TOOLTIP_GAP - box.offsetWidth;
    box.style.left = `${Math.max(left, -over.offsetLeft)}px`;
  };
  return { hooks: { init: ({ over }) => over.append(box), setCursor } };
}
