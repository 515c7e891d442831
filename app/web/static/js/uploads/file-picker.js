// The ways in for files: dropped anywhere on the page, chosen, or the sample.

import { get, getFile, post, put } from "../api/client.js";
import { go, href } from "../router.js";
import { actionButton } from "../ui/actions.js";
import { h } from "../ui/dom.js";
import { muted, row } from "../ui/layout.js";
import { beginImport, beginUpload, seriesNames } from "./uploads.js";

// Not plain `sp500`, which may well be the user's own.
const SAMPLE_NAME = "sp500-sample";

export function acceptDrops(area) {
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  area.ondragover = (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    area.classList.add("dragging");
  };
  area.ondragleave = (event) => event.relatedTarget || area.classList.remove("dragging");
  area.ondrop = (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    area.classList.remove("dragging");
    take([...event.dataTransfer.files]);
  };
}

export function chooseFileButton(text, className, appendTo = null) {
  const input = h("input", { type: "file", hidden: true, multiple: appendTo === null });
  input.onchange = () => take([...input.files], appendTo);
  return [h("button", { type: "button", className, onclick: () => input.click() }, text), input];
}

function take(files, appendTo = null) {
  if (files.length > 1) beginImport(files);
  else if (files.length) beginUpload(files[0], appendTo);
}

export function dropZone({ isCompact = false } = {}) {
  const hint = "One file for each series, or one table of many. CSV, Excel or JSON, just as you downloaded it.";
  return h(
    "section",
    { className: isCompact ? "drop-zone compact" : "drop-zone", ariaLabel: "Add series" },
    h("div", {}, h("h2", {}, "Drop price files here"), muted(hint)),
    row(
      chooseFileButton("Choose files", isCompact ? "" : "primary"),
      actionButton("Try the S&P 500 sample", openSample),
    ),
  );
}

async function openSample() {
  if (!(await seriesNames()).includes(SAMPLE_NAME)) {
    await put(`series/${SAMPLE_NAME}`, await getFile("static/sample.csv"), { calendar: "XNYS" });
  }
  const { models } = await get("models", { series: SAMPLE_NAME, limit: 1 });
  if (!models.length) await post("train", { series: SAMPLE_NAME });
  go(href("series", SAMPLE_NAME));
}
