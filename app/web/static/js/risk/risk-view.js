// What a book of positions can lose: value at risk, expected shortfall, and where that comes from.

import { get, post } from "../api/client.js";
import { bars } from "../charts/bars.js";
import { inputField } from "../forms/fields.js";
import { form } from "../forms/form.js";
import { dayOf } from "../series/closes.js";
import { MOST_STEPS } from "../series/forecast-cards.js";
import { segments } from "../ui/actions.js";
import { fill, h } from "../ui/dom.js";
import { count, date, fixed, number, percent } from "../ui/format.js";
import { card, disclosure, facts, muted, pageHeader } from "../ui/layout.js";
import { warnings } from "../ui/states.js";
import { pagedTable, table } from "../ui/table.js";
import { readPositions } from "./positions.js";

const MOST_BARS = 25;
const ROWS_PER_PAGE = 100;
const ONE_CURRENCY = "All positions are taken to be in one currency; nothing is converted.";
const MEANING =
  "The loss should pass the 95% value at risk one time in 20, and the 99% one time in 100. " +
  "The expected shortfall is the mean loss when it does.";

// The service stores no book. The last one stays here while the user looks at its series.
let last = { text: "", steps: 1 };

export async function riskView() {
  const { series } = await get("series", { limit: 2 });
  const [long = "JPM", short = "XOM"] = series.map(({ name }) => name);
  const placeholder = `${long} 1000000\n${short} -250000`;
  const book = inputField("Positions", { value: last.text, rows: 6, placeholder, spellcheck: false }, "textarea");
  const steps = inputField("Closes ahead", {
    type: "number",
    value: last.steps,
    min: 1,
    max: MOST_STEPS,
    required: true,
  });
  const outcome = h("div", { className: "stack" });
  const measure = async () => {
    fill(outcome);
    last = { text: book.element.querySelector("textarea").value, steps: steps.read() };
    const positions = readPositions(last.text);
    const risk = await post("risk", { positions: Object.fromEntries(positions), steps: last.steps });
    fill(outcome, lossCard(risk, positions), contributionsCard(risk.steps.at(-1), positions));
    outcome.firstChild.scrollIntoView({ block: "nearest" });
  };
  const lead = `On each line a series and the money held in it, negative if short; two columns pasted from a sheet will do. ${ONE_CURRENCY}`;
  const fields = h("div", { className: "book" }, book.element, steps.element);
  return [pageHeader("Risk"), card("Your book", { lead }, form("Measure the risk", measure, fields)), outcome];
}

function lossCard(risk, positions) {
  const end = risk.steps.at(-1);
  const amounts = [...positions.values()];
  const gross = sum(amounts.map(Math.abs));
  const ofGross = (loss) => (gross ? `${percent(loss / gross, 2)} of gross` : "");
  const figures = ({ level, value_at_risk: limit, expected_shortfall: beyond }) => [
    [`${level}% value at risk`, number(limit), ofGross(limit)],
    [`${level}% expected shortfall`, number(beyond), ofGross(beyond)],
  ];
  const lead =
    `Losses from the closes of ${date(risk.as_of)}, on ${count(positions.size, "position")}: ${number(gross)} gross, ` +
    `${number(sum(amounts))} net. How they move together is taken from ${fixed(risk.shared_dates, 0)} shared dates.`;
  return card(
    `What the book can lose ${end.date ? "by " : ""}${dayOf(end)}`,
    { lead },
    facts(end.levels.flatMap(figures)),
    muted(MEANING),
    warnings(risk.warnings),
    risk.steps.length > 1 && disclosure("Close by close", stepsTable(risk.steps)),
  );
}

function stepsTable(steps) {
  const column = (title, index, key) => ({ title, numeric: true, cell: ({ levels }) => number(levels[index][key]) });
  const pair = ({ level }, index) => [
    column(`${level}% value at risk`, index, "value_at_risk"),
    column(`${level}% expected shortfall`, index, "expected_shortfall"),
  ];
  return table("Risk by close", [{ title: "By", cell: dayOf }, ...steps[0].levels.flatMap(pair)], steps);
}

function contributionsCard({ levels }, positions) {
  const box = h("div", { className: "stack" });
  const show = ({ contributions }) => {
    const parts = Object.entries(contributions).sort(([, one], [, other]) => Math.abs(other) - Math.abs(one));
    const isCut = parts.length > MOST_BARS;
    fill(box, contributionBars(parts), isCut && disclosure("Every position", contributionTable(parts, positions)));
  };
  show(levels[0]);
  const choices = levels.map((each) => [`${each.level}%`, () => show(each)]);
  const lead = "Each position’s part of the expected shortfall. The parts add up to it, and a negative one is a hedge.";
  return card("Where the risk comes from", { lead, actions: segments("Level", choices) }, box);
}

/** `parts` are `[name, loss]`, largest in size first. */
function contributionBars(parts) {
  const shown = parts.slice(0, MOST_BARS).sort(([, one], [, other]) => other - one);
  const rest = parts.slice(MOST_BARS).map(([, loss]) => loss);
  if (rest.length) shown.push([count(rest.length, "other"), sum(rest)]);
  const series = { label: "Contribution", values: shown.map(([, loss]) => loss), colour: "accent", below: "series-3" };
  const names = shown.map(([name]) => name);
  return bars(names, [series]);
}

function contributionTable(parts, positions) {
  const columns = [
    { title: "Series", cell: ([name]) => name },
    { title: "Held", numeric: true, cell: ([name]) => number(positions.get(name)) },
    { title: "Contribution", numeric: true, cell: ([, loss]) => number(loss) },
  ];
  return pagedTable("Contributions", columns, parts, ROWS_PER_PAGE);
}

const sum = (values) => values.reduce((total, value) => total + value, 0);
