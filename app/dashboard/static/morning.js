// What a book's morning begins with: today's nominations and orders, and what flowed since the last book.

import { patiently } from "./api.js";
import { getIfKept } from "./comparison.js";
import { priceUnit, withUnit } from "./deal.js";
import { card, figures, fill, h } from "./dom.js";
import { count, figure, moneyPlaces } from "./format.js";
import { positionOf } from "./held.js";
import { dayName, periodName } from "./periods.js";
import { signed } from "./waterfall.js";

const MOST_ROWS = 500;
const SOURCES = { flows: "Flows", orders: "Orders", contract: "Contract" };

const signedVolume = (volume) => (volume > 0 ? "+" : "") + figure(volume);
const dealCell = (name, quantity) => [name, " ", h("span.muted", {}, positionOf({ deal: { quantity } }).toLowerCase())];

function tableOf(headings, records, cells) {
  const more = `The first ${MOST_ROWS} of ${count(records.length)} rows.`;
  const rows = records.slice(0, MOST_ROWS).map(cells);
  return h("div.across", {}, figures(headings, rows), records.length > MOST_ROWS && h("p.hint", {}, more));
}

// A volume is as held, so that of a sale is the counterparty's, turned round.
function actionOf(volume, { quantity, contract_type: kind, unit }) {
  if (volume === 0) return quantity < 0 ? "They do nothing" : "Do nothing";
  const verb = { storage: volume * quantity > 0 ? "inject" : "withdraw", swing: "take" }[kind] ?? "exercise";
  const subject = quantity < 0 ? `They ${verb}` : verb[0].toUpperCase() + verb.slice(1);
  return `${subject} ${withUnit(figure(Math.abs(volume)), unit)}`;
}

function rangeOf({ price_from: from, price_to: to }) {
  if (from == null) return to == null ? "At any price" : `Below ${figure(to)}`;
  return to == null ? `Above ${figure(from)}` : `${figure(from)} to ${figure(to)}`;
}

export function nominationsCard(nominations) {
  if (!nominations.length) return null;
  const days = [...new Set(nominations.map(({ date }) => date))].map(dayName).join(", ");
  const order = (one) => (band) => h("li", {}, h("span.muted", {}, `${rangeOf(band)}: `), actionOf(band.volume, one));
  const cells = (one) => [
    dealCell(h("a", { href: `#/jobs/${one.job}` }, one.label), one.quantity),
    [h("strong", {}, actionOf(one.volume, one)), one.start && h("div.muted", {}, periodName(one.start))],
    signedVolume(one.volume),
    withUnit(figure(one.expected_price), priceUnit(one)),
    h("ul.orders", {}, one.orders.map(order(one))),
  ];
  const headings = ["Deal", "Nomination", ">Volume as held", ">At the price", "Orders"];
  const table = h("div.nominations", {}, tableOf(headings, nominations, cells));
  return card("Today's nominations and orders", `for ${days}`, table);
}

export function flowsTable(flows) {
  const places = moneyPlaces(flows.map(({ cash }) => cash));
  const cells = (row) => [
    dealCell(row.label, row.quantity),
    periodName(row.start ?? row.date),
    figure(row.price),
    signedVolume(row.volume),
    row.level == null ? "" : figure(row.level),
    [signed(row.cash, places), row.currency && h("span.unit", {}, row.currency)],
    SOURCES[row.source],
  ];
  const table = tableOf(["Deal", "Date", ">Spot", ">Volume", ">Level", ">Cash", "From"], flows, cells);
  return flows.length > 0 && card("Flows", "since the earlier book, for the deals as held", table);
}

// Stays empty unless the address names a roll that is still kept.
export function flowsCard(roll, signal) {
  const element = h("div.stack");
  if (!/^roll_\w+$/.test(roll ?? "")) return element;
  patiently(signal, async () => (await getIfKept(`/v1/rolls/${roll}`)) ?? {}).then(
    ({ result }) => fill(element, result && flowsTable(result.flows)),
    (error) => fill(element, h("p.error", {}, error.message)),
  );
  return element;
}
