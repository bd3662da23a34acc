// What a trader reads first: the value, what to do next, and the hedge.

import { priceUnit, withUnit } from "./deal.js";
import { card, figures, h, stat } from "./dom.js";
import { count, decimals, figure, fixed, percent, widthOf } from "./format.js";
import { dayName, daysOf, periodName } from "./periods.js";

const ROWS_IN_VIEW = 12;

export const moneyOf = (result) => (value) =>
  fixed(value, decimals(result.price, widthOf(result) || 4 * result.lower.standard_error));

export function lead(job) {
  const { decision, deltas, quote_deltas: byQuote } = job.result;
  const lacking = [!decision && "decision", !deltas && !byQuote && "deltas"].filter(Boolean);
  const cards = [valueCard(job, lacking), decision && decisionCard(job), (byQuote ?? deltas) && hedgeCard(job)];
  return h("div.lead", {}, cards);
}

function valueCard({ id, deal, result }, lacking) {
  const { price, interval, intrinsic, rolling_intrinsic: rolling } = result;
  const money = moneyOf(result);
  const range = interval
    ? [
        `${percent(result.confidence)} interval `,
        h("strong", {}, interval.map(money).join(" to ")),
        price !== 0 && ` · ${percent(widthOf(result) / Math.abs(price), 2)} wide`,
      ]
    : "A lower bound only: there is no upper bound, so no interval.";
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
    deal?.valuation_date && `on ${dayName(deal.valuation_date)}`,
    h("p.headline", {}, h("span.price", {}, money(price)), deal?.currency && h("span.unit", {}, deal.currency)),
    h("p.interval", {}, range),
    h("dl.stats", {}, parts),
    lacking.length > 0 &&
      h("p.hint", {}, more, ` with ${lacking.join(" and ")} among its outputs to see what to trade.`),
  );
}

function action(volume, kind, unit) {
  if (volume === 0) return "Do nothing";
  const amount = withUnit(figure(Math.abs(volume)), unit);
  if (kind === "storage") return `${volume > 0 ? "Inject" : "Withdraw"} ${amount}`;
  return kind === "swing" ? `Take ${amount}` : "Exercise";
}

function decisionCard({ contract_type: kind, deal, result }) {
  const { date, start, time, bands, expected_price: expected } = result.decision;
  const price = (value) => fixed(value, Math.max(decimals(expected) - 1, 0));
  const likely = bands.findLast(({ price_from: from }) => (from ?? -Infinity) <= expected) ?? bands[0];
  const rows = bands.map((band) => {
    const ends = [band.price_from, band.price_to].filter((end) => end != null).map(price);
    const range = ends.length === 2 ? ends.join(" to ") : `${band.price_from == null ? "below" : "above"} ${ends[0]}`;
    const flag = band === likely && h("span.flag.calm", {}, "expected");
    return [[ends.length ? range : "any", flag], action(band.volume, kind, deal?.unit)];
  });
  return card(
    time === 0 ? "Today's decision" : "Next decision",
    date ? `on ${periodName(start ?? date)}` : time > 0 && `in ${fixed(time, 2)} years`,
    h("p.advice", {}, action(likely.volume, kind, deal?.unit)),
    h("p.muted", {}, `at the expected price of ${withUnit(price(expected), priceUnit(deal))}`),
    figures(["At a price", ">Action"], rows),
  );
}

// The quotes that have something to trade, the earliest first.
export function byDelivery(deltas) {
  const start = ({ key }) => daysOf(key)?.[0] ?? Infinity;
  return deltas.filter((row) => row.value !== 0).sort((a, b) => start(a) - start(b) || 0);
}

function hedgeCard({ deal, result }) {
  const traded = byDelivery(result.quote_deltas ?? []);
  const deltas = traded.length ? traded : (result.deltas ?? result.quote_deltas);
  const byAsset = !result.quote_deltas && /^\d+$/.test(deltas[0].key);
  const what = deltas === result.deltas ? (byAsset ? "Asset" : "Month") : "Product";
  const note = `the trades that offset the deltas${byAsset ? "" : `, in discounted ${deal?.unit ?? "units"}`}`;
  return card("Hedge", note, hedgeTable(deltas, what, deal?.unit));
}

// `what` heads the keys: Asset, Month or Product.
export function hedgeTable(deltas, what, unit) {
  const largest = deltas.reduce((most, row) => Math.max(most, Math.abs(row.value)), 0);
  const rows = deltas.map(({ key, value }) => {
    const amount = fixed(Math.abs(value), Math.max(decimals(largest) - 1, 0));
    const side = /[1-9]/.test(amount) ? (value > 0 ? "Sell" : "Buy") : "";
    const bar = h(`span.bar.${value > 0 ? "long" : "short"}`, {
      style: `width: ${(50 * Math.abs(value)) / largest || 0}%`,
    });
    return [what === "Asset" ? `Asset ${key}` : periodName(key), h("span.bars", {}, bar), side, amount];
  });
  const more = rows.length > ROWS_IN_VIEW && h("p.hint", {}, `Scroll for all ${count(rows.length)} rows.`);
  return [figures([what, "", "Trade", `>${unit ?? "Amount"}`], rows), more];
}
