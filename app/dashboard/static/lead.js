// What a trader reads first: the value, what to do next, and the hedge. Each `result` here is the one as held.

import { priceUnit, withUnit } from "./deal.js";
import { card, figures, h, stat } from "./dom.js";
import { count, decimals, figure, fixed, percent, widthOf } from "./format.js";
import { isSold, positionOf } from "./held.js";
import { dayName, daysOf, periodName, withoutLoad } from "./periods.js";

const ROWS_IN_VIEW = 12;
const ORDERS_ASSUME = "These orders hold while the later forward prices stay where they are quoted.";
const BANDS_ASSUME = "These bands, like the trigger prices, assume that the later forward prices move with this one.";
const OUR_VERBS = { wait: "Do nothing", inject: "Inject", withdraw: "Withdraw", take: "Take", exercise: "Exercise" };
const THEIR_VERBS = {
  wait: "They do nothing",
  inject: "They inject",
  withdraw: "They withdraw",
  take: "They take",
  exercise: "They exercise",
};

export const moneyOf = (result) => (value) =>
  fixed(value, decimals(result.price, widthOf(result) || 4 * (result.lower ?? result.upper).standard_error));

export function lead(job, result) {
  const { decision, deltas, quote_deltas: byQuote } = result;
  const decides = job.contract_type !== "forward";
  const lacking = [decides && !decision && "decision", !deltas && !byQuote && "deltas"].filter(Boolean);
  const cards = [
    valueCard(job, result, lacking),
    decision && (decision.plan ? planCard(job, decision) : decisionCard(job, decision)),
    (byQuote ?? deltas) && hedgeCard(job, result),
  ];
  return h("div.lead", {}, cards);
}

function valueCard(job, result, lacking) {
  const { id, deal } = job;
  const { price, interval, intrinsic, rolling_intrinsic: rolling } = result;
  const money = moneyOf(result);
  const range = interval
    ? [
        `${percent(result.confidence)} interval `,
        h("strong", {}, interval.map(money).join(" to ")),
        price !== 0 && ` · ${percent(widthOf(result) / Math.abs(price), 2)} wide`,
      ]
    : result.lower
      ? "A lower bound only: there is no upper bound, so no interval."
      : "An upper bound only: there is no lower bound, so no interval.";
  const spread = result.distribution?.hedged ?? result.distribution;
  const parts = [
    intrinsic && stat("Intrinsic", money(intrinsic.value)),
    intrinsic && stat("Extrinsic", money(intrinsic.extrinsic)),
    rolling && stat("Rolling intrinsic", money(rolling.value)),
    spread &&
      stat(`Standard deviation${result.distribution.hedged ? ", hedged" : ""}`, money(spread.standard_deviation)),
  ];
  const more = h("a", { href: `#/jobs/${id}/edit` }, "Run it again");
  return card(
    "Value",
    [positionOf(job).toLowerCase(), deal?.valuation_date && `valued ${dayName(deal.valuation_date)}`]
      .filter(Boolean)
      .join(", "),
    h("p.headline", {}, h("span.price", {}, money(price)), deal?.currency && h("span.unit", {}, deal.currency)),
    h("p.interval", {}, range),
    h("dl.stats", {}, parts),
    lacking.length > 0 &&
      h("p.hint", {}, more, ` with ${lacking.join(" and ")} among its outputs to see what to trade.`),
  );
}

// The desk is told what to do. Of a sold deal it is told what the counterparty does, which is no order.
function action(heldVolume, job) {
  const volume = isSold(job) ? -heldVolume : heldVolume;
  const verbs = isSold(job) ? THEIR_VERBS : OUR_VERBS;
  if (volume === 0) return verbs.wait;
  const amount = withUnit(figure(Math.abs(volume)), job.deal?.unit);
  if (job.contract_type === "storage") return `${volume > 0 ? verbs.inject : verbs.withdraw} ${amount}`;
  return job.contract_type === "swing" ? `${verbs.take} ${amount}` : verbs.exercise;
}

// A day that is nominated at once. Only the periods that trade are listed.
function planCard(job, { date, plan }) {
  const digits = Math.max(decimals(Math.max(...plan.map(({ price }) => Math.abs(price)))) - 1, 0);
  const rows = plan
    .filter(({ volume }) => volume !== 0)
    .map(({ start, price, volume }) => [start.slice(11, 16), fixed(price, digits), action(volume, job)]);
  return card(
    isSold(job) ? "The counterparty's plan for the day" : "Plan for the day",
    `on ${periodName(date)}`,
    rows.length ? figures(["From", ">Price", ">Action"], rows) : h("p.advice", {}, action(0, job)),
    h("p.hint", {}, "It is for the curve's prices. Put the auction's in the curve to plan on those."),
  );
}

// It leads with the orders. A result has none if its model has no forward curve, or an older release stored it.
function decisionCard(job, decision) {
  const { date, start, time, orders, bands, expected_price: expected, marginal_value: marginal } = decision;
  const price = (value) => fixed(value, Math.max(decimals(expected) - 1, 0));
  const inUnits = (value) => withUnit(price(value), priceUnit(job.deal));
  const likelyOf = (rows) => rows.findLast(({ price_from: from }) => (from ?? -Infinity) <= expected) ?? rows[0];
  const tableOf = (rows) => {
    const cells = rows.map((band) => {
      const ends = [band.price_from, band.price_to].filter((end) => end != null).map(price);
      const range = ends.length === 2 ? ends.join(" to ") : `${band.price_from == null ? "below" : "above"} ${ends[0]}`;
      const flag = band === likelyOf(rows) && h("span.flag.calm", {}, "expected");
      return [[ends.length ? range : "any", flag], action(band.volume, job)];
    });
    return figures(["At a price", ">Action"], cells);
  };
  const ours = time === 0 ? "Today's decision" : "Next decision";
  const theirs = time === 0 ? "The counterparty's decision today" : "The counterparty's next decision";
  const atPrice = `at the expected price of ${inUnits(expected)}`;
  const unit = job.contract_type === "storage" ? "in store" : "still to take";
  const worth = marginal != null && [` One more unit ${unit} is then worth `, h("strong", {}, inUnits(marginal)), "."];
  return card(
    isSold(job) ? theirs : ours,
    date ? `on ${periodName(start ?? date)}` : time > 0 && `in ${fixed(time, 2)} years`,
    h("p.advice", {}, action(likelyOf(orders ?? bands).volume, job)),
    h("p.muted", {}, atPrice, isSold(job) && ", if they act for the most value"),
    tableOf(orders ?? bands),
    orders ? h("p.hint", {}, ORDERS_ASSUME, worth) : h("p.hint", {}, BANDS_ASSUME),
    orders &&
      h("details.bands", {}, h("summary", {}, "If the curve moves too"), h("p.hint", {}, BANDS_ASSUME), tableOf(bands)),
  );
}

// The quotes that have something to trade, the earliest first.
export function byDelivery(deltas) {
  const start = ({ key }) => daysOf(withoutLoad(key))?.[0] ?? Infinity;
  return deltas.filter((row) => row.value !== 0).sort((a, b) => start(a) - start(b) || 0);
}

function hedgeCard(job, result) {
  const { deal } = job;
  const traded = byDelivery(result.quote_deltas ?? []);
  const deltas = traded.length ? traded : (result.deltas ?? result.quote_deltas);
  const byAsset = !result.quote_deltas && /^\d+$/.test(deltas[0].key);
  const what = deltas === result.deltas ? (byAsset ? "Asset" : "Month") : "Product";
  const units = byAsset ? "" : `, in discounted ${deal?.unit ?? "units"}`;
  const note = `offsets the deal as ${positionOf(job).toLowerCase()}${units}`;
  return card("Hedge", note, hedgeTable(deltas, what, deal?.unit));
}

// `what` heads the keys: Asset, Month or Product.
export function hedgeTable(deltas, what, unit) {
  const largest = deltas.reduce((most, row) => Math.max(most, Math.abs(row.value)), 0);
  const hasPower = deltas.some((row) => row.megawatts != null);
  const rows = deltas.map(({ key, value, megawatts }) => {
    const amount = fixed(Math.abs(value), Math.max(decimals(largest) - 1, 0));
    const side = /[1-9]/.test(amount) ? (value > 0 ? "Sell" : "Buy") : "";
    const bar = h(`span.bar.${value > 0 ? "long" : "short"}`, {
      style: `width: ${(50 * Math.abs(value)) / largest || 0}%`,
    });
    const cells = [what === "Asset" ? `Asset ${key}` : periodName(key), h("span.bars", {}, bar), side, amount];
    return hasPower ? [...cells, megawatts == null ? "" : fixed(Math.abs(megawatts), 2)] : cells;
  });
  const more = rows.length > ROWS_IN_VIEW && h("p.hint", {}, `Scroll for all ${count(rows.length)} rows.`);
  const amounts = hasPower ? [">MWh", ">MW"] : [`>${unit ?? "Amount"}`];
  return [figures([what, "", "Trade", ...amounts], rows), more];
}
