// Numbers, dates and names as people read them. An undefined figure is a dash.

const DASH = "–";
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

const orDash =
  (write) =>
  (value, ...more) =>
    value == null ? DASH : write(value, ...more);
const written = (value, options) => value.toLocaleString("en", options).replaceAll("-", "−");
const isExtreme = (value) => value !== 0 && (Math.abs(value) < 1e-4 || Math.abs(value) >= 1e12);

export const scientific = (value, digits) => value.toExponential(digits).replaceAll("-", "−");

export const fixed = orDash((value, digits) =>
  written(value, { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" }),
);

export const number = orDash((value) => {
  if (isExtreme(value)) return scientific(Number(value.toPrecision(2)));
  return Math.abs(value) >= 1000 ? fixed(value, 0) : written(value, { maximumSignificantDigits: 4 });
});

/** With the decimals that suit a price like `typical`, so that prices beside each other line up. */
export const price = orDash((value, typical = value) => {
  const size = Math.abs(typical) || 1;
  if (size < 1e-5) return scientific(value, 3);
  const digits = size >= 1e5 ? 0 : size >= 10 ? 2 : Math.max(4, 3 - Math.floor(Math.log10(size)));
  return fixed(value, digits);
});

export const percent = orDash((share, digits = 0) => `${fixed(100 * share, digits)}%`);

export function change(from, to) {
  const options = { style: "percent", minimumFractionDigits: 2, signDisplay: "exceptZero" };
  return written(to / from - 1, options);
}

export const priceRange = ({ price_low, price_high }, typical) =>
  `${price(price_low, typical)} – ${price(price_high, typical)}`;

export const rangeChange = ({ price_low, price_high }, from) =>
  `${change(from, price_low)} to ${change(from, price_high)}`;

export function pValue(value) {
  const text = value < 0.001 ? "p < 0.001" : `p = ${written(value, { maximumSignificantDigits: 2 })}`;
  return text.replaceAll(" ", "\u00a0");
}

export const count = (amount, noun) => `${fixed(amount, 0)} ${noun}${amount === 1 ? "" : "s"}`;

export const isDate = (value) => typeof value === "string" && /^\d{4}-\d\d-\d\d($|[T ]\d\d:)/.test(value);

/** Read from the text and not through `Date`, so that no time zone moves a market's date. */
export function dateParts(iso) {
  const month = MONTHS[iso.slice(5, 7) - 1];
  const time = iso.slice(11, iso.slice(17, 19) > "00" ? 19 : 16);
  return { year: iso.slice(0, 4), month, day: Number(iso.slice(8, 10)), time };
}

export const date = orDash((iso) => {
  const { year, month, day, time } = dateParts(iso);
  return `${day} ${month} ${year}${time && `, ${time}`}`;
});

/** An instant of the service's clock, in the user's time zone. */
export const moment = (iso) => new Date(iso).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });

export const period = (first, last) => `${date(first)} to ${date(last)}`;

/** Any value of a table or of a model's parameters. */
export const cell = orDash((value) => {
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "number") return number(value);
  if (Array.isArray(value)) return value.map(cell).join(", ");
  if (typeof value === "object") return settings(value) || DASH;
  return isDate(value) ? date(value) : value;
});

export function settings(values) {
  const given = Object.entries(values).filter(([, value]) => value !== null && value.length !== 0);
  return given.map(([name, value]) => `${name}\u00a0${cell(value)}`).join(" · ");
}

const ACRONYMS = /\b(arch|asvm|bp|ds|emd|ewma|garch|hac|lstm|mae|mse|nmse|qlike|rbf|rdp|se|svr|wbp)\b/gi;

/** A field's name as a label. One letter is a symbol, and keeps its case. */
export function label(name) {
  const words = name
    .replace("p_value", "p-value")
    .replaceAll("_", " ")
    .replace(ACRONYMS, (acronym) => acronym.toUpperCase());
  return /^\w\b/.test(words) ? words : words.charAt(0).toUpperCase() + words.slice(1);
}
