// One backtest: the price against what was earned, then each window, and for one of them what was traded.

import { get, poll } from "./api.js";
import { cashChart, levelsChart, pricesChart, volumesChart, windowsChart } from "./backtest-charts.js";
import { priceUnit } from "./deal.js";
import { button, card, figures, fill, h, keepInAddress, setTitle, stat, update } from "./dom.js";
import { downloadButton } from "./downloads.js";
import { fixed, moment, moneyPlaces, nameOf, percent, plural } from "./format.js";
import { heldWindow, positionOf } from "./held.js";
import { badge, cancelButton, deleteButton, hasEnded, progressBar } from "./listing.js";
import { dayName, periodName } from "./periods.js";
import { plot } from "./plot.js";
import { warningsOf } from "./result.js";

const Z = 1.96;
const FEW_WINDOWS = 10; // With fewer that are independent, the standard error is itself a rough figure.
const MOST_TRADES = 500; // in the table; the workbook has all
const COLUMNS = {
  price: "Price",
  realised: "Earned",
  surplus: "Difference",
  physical: "Physical",
  hedge: "Hedge",
  costs: "Costs",
  intrinsic: "Intrinsic",
  foresight: "Foresight",
};

export function backtestPage(view, { id, query }, signal) {
  const facts = h("p.facts");
  const actions = h("div.actions");
  const body = h("div.stack");
  return poll(signal, 500, async () => {
    const backtest = await get(`/v1/backtests/${id}`);
    if (signal.aborted) return true;
    const { result, error } = backtest;
    if (!body.isConnected) {
      const name = backtest.label?.trim() || "Backtest";
      setTitle(name);
      fill(view, h("div.heading", {}, h("div", {}, h("h1", {}, name), facts), actions), body);
    }
    const texts = [...(result ? factsOf(result) : []), moment(backtest.created_at), h("code", {}, id)];
    update(facts, badge(backtest.status), ...texts.map((text) => h("span", {}, text)));
    const remove = deleteButton("backtests", backtest, {
      question: "Delete this backtest?",
      deleted: () => location.replace("#/backtests"),
    });
    const workbook = result && downloadButton("Workbook", `/v1/backtests/${id}/result.xlsx`, { style: ".primary" });
    update(actions, cancelButton("backtests", backtest), remove, workbook);
    if (result) fill(body, resultView(id, result, query));
    else if (error) fill(body, h("section.notice.failed", { role: "alert" }, h("p", {}, error.detail)));
    else update(body, warningsOf(backtest.warnings), underWay(backtest));
    return hasEnded(backtest);
  });
}

const positionIn = (result) => positionOf({ deal: result });

const factsOf = (result) => [
  h("strong", {}, positionIn(result)),
  nameOf(result.contract_type),
  result.refit === "never" ? "never refitted" : `refitted ${result.refit}`,
  result.hedging === "none" ? "unhedged" : `${result.hedging} hedge`,
];

function underWay(backtest) {
  if (hasEnded(backtest)) return h("p.muted", {}, "Cancelled.");
  const doing = backtest.status === "queued" ? "Waiting for a worker" : "Trading";
  return h("section.card", {}, h("div.under-way", {}, h("h2", {}, doing), progressBar(backtest.fraction)));
}

function chartCard(title, notes, build) {
  const element = h("div.chart", { role: "img", "aria-label": `Chart: ${title}. Its figures are in the workbook.` });
  plot(element, build);
  return card(title, notes.filter(Boolean).join(", "), element);
}

function resultView(id, result, query) {
  const windows = result.windows.map((window) => heldWindow(window, result.quantity));
  const places = Math.max(moneyPlaces(Object.values(result.held).map((mean) => mean.value)) - 1, 0);
  const money = (value) => fixed(value, places);
  const shown = h("div.stack");
  const choosers = windows.map((window) => button(dayName(window.valuation_date), () => show(window), ".small.quiet"));

  function show(window) {
    choosers.forEach((chooser, place) => (chooser.ariaPressed = String(windows[place] === window)));
    if (windows.length > 1) keepInAddress(`#/backtests/${id}`, { window: window.valuation_date });
    fill(shown, windowView(window, result, money));
  }

  show(windows.find((window) => window.valuation_date === query.window) ?? windows[0]);
  const notes = [positionIn(result).toLowerCase(), result.currency, "by valuation date"];
  const several = windows.length > 1;
  return [
    warningsOf(result.warnings),
    h("div.lead", {}, earnedCard(result, money), partsCard(result, money)),
    several && chartCard("Price and earnings of each window", notes, () => windowsChart(windows)),
    several && windowsCard(windows, choosers, money),
    skippedCard(result.skipped),
    shown,
  ];
}

function earnedCard(result, money) {
  const { held, currency, windows, independent_windows: independent, extrinsic_earned: share } = result;
  const whose = result.quantity < 0 ? "Extrinsic value that the counterparty earned" : "Extrinsic value earned";
  const overlap = independent < windows.length - 0.05 ? `, which overlap and count as ${fixed(independent, 1)}` : "";
  const over = windows.length > 1 ? `the mean of ${plural(windows.length, "window")}${overlap}` : "one window";
  const skipped = result.skipped.length > 0 ? `; ${result.skipped.length} skipped` : "";
  return card(
    "Earned against the price",
    `${positionIn(result).toLowerCase()}, ${over}${skipped}`,
    h("p.headline", {}, h("span.price", {}, money(held.realised.value)), currency && h("span.unit", {}, currency)),
    h("p.interval", {}, "earned, against a price of ", h("strong", {}, money(held.price.value))),
    h(
      "dl.stats",
      {},
      stat("Earned less price", withError(held.surplus, money)),
      share && stat(whose, withError(share, percent)),
    ),
    h("p.hint", {}, verdictOn(held.surplus, independent)),
  );
}

const withError = ({ value, standard_error: error }, format) =>
  error == null ? format(value) : `${format(value)}\u00a0±\u00a0${format(error)}`;

function verdictOn({ value, standard_error: error }, independent) {
  if (error == null) return "One window is one draw, and says little about the price. Repeat it over more years.";
  const scale = "± is one standard error.";
  if (independent < FEW_WINDOWS) return `${scale} With so few windows it is itself uncertain.`;
  if (Math.abs(value) <= Z * error) return `${scale} The difference is within what chance would give.`;
  return `${scale} It earned ${value > 0 ? "more" : "less"} than its price, by more than chance would explain.`;
}

function partsCard({ held, currency }, money) {
  const part = (name, key) => stat(name, withError(held[key], money));
  const parts = [
    part("Physical trades", "physical"),
    part("Plus the hedge", "hedge"),
    part("Less its costs", "costs"),
    part("Earned", "realised"),
    part("Intrinsic value on the first day", "intrinsic"),
    part("With perfect foresight, unhedged", "foresight"),
  ];
  return card("How it was earned", ["discounted", currency].filter(Boolean).join(", "), h("dl.stats", {}, parts));
}

function windowsCard(windows, choosers, money) {
  const headings = ["Valued on", ...Object.values(COLUMNS).map((name) => `>${name}`), ""];
  const rows = windows.map((window, place) => [
    choosers[place],
    ...Object.keys(COLUMNS).map((key) => money(window[key])),
    window.warnings.length > 0 && h("span.flag", {}, plural(window.warnings.length, "warning")),
  ]);
  const element = card("Windows", "choose one to see its trades below", figures(headings, rows));
  element.classList.add("windows");
  return element;
}

function skippedCard(skipped) {
  const items = skipped.map(({ valuation_date: day, cause }) => h("li", {}, `${dayName(day)}: ${cause}`));
  const summary = h("summary", {}, `${plural(items.length, "window")} skipped`);
  return items.length > 0 && h("details.card", { open: items.length <= 3 }, summary, h("ul", {}, items));
}

function windowView(window, result, money) {
  const { rows, hedge_trades: trades } = window;
  const { currency, unit, quantity } = result;
  const position = positionIn(result).toLowerCase();
  const isStorage = result.contract_type === "storage";
  const level = isStorage ? "Inventory" : "Volume taken";
  const turned = quantity < 0 && "the counterparty's, with the sign turned";
  const [up, down] = isStorage ? ["inject", "withdraw"] : ["take"];
  const named = (verb) => (quantity < 0 ? `They ${verb}` : nameOf(verb));
  const marks = [[named(up), (row) => row.volume * quantity > 0]];
  if (down) marks.push([named(down), (row) => row.volume * quantity < 0]);
  const figuresOf = Object.entries(COLUMNS).map(([key, name]) => stat(name, money(window[key])));
  return [
    card(
      `The window valued on ${dayName(window.valuation_date)}`,
      modelName(window.model),
      h("dl.stats", {}, figuresOf),
    ),
    warningsOf(window.warnings.filter((text) => !result.warnings.includes(text))),
    h(
      "div.grid",
      {},
      chartCard("Prices", [priceUnit(result)], () => pricesChart(rows, marks)),
      chartCard("Trades", [position, unit, turned], () => volumesChart(rows)),
      chartCard(level, [position, unit, turned], () => levelsChart(rows, level)),
      chartCard("Cash so far", [position, currency, "discounted, without the hedge"], () => cashChart(rows)),
      trades.length > 0 && hedgesCard(trades, position, unit),
    ),
  ];
}

function modelName({ type, ...parameters }) {
  const numbers = Object.entries(parameters).filter(([, value]) => typeof value === "number");
  const named = numbers.map(([name, value]) => `${nameOf(name).toLowerCase()} ${Number(value.toPrecision(3))}`);
  return [nameOf(type), ...named].join(", ");
}

function hedgesCard(trades, position, unit) {
  const alike = (names) => {
    const places = Math.max(moneyPlaces(trades.flatMap((trade) => names.map((name) => trade[name]))) - 1, 0);
    return (value) => fixed(value, places);
  };
  const amount = alike(["volume"]);
  const quoted = alike(["price", "settlement"]);
  const row = ({ date, month, volume, price, settlement }) => [
    dayName(date),
    periodName(month),
    volume > 0 ? "Buy" : "Sell",
    amount(Math.abs(volume)),
    quoted(price),
    quoted(settlement),
  ];
  const more = trades.length > MOST_TRADES ? `; the first ${MOST_TRADES}` : "";
  const headings = ["On", "Month", "Trade", `>${unit ?? "Amount"}`, ">Price", ">Settled at"];
  return card("Hedge", `for the deal as ${position}${more}`, figures(headings, trades.slice(0, MOST_TRADES).map(row)));
}
