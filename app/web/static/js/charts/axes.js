// Horizontal axes. Each is `{ values, describe(index), scale, ticks }`, the last two in uPlot's terms.

import { date, dateParts, fixed, number, scientific } from "../ui/format.js";

const PIXELS_PER_DATE = 72;

const finest = ({ time, day, month }) => time || `${day} ${month}`;

// Coarsest first: how much of an ISO date must change to begin a new unit, and how its tick is written.
const CALENDAR_UNITS = [
  [4, ({ year }) => year],
  [7, ({ month, year }) => `${month} ${year}`],
  [10, ({ day, month }) => `${day} ${month}`],
  [13, ({ time }) => time],
  [Infinity, finest],
];

export function numberAxis(values, title, isLogarithmic = false) {
  return {
    values,
    describe: (index) => `${title} ${number(values[index])}`,
    scale: { distr: isLogarithmic ? 3 : 1, range: (_, least, most) => padded(least, most, isLogarithmic) },
    ticks: { label: title, ...numberTicks(isLogarithmic), ...(values.every(Number.isInteger) && wholeSteps()) },
  };
}

/** Rows at their positions, so that weekends and nights leave no gaps, labelled with their dates if they have any. */
export function rowAxis(positions, dates, { marksLast = false } = {}) {
  if (!dates?.[0]) return { ...numberAxis(positions, "Row"), scale: {} };
  let shown = [];
  const splits = (plot, _, least, most) => {
    const perLabel = ((most - least) * PIXELS_PER_DATE * devicePixelRatio) / plot.bbox.width;
    shown = dateTicks(positions, dates, least, most, perLabel);
    if (marksLast && most >= positions.at(-1)) shown = withLastTick(shown, positions.at(-1), dates.at(-1), perLabel);
    return shown.map((tick) => tick.position);
  };
  return {
    values: positions,
    describe: (index) => date(dates[index]),
    scale: {},
    ticks: { splits, values: () => shown.map((tick) => tick.text) },
  };
}

export function numberTicks(isLogarithmic) {
  const write = (value) => (Math.abs(value) >= 1e6 && value < 1e15 ? compact(value) : precise(value));
  const values = (_, splits) => splits.map((value) => (value === null ? "" : write(value)));
  return isLogarithmic
    ? { values, splits: (_, __, least, most) => logTicks(least, most), filter: (_, all) => all }
    : { values };
}

const compact = (value) => value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 5 });

function precise(tick) {
  const value = Number(tick.toPrecision(10));
  if (value && (Math.abs(value) < 1e-4 || Math.abs(value) >= 1e15)) return scientific(value);
  return fixed(value, (String(value).split(".")[1] ?? "").length);
}

function logTicks(least, most) {
  const [first, last] = [Math.floor(Math.log10(least)), Math.ceil(Math.log10(most))];
  const stride = Math.ceil((last - first + 1) / 8);
  const powers = Array.from({ length: last - first + 1 }, (_, index) => first + index);
  const multiples = most / least > 300 ? [1] : most / least > 5 ? [1, 2, 5] : [1, 1.5, 2, 3, 5, 7];
  return powers
    .filter((power) => power % stride === 0)
    .flatMap((power) => multiples.map((multiple) => Number(`${multiple}e${power}`)))
    .filter((tick) => tick >= least && tick <= most);
}

const wholeSteps = () => ({
  incrs: Array.from({ length: 45 }, (_, step) => [1, 2, 5][step % 3] * 10 ** Math.floor(step / 3)),
});

function padded(least, most, isLogarithmic) {
  if (isLogarithmic) return [least / 1.15, most * 1.15];
  const margin = (most - least) / 50 || 1;
  return [least - margin, most + margin];
}

function withLastTick(ticks, position, iso, perLabel) {
  const clear = ticks.filter((tick) => position - tick.position >= 0.8 * perLabel);
  return [...clear, { position, text: iso ? finest(dateParts(iso)) : "" }];
}

/** The starts of the coarsest calendar unit that begins often enough in view, thinned until labels fit. */
function dateTicks(positions, dates, least, most, perLabel) {
  const inView = [...positions.keys()].filter((row) => positions[row] >= least && positions[row] <= most && dates[row]);
  for (const [length, write] of CALENDAR_UNITS) {
    const starts = inView.filter((row) => row && dates[row].slice(0, length) !== dates[row - 1]?.slice(0, length));
    const wanted = Math.max(2, (most - least) / perLabel / 3);
    if (starts.length < wanted && length !== Infinity) continue;
    const spacing = (positions[starts.at(-1)] - positions[starts[0]]) / (starts.length - 1) || perLabel;
    const stride = Math.ceil(perLabel / spacing);
    const kept = starts.filter((_, index) => index % stride === 0);
    return kept.map((row) => ({ position: positions[row], text: write(dateParts(dates[row])) }));
  }
}
