// What was forecast for a series day by day, by whichever model was current, and what came.

import { get, path } from "../api/client.js";
import { rowAxis } from "../charts/axes.js";
import { plot } from "../charts/plot.js";
import { intervalOf, LEVELS } from "../charts/range-picture.js";
import { headlineFacts, scoreTable } from "../models/scores.js";
import { csvButton } from "../ui/actions.js";
import { count, fixed, percent, price } from "../ui/format.js";
import { card, disclosure, facts } from "../ui/layout.js";

const MOST_ROWS = 500;
const TOO_FEW_TO_JUDGE = 60;

export async function trackRecordCard({ name, last_price }) {
  const route = path`series/${name}/track-record`;
  const record = await get(route, { last: MOST_ROWS });
  if (!record.rows.length) return null;
  const actions = csvButton(`${name}-track-record`, route);
  if (!record.close_count && !record.count) {
    const lead = "No forecast has an outcome yet. Each day’s is kept as prices arrive, across retrainings.";
    return card("Track record", { lead, actions });
  }
  const cut = record.rows.length === MOST_ROWS ? ` These are the latest ${MOST_ROWS}; the CSV has all.` : "";
  const lead = `The range given for the next close, by the date it was given on, and the close that then came.${cut}`;
  const checked = record.rows.filter((row) => row.next_close?.actual != null);
  const smoothed = [headlineFacts(record, record.count), scoreTable("Track record scores", record)];
  return card(
    "Track record",
    { lead, actions },
    checked.length > 0 && [closeFacts(record), recordChart(checked, last_price)],
    record.count > 0 && disclosure(`The smoothed price, over ${count(record.count, "forecast")}`, smoothed),
  );
}

function closeFacts({ close_count, close_coverage }) {
  const held = ([level, share]) => [`Inside the ${level}% range`, percent(share, 1), `The aim is ${level}%`];
  return facts([
    ["Closes checked", fixed(close_count, 0), close_count < TOO_FEW_TO_JUDGE && "Too few to judge by"],
    ...Object.entries(close_coverage).map(held),
  ]);
}

function recordChart(rows, typical) {
  const bounds = (level) =>
    rows.map(({ next_close }) => intervalOf(next_close, level)).map((range) => [range.price_low, range.price_high]);
  const came = rows.map((row) => row.next_close.actual);
  const widest = LEVELS.at(-1);
  const misses = bounds(widest).map(([low, high], row) => (came[row] < low || came[row] > high ? came[row] : null));
  const series = [
    { label: "The close that came", values: came, colour: "ink", width: 1.25 },
    { label: `Outside the ${widest}% range`, values: misses, colour: "bad", kind: "points", size: 7 },
    ...LEVELS.map((level) => ({
      label: `${level}% range`,
      values: bounds(level),
      colour: `range-${level}`,
      kind: "area",
    })),
  ];
  // An origin is a position at the time, which rows taken out since may have given to another.
  const positions = rows[0].date ? [...rows.keys()] : [...rows.keys()].map((row) => rows[0].origin + row);
  const dates = rows.map((row) => row.date);
  const y = { write: (value) => price(value, typical) };
  return plot({ title: "Ranges against the closes that came", x: rowAxis(positions, dates), series, y });
}
