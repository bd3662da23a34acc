// A risk report. Every change is in the value of the deals as they are held.

import { bars } from "./charts.js";
import { card, figures, fill, h, setTitle, stat } from "./dom.js";
import { downloadButton } from "./downloads.js";
import { count, figure, fixed, moment, moneyPlaces, nameOf, percent, plural } from "./format.js";
import { deleteButton } from "./listing.js";
import { dayName } from "./periods.js";
import { colour, plot } from "./plot.js";
import { warningsOf } from "./result.js";
import { awaited } from "./task.js";
import { signed } from "./waterfall.js";

export async function riskPage(view, { id }, signal) {
  const heading = h("div.heading", {}, h("h1", {}, "Risk"));
  const body = h("div.stack");
  setTitle("Risk");
  fill(view, heading, body);
  const risk = await awaited(body, { kind: "risks", id, doing: "Revaluing" }, signal);
  if (!risk) return;
  const { result } = risk;
  const title = `Risk of ${risk.label?.trim() || plural(result.deals.length, "deal")}`;
  const changes = [...result.shocks, ...result.stresses, ...result.days].map(({ change }) => change);
  const places = moneyPlaces([result.value, ...changes]);
  const facts = [
    plural(result.deals.length, "deal"),
    `worth ${fixed(result.value, places)} ${result.currency ?? ""}`,
    result.valuation_date && `valued ${dayName(result.valuation_date)}`,
    moment(risk.created_at),
  ];
  const actions = [
    deleteButton("risks", risk, { question: "Delete this report?", deleted: () => location.replace("#/batches") }),
    downloadButton("Excel workbook", `/v1/risks/${id}/result.xlsx`, { style: ".primary" }),
  ];
  const said = h("p.facts", {}, facts.map((text) => text && h("span", {}, text)));
  setTitle(title);
  fill(heading, h("div", {}, h("h1", {}, title), said), h("div.actions", {}, actions));
  const whatIfs = [shocksCard("Ladder", result.shocks, result, places), shocksCard("Stresses", result.stresses, result, places)];
  fill(
    body,
    warningsOf(result.warnings),
    result.value_at_risk && [h("div.lead", {}, tailsCard(result, places), worstCard(result, places)), daysCard(result)],
    h("div.grid", {}, whatIfs),
    parametersCard(result, places),
  );
}

const changeNote = ({ currency }) => `change in value as held${currency ? `, in ${currency}` : ""}`;

function tailsCard({ value_at_risk: atRisk, expected_shortfall: shortfall, days, currency }, places) {
  const each = (name, losses) =>
    Object.entries(losses).map(([level, loss]) => stat(`${name}, ${percent(Number(level))}`, fixed(loss, places)));
  const span = `${count(days.length)} daily moves, ${dayName(days[0].date)} to ${dayName(days.at(-1).date)}`;
  return card(
    "Value at risk",
    "a loss over one trade date",
    h("p.headline", {}, h("span.price", {}, fixed(atRisk["0.99"], places)), currency && h("span.unit", {}, currency)),
    h("p.interval", {}, `At 99%, from ${span}`),
    h("dl.stats", {}, each("Value at risk", atRisk), each("Expected shortfall", shortfall)),
  );
}

function worstCard(result, places) {
  const rows = result.worst_days.map(({ date, change }) => [dayName(date), signed(change, places)]);
  return card("Worst days", changeNote(result), h("div.worst", {}, figures(["Had the curve moved as on", ">Change"], rows)));
}

function daysCard(result) {
  const chart = h("div.chart", { role: "img", "aria-label": "Chart: each day's change. The workbook has its figures." });
  const dates = result.days.map(({ date }) => date);
  const changes = result.days.map(({ change }) => change);
  const loss = -result.value_at_risk["0.99"];
  plot(chart, () => ({
    traces: bars("Change", dates, changes),
    x: { type: "date", hoverformat: "%a %-d %b %Y" },
    y: { tickformat: ",~r" },
    shapes: [
      { type: "line", xref: "paper", x0: 0, x1: 1, y0: loss, y1: loss, line: { color: colour("second"), dash: "dot" } },
    ],
  }));
  return card("Each day's move on today's book", `${changeNote(result)}; the line is value at risk at 99%`, chart);
}

function shocksCard(title, shocks, result, places) {
  if (!shocks.length) return null;
  const largest = Math.max(...shocks.map(({ change }) => Math.abs(change)));
  const rows = shocks.map(({ name, change }) => {
    const width = `width: ${(50 * Math.abs(change)) / largest || 0}%`;
    const bar = h(`span.bar.${change > 0 ? "long" : "short"}`, { style: width });
    return [name, h("span.bars", {}, bar), signed(change, places)];
  });
  return card(title, changeNote(result), h("div.across.shocks", {}, figures(["Case", "", ">Change"], rows)));
}

function parametersCard(result, places) {
  const ranges = result.model_uncertainty;
  if (!ranges.length) return null;
  const shown = (change) => (change == null ? "no such model" : signed(change, places));
  const rows = ranges.map((row) => [
    nameOf(row.parameter.replaceAll(".", " ")),
    figure(row.fitted),
    figure(row.standard_error),
    shown(row.change_down),
    shown(row.change_up),
  ]);
  const changes = [0, ...ranges.flatMap((row) => [row.change_down ?? 0, row.change_up ?? 0])];
  const ends = [Math.min(...changes), Math.max(...changes)].map((change) => fixed(result.value + change, places));
  const headings = ["Parameter", ">Fitted", ">Standard error", ">Two errors lower", ">Two errors higher"];
  return card(
    "Model uncertainty",
    changeNote(result),
    h("p.interval", {}, "With one parameter off at a time, the value runs from ", h("strong", {}, ends.join(" to "))),
    h("div.across", {}, figures(headings, rows)),
  );
}
