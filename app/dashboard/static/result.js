// A result: what to act on first, then the terms and the charts. The solver's details are folded away.

import { get, patiently, requestOf } from "./api.js";
import { batteryLead } from "./battery.js";
import { boundsChart, cashChart, chanceChart, deltaChart, fanChart, planChart, triggerChart } from "./charts.js";
import { priceUnit } from "./deal.js";
import { card, figures, fill, h, stat } from "./dom.js";
import { downloadButton } from "./downloads.js";
import { count, decimals, duration, figure, fixed, nameOf, percent, prettyJson } from "./format.js";
import { heldResult, isSold, positionOf } from "./held.js";
import { lead, moneyOf } from "./lead.js";
import { plot } from "./plot.js";
import { BANKS } from "./sheet.js";

const OPTION = { level: "Rights left", volume: "Rights used", below: "Exercise below", above: "Exercise above" };
const WORDS = {
  storage: { level: "Inventory", volume: "Net injection", below: "Inject below", above: "Withdraw above" },
  forward: { level: "Volume delivered", volume: "Daily delivery" },
  swing: { level: "Volume taken", volume: "Daily take", below: "Take below", above: "Take above" },
};
const FAN = "mean, with 50% and 90% of paths";
const NO_SHORTFALL = "This result is too old to hold the mean of a sale's worst outcomes. Price it again for that.";
const QUANTILES_SHOWN = [0.01, 0.05, 0.5, 0.95];

const chartOf = (title) =>
  h("div.chart", { role: "img", "aria-label": `Chart: ${title}. Its figures are under Downloads.` });

export function resultView(job, terms, signal) {
  const { id, contract_type: kind, deal } = job;
  const result = heldResult(job);
  const position = positionOf(job).toLowerCase();
  const { profile, triggers, deltas, daily_deltas: daily, distribution, intrinsic, greeks } = result;
  const words = WORDS[kind] ?? OPTION;
  const chart = (title, unit, note, build) => {
    const element = chartOf(title);
    plot(element, build);
    return card(title, [position, unit, note].filter(Boolean).join(", "), element);
  };
  // The rights of a sold deal are the counterparty's to use.
  const holders = (title) => (isSold(job) ? `The counterparty's ${title.toLowerCase()}` : title);
  const flows = (note) => (isSold(job) ? `${note}; the counterparty's, with the sign turned` : note);
  const [volume, money, price] = [words !== OPTION && deal?.unit, deal?.currency, priceUnit(deal)];
  const boundary = words === OPTION ? "Exercise boundary" : "Trigger prices";
  const atLevel = `at the expected ${words.level.toLowerCase()}, if later prices move along`;
  const chances = triggers?.some((row) => row.exercise_probability != null);
  const byKey = deltas?.some((row) => row.key.includes("-")) ? "Monthly deltas" : "Deltas";
  const banks = BANKS.filter((bank) => profile?.[0][bank]);
  const cards = [
    profile && chart(words.level, volume, flows(FAN), () => fanChart(profile, "level")),
    ...banks.map((bank) => chart(`${nameOf(bank)} bank`, volume, flows(FAN), () => fanChart(profile, bank))),
    triggers && chart(holders(boundary), price, atLevel, () => triggerChart(triggers, words)),
    deltas && chart(byKey, volume, "value per unit of price", () => deltaChart(deltas)),
    distribution && chart("Total cash", money, "discounted", () => cashChart(distribution)),
    distribution && riskCard(distribution, position, money),
    chances && chart(holders("Chance of exercise"), "", "by date", () => chanceChart(triggers)),
    profile && !chances && chart(words.volume, volume, flows(FAN), () => fanChart(profile, "volume")),
    intrinsic && chart("Intrinsic plan", volume, flows(words.volume.toLowerCase()), () => planChart(intrinsic)),
    daily && chart("Daily deltas", volume, "value per unit of price", () => deltaChart(daily)),
    greeks && greeksCard(greeks, position),
  ];
  const notice = warningsOf(result.warnings, result.converged);
  const solver = kind !== "forward" && solverCard(result, position);
  const footing = [downloadsCard(id, position, signal), solver, requestCard(id, signal)];
  return [notice, batteryLead(job, signal), lead(job, result), terms, h("div.grid", {}, cards), footing];
}

export function warningsOf(warnings, converged = true) {
  if (converged && !warnings.length) return null;
  const heading = h("h2", {}, converged ? "Warnings" : "The tolerance was not reached");
  const items = warnings.map((text) => h("li", {}, text));
  return h("section.notice.warning", {}, heading, h("ul", {}, items));
}

function riskCard(distribution, position, currency) {
  const sides = [distribution, distribution.hedged].filter(Boolean);
  const places = decimals(distribution.standard_deviation || distribution.mean);
  const row = (name, pick) => [name, ...sides.map((side) => fixed(pick(side), places))];
  const rows = [
    row("Mean", (side) => side.mean),
    row("Standard deviation", (side) => side.standard_deviation),
    ...[...distribution.expected_shortfall.keys()].map((share) =>
      row(`Mean of the worst ${percent(share)}`, (side) => side.expected_shortfall.get(share)),
    ),
    ...QUANTILES_SHOWN.map((share) => row(`${percent(share)} quantile`, (side) => side.quantiles.get(share))),
  ];
  const headings = ["", ">Unhedged", ">Hedged"].slice(0, sides.length + 1);
  const note = `${position}, of the total cash${currency ? `, in ${currency}` : ""}`;
  const hint = !distribution.expected_shortfall.size && h("p.hint", {}, NO_SHORTFALL);
  return card("Risk", note, h("div.whole", {}, figures(headings, rows)), hint);
}

function greeksCard(greeks, position) {
  const row = ({ key, value, standard_error: error }) => [key, ...[value, error].map((x) => fixed(x, decimals(value)))];
  return card("Greeks", position, figures(["", ">Value", ">s.e."], greeks.map(row)));
}

function solverCard(result, position) {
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
  const outcome = `${position}, ${duration(result.timings.total)}, tolerance ${result.converged ? "met" : "not met"}`;
  return h(
    "details.card",
    { ontoggle },
    h("summary", {}, "Solver", h("span.muted", {}, outcome)),
    h("dl.stats.minor", {}, stats),
    chart && [h("p.hint", {}, "The bounds by round. The final interval is shaded."), chart],
  );
}

function downloadsCard(id, position, signal) {
  const [list, route] = [h("div.actions"), `/v1/jobs/${id}/tables`];
  const save = (name) => downloadButton(`${name}.csv`, `${route}/${name}.csv`, { query: { held: true } });
  const workbook = downloadButton("Excel workbook", `/v1/jobs/${id}/result.xlsx`, { style: ".primary" });
  patiently(signal, () => get(route)).then(
    ({ tables }) => fill(list, workbook, tables.map(save)),
    (error) => fill(list, error.message),
  );
  return card("Downloads", `${position}, as on this page; a request's outputs add more`, list);
}

// Fetched when opened, since a request with scenarios can be many megabytes.
export function requestCard(id, signal) {
  const text = h("pre", { tabindex: 0 }, "Loading…");
  const ontoggle = () =>
    patiently(signal, () => requestOf(id)).then(
      (request) => fill(text, prettyJson(request)),
      (error) => fill(text, error.message),
    );
  return h("details.card", { ontoggle }, h("summary", {}, "Request"), text);
}
