// Tables. A column is `{ title, cell: (row) => content, numeric }`.

import { actionButton } from "./actions.js";
import { h } from "./dom.js";

/** With `stacked`, a phone shows each row as a block of labelled lines; otherwise the table scrolls sideways. */
export function table(name, columns, rows, { stacked = false } = {}) {
  const alignment = (column) => (column.numeric ? "numeric" : "");
  const heading = (column) => h("th", { scope: "col", className: alignment(column) }, column.title);
  const cell = (column, row) => {
    const element = h("td", { className: alignment(column) }, h("div", {}, column.cell(row)));
    element.dataset.title = column.title;
    return element;
  };
  const body = rows.map((row) =>
    h(
      "tr",
      {},
      columns.map((column) => cell(column, row)),
    ),
  );
  const element = h(
    "table",
    { ariaLabel: name },
    h("thead", {}, h("tr", {}, columns.map(heading))),
    h("tbody", {}, body),
  );
  return h("div", stacked ? { className: "table stacked" } : { className: "table", tabIndex: 0 }, element);
}

/** A table that grows on request. A page is `{ rows, next }`, and `load(next)` gives the one after it. */
export function growingTable(name, columns, firstPage, load, options) {
  const element = table(name, columns, firstPage.rows, options);
  let { next } = firstPage;
  const more = async () => {
    const page = await load(next);
    element.querySelector("tbody").append(...table(name, columns, page.rows).querySelector("tbody").rows);
    next = page.next;
    if (next == null) button.remove();
  };
  const button = actionButton("Show more", more, "small");
  return h("div", { className: "stack" }, element, next != null && button);
}

/** A growing table of rows that are all at hand. */
export function pagedTable(name, columns, rows, pageSize, options) {
  const page = (start) => {
    const end = start + pageSize;
    return { rows: rows.slice(start, end), next: end < rows.length ? end : null };
  };
  return growingTable(name, columns, page(0), page, options);
}

export const twoLines = (first, second) => [first, h("span", { className: "note" }, second)];
