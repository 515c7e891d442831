// Reads positions as people type or paste them: a series and an amount on each line.

import { Problem } from "../api/problem.js";

const LINE = /^"?([^\s",;:]+)"?\s*([\s,;:])\s*(.+)$/;
const PLAIN = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const GROUPED = /^[+-]?[1-9]\d{0,2}([, '])\d{3}(\1\d{3})*(\.\d+)?$/;

/** The money in each series, as a Map. Lines of one series add up, and a first line of titles is passed over. */
export function readPositions(text) {
  const lines = text.split("\n").map((line, index) => ({ line: line.trim(), number: index + 1 }));
  const filled = lines.filter(({ line }) => line);
  const positions = new Map();
  for (const { line, number } of isTitles(filled[0]?.line) ? filled.slice(1) : filled) {
    const [, name, separator, written = ""] = line.match(LINE) ?? [];
    const amount = readAmount(written, separator);
    if (amount === null)
      throw refusal(`Line ${number}, “${line}”, is not a series and one amount, as in JPM -250000.50.`);
    positions.set(name, (positions.get(name) ?? 0) + amount);
  }
  if (!positions.size) throw refusal("Enter at least one position: a series and the money held in it.");
  return positions;
}

// By its words, since a position whose amount was forgotten has no digits either.
const isTitles = (line = "") => /^"?(series|symbol|ticker|name|id)"?[\s,;:]\D*$/i.test(line);

/** Null for anything that could be read in two ways, such as 1,5 or a further cell after a comma. */
function readAmount(written, separator) {
  const isQuoted = /^".*"$/.test(written);
  const bare = (isQuoted ? written.slice(1, -1) : written).replace(/[$€£¥]/, "").replace(/[\u00a0\u202f]/g, " ");
  const signed = bare
    .trim()
    .replace("−", "-")
    .replace(/^\((.+)\)$/, "-$1");
  if (PLAIN.test(signed)) return Number(signed);
  const mark = signed.match(GROUPED)?.[1];
  return mark && (isQuoted || mark !== separator) ? Number(signed.replaceAll(mark, "")) : null;
}

const refusal = (detail) => new Problem({ status: 422, detail });
