// A result: the price first, then what to do and how to hedge.

import { download, get, patiently, requestOf } from "./api.js";
import { boundsChart, cashChart, chanceChart, deltaChart, fanChart, planChart, triggerChart } from "./charts.js";
import { button, card, fill, h, reporting, table } from "./dom.js";
import { count, decimals, duration, figure, fixed, percent, prettyJson, widthOf } from "./format.js";
import { plot } from "./plot.js";

const OPTION = { level: "Rights left", volume: "Rights used", below: "Exercise below", above: "Exercise above" };
const WORDS = {
  storage: { level: "Inventory", volume: "Net injection", below: "Inject below", above: "Withdraw above" },
  swing: { level: "Volume taken", volume: "Daily take", below: "Take below", above: "Take above" },
};
const FAN = "mean, with 50% and 90% of paths";

export function resultView({ id, contract_type: kind, result }, signal) {
  const { profile, triggers, deltas, daily_deltas: daily, distribution, intrinsic, decision, greeks } = result;
  const words = WORDS[kind] ?? OPTION;
  const chart = (title, note, build) => {
    const element = h("div.chart", { role: "img", "aria-label": `Chart: ${title}. Its figures are under Downloads.` });
    plot(element, build, signal);
    return card(title, note, element);
  };
  const boundary = words === OPTION ? "Exercise boundary" : "Trigger prices";
  const chances = triggers?.some((row) => row.exercise_probability != null);
  const monthly = deltas?.some((row) => row.key.includes("-"));
  const cards = [
    profile && chart(words.level, FAN, () => fanChart(profile, "level")),
    triggers && chart(boundary, `at the expected ${words.level.toLowerCase()}`, () => triggerChart(triggers, words)),
    deltas && chart(monthly ? "Monthly deltas" : "Deltas", "value per unit of price", () => deltaChart(deltas)),
    distribution && chart("Total cash", "discounted", () => cashChart(distribution)),
    result.rounds.length > 0 &&
      chart("Bounds", "by round; the final interval is shaded", () => boundsChart(result.rounds, result)),
    decision && decisionCard(decision, kind),
    chances && chart("Chance of exercise", "by date", () => chanceChart(triggers)),
    profile && !chances && chart(words.volume, FAN, () => fanChart(profile, "volume")),
    intrinsic && chart("Intrinsic plan", words.volume.toLowerCase(), () => planChart(intrinsic, profile ?? triggers)),
    daily && chart("Daily deltas", "value per unit of price", () => deltaChart(daily)),
    distribution && riskCard(distribution),
    greeks && greeksCard(greeks),
  ];
  const footing = [downloadsCard(id, signal), methodCard(result), requestCard(id)];
  return [hero(result), warnings(result), h("div.grid", {}, cards), footing];
}

const stat = (name, value, note) => h("div", {}, h("dt", {}, name), h("dd", {}, value, h("small", {}, note)));

function hero(result) {
  const { price, interval, lower, upper, intrinsic, rolling_intrinsic: rolling } = result;
  const width = widthOf(result);
  const money = (value) => fixed(value, decimals(price, width || 4 * lower.standard_error));
  const estimate = (name, bound) => bound && stat(name, money(bound.value), `s.e. ${money(bound.standard_error)}`);
  const range = interval
    ? [
        `${percent(result.confidence)} interval `,
        h("strong", {}, interval.map(money).join(" to ")),
        price !== 0 && ` · ${percent(width / Math.abs(price), 2)} wide`,
      ]
    : "A lower bound only: there is no upper bound, so no interval.";
  return h(
    "section.card.hero",
    {},
    h("div", {}, h("h2", {}, "Price"), h("p.price", {}, money(price)), h("p.interval", {}, range)),
    h(
      "dl.stats",
      {},
      estimate("Lower bound", lower),
      estimate("Upper bound", upper),
      intrinsic && stat("Intrinsic", money(intrinsic.value), `extrinsic ${money(intrinsic.extrinsic)}`),
      estimate("Rolling intrinsic", rolling),
      stat("Run time", duration(result.timings.total), result.converged ? "tolerance met" : "tolerance not met"),
    ),
  );
}

function warnings({ converged, warnings }) {
  if (converged && !warnings.length) return null;
  const heading = h("h2", {}, converged ? "Warnings" : "The tolerance was not reached");
  return h(
    "section.notice.warning",
    {},
    heading,
    h(
      "ul",
      {},
      warnings.map((text) => h("li", {}, text)),
    ),
  );
}

function figures(headings, rows) {
  const cell = (text, column) => h(headings[column].startsWith(">") ? "td.number" : "td", {}, text);
  return h(
    "div.figures",
    {},
    table(
      headings,
      h(
        "tbody",
        {},
        rows.map((row) => h("tr", {}, row.map(cell))),
      ),
    ),
  );
}

function action(volume, kind) {
  if (volume === 0) return "Do nothing";
  if (kind === "storage") return `${volume > 0 ? "Inject" : "Withdraw"} ${figure(Math.abs(volume))}`;
  return kind === "swing" ? `Take ${figure(volume)}` : "Exercise";
}

function decisionCard({ date, time, bands, expected_price: expected }, kind) {
  const rows = bands.map(({ price_from: from, price_to: to, volume }) => {
    const ends = [from, to].filter((end) => end != null).map((end) => fixed(end, Math.max(decimals(expected) - 1, 0)));
    const range = ends.length === 2 ? ends.join(" to ") : `${from == null ? "below" : "above"} ${ends[0]}`;
    const likely = (from ?? -Infinity) <= expected && expected < (to ?? Infinity);
    return [[ends.length ? range : "any", likely && h("span.flag.calm", {}, "expected")], action(volume, kind)];
  });
  const note = `${date ?? `in ${figure(time)} years`} · expected price ${figure(expected)}`;
  return card("Next decision", note, figures(["At a price", ">Action"], rows));
}

function riskCard(distribution) {
  const sides = [distribution, distribution.hedged].filter(Boolean);
  const places = decimals(distribution.standard_deviation || distribution.mean);
  const row = (name, pick) => [name, ...sides.map((side) => fixed(pick(side), places))];
  const rows = [
    row("Mean", (side) => side.mean),
    row("Standard deviation", (side) => side.standard_deviation),
    ...Object.keys(distribution.expected_shortfall).map((share) =>
      row(`Mean of the worst ${percent(share)}`, (side) => side.expected_shortfall[share]),
    ),
    ...Object.keys(distribution.quantiles)
      .filter((at) => [0.05, 0.5, 0.95].includes(Number(at)))
      .map((at) => row(`${percent(at)} quantile`, (side) => side.quantiles[at])),
  ];
  return card("Risk", "of the total cash", figures(["", ">Unhedged", ">Hedged"].slice(0, sides.length + 1), rows));
}

function greeksCard(greeks) {
  const row = ({ key, value, standard_error: error }) => [key, ...[value, error].map((x) => fixed(x, decimals(value)))];
  return card("Greeks", "", figures(["", ">Value", ">s.e."], greeks.map(row)));
}

function methodCard({ method, grid, regression_value: regression }) {
  const rows = [
    ["Algorithm", `${method.variant}, depth ${method.depth}`],
    ["Basis functions", count(method.basis_size)],
    ["Levels", `${count(grid.levels)}${grid.exact ? ", exact" : ""}`],
    ["Training paths", count(method.training_paths)],
    ["Pricing paths", count(method.pricing_paths)],
    method.outer_paths && ["Dual paths", `${count(method.outer_paths)} × ${count(method.inner_paths ?? 0)}`],
    ["Regression value (no bound)", figure(regression)],
  ];
  const list = h(
    "dl.stats.minor",
    {},
    rows.map((row) => row && stat(...row)),
  );
  return card("Method", `as used, by release ${method.release}`, list);
}

function downloadsCard(id, signal) {
  const [list, route] = [h("div.actions"), `/v1/jobs/${id}/tables`];
  const save = (name) =>
    button(
      `${name}.csv`,
      reporting(() => download(`${route}/${name}.csv`, `${id}-${name}.csv`)),
    );
  patiently(signal, () => get(route)).then(
    ({ tables }) => fill(list, tables.map(save)),
    (error) => fill(list, error.message),
  );
  return card("Downloads", "tables for a spreadsheet; a request's outputs add more", list);
}

// Fetched when opened, since a request with scenarios can be many megabytes.
export function requestCard(id) {
  const text = h("pre", { tabindex: 0 });
  const ontoggle = async () => fill(text, await requestOf(id).then(prettyJson, (error) => error.message));
  return h("details.card", { ontoggle }, h("summary", {}, "Request"), text);
}
