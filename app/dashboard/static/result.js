// A result: what to act on first, then the terms and the charts. The solver's details are folded away.

import { download, get, patiently, requestOf } from "./api.js";
import { boundsChart, cashChart, chanceChart, deltaChart, fanChart, planChart, triggerChart } from "./charts.js";
import { priceUnit } from "./deal.js";
import { button, card, figures, fill, h, reporting, stat } from "./dom.js";
import { count, decimals, duration, figure, fixed, percent, prettyJson } from "./format.js";
import { lead, moneyOf } from "./lead.js";
import { plot } from "./plot.js";

const OPTION = { level: "Rights left", volume: "Rights used", below: "Exercise below", above: "Exercise above" };
const WORDS = {
  storage: { level: "Inventory", volume: "Net injection", below: "Inject below", above: "Withdraw above" },
  swing: { level: "Volume taken", volume: "Daily take", below: "Take below", above: "Take above" },
};
const FAN = "mean, with 50% and 90% of paths";

const chartOf = (title) =>
  h("div.chart", { role: "img", "aria-label": `Chart: ${title}. Its figures are under Downloads.` });

export function resultView(job, terms, signal) {
  const { id, contract_type: kind, deal, result } = job;
  const { profile, triggers, deltas, daily_deltas: daily, distribution, intrinsic, greeks } = result;
  const words = WORDS[kind] ?? OPTION;
  const chart = (title, unit, note, build) => {
    const element = chartOf(title);
    plot(element, build);
    return card(title, [unit, note].filter(Boolean).join(", "), element);
  };
  const [volume, money, price] = [words !== OPTION && deal?.unit, deal?.currency, priceUnit(deal)];
  const boundary = words === OPTION ? "Exercise boundary" : "Trigger prices";
  const atLevel = `at the expected ${words.level.toLowerCase()}`;
  const chances = triggers?.some((row) => row.exercise_probability != null);
  const byKey = deltas?.some((row) => row.key.includes("-")) ? "Monthly deltas" : "Deltas";
  const cards = [
    profile && chart(words.level, volume, FAN, () => fanChart(profile, "level")),
    triggers && chart(boundary, price, atLevel, () => triggerChart(triggers, words)),
    deltas && chart(byKey, volume, "value per unit of price", () => deltaChart(deltas)),
    distribution && chart("Total cash", money, "discounted", () => cashChart(distribution)),
    distribution && riskCard(distribution, money),
    chances && chart("Chance of exercise", "", "by date", () => chanceChart(triggers)),
    profile && !chances && chart(words.volume, volume, FAN, () => fanChart(profile, "volume")),
    intrinsic && chart("Intrinsic plan", volume, words.volume.toLowerCase(), () => planChart(intrinsic)),
    daily && chart("Daily deltas", volume, "value per unit of price", () => deltaChart(daily)),
    greeks && greeksCard(greeks),
  ];
  const notice = warningsOf(result.warnings, result.converged);
  const footing = [downloadsCard(id, signal), solverCard(result), requestCard(id)];
  return [notice, lead(job), terms, h("div.grid", {}, cards), footing];
}

export function warningsOf(warnings, converged = true) {
  if (converged && !warnings.length) return null;
  const heading = h("h2", {}, converged ? "Warnings" : "The tolerance was not reached");
  const items = warnings.map((text) => h("li", {}, text));
  return h("section.notice.warning", {}, heading, h("ul", {}, items));
}

function riskCard(distribution, currency) {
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
  const headings = ["", ">Unhedged", ">Hedged"].slice(0, sides.length + 1);
  return card("Risk", `of the total cash${currency ? `, in ${currency}` : ""}`, figures(headings, rows));
}

function greeksCard(greeks) {
  const row = ({ key, value, standard_error: error }) => [key, ...[value, error].map((x) => fixed(x, decimals(value)))];
  return card("Greeks", "", figures(["", ">Value", ">s.e."], greeks.map(row)));
}

function solverCard(result) {
  const { method, grid, regression_value: regression, rounds } = result;
  const money = moneyOf(result);
  const bound = (name, bound) => bound && [name, money(bound.value), `s.e. ${money(bound.standard_error)}`];
  const rows = [
    bound("Lower bound", result.lower),
    bound("Upper bound", result.upper),
    ["Algorithm", `${method.variant}, depth ${method.depth}`],
    ["Basis functions", count(method.basis_size)],
    ["Levels", `${count(grid.levels)}${grid.exact ? ", exact" : ""}`],
    ["Training paths", count(method.training_paths)],
    ["Pricing paths", count(method.pricing_paths)],
    method.outer_paths && ["Dual paths", `${count(method.outer_paths)} × ${count(method.inner_paths ?? 0)}`],
    ["Regression value (no bound)", figure(regression)],
    ["Release", method.release],
  ];
  const stats = rows.map((row) => row && stat(...row));
  const chart = rounds.length > 0 && chartOf("Bounds");
  const ontoggle = (event) => chart && event.target.open && plot(chart, () => boundsChart(rounds, result));
  const outcome = `${duration(result.timings.total)}, tolerance ${result.converged ? "met" : "not met"}`;
  return h(
    "details.card",
    { ontoggle },
    h("summary", {}, "Solver", h("span.muted", {}, outcome)),
    h("dl.stats.minor", {}, stats),
    chart && [h("p.hint", {}, "The bounds by round. The final interval is shaded."), chart],
  );
}

function downloadsCard(id, signal) {
  const [list, route] = [h("div.actions"), `/v1/jobs/${id}/tables`];
  const save = (name) =>
    button(
      `${name}.csv`,
      reporting(() => download(`${route}/${name}.csv`, `${id}-${name}.csv`)),
    );
  const workbook = reporting(() => download(`/v1/jobs/${id}/result.xlsx`, `${id}.xlsx`));
  patiently(signal, () => get(route)).then(
    ({ tables }) => fill(list, button("Excel workbook", workbook, ".primary"), tables.map(save)),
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
