// A comparison's result: the way from one value to the other, and the deals that moved.

import { figures, h } from "./dom.js";
import { count, fixed, moneyPlaces, nameOf } from "./format.js";

const MOST_DEALS = 100;
const MARGIN = 0.25; // of the steps' range, by which the bars of the two values reach beyond it

export const signed = (value, places) => (value === 0 ? "0" : (value > 0 ? "+" : "") + fixed(value, places));

// The scale starts near the steps, not at 0: beside a book's whole value a day's change could not be seen.
export function waterfall(total) {
  const moves = [
    ...total.steps.map(({ name, value }) => [nameOf(name), value]),
    ...(total.new_value ? [["New deals", total.new_value]] : []),
    ...(total.ended_value ? [["Ended deals", -total.ended_value]] : []),
    ["Sampling noise", total.noise],
  ];
  const levels = moves.reduce((list, [, value]) => [...list, list.at(-1) + value], [total.from_value]);
  const [least, most] = [Math.min(...levels), Math.max(...levels)];
  const margin = MARGIN * (most - least || 1);
  const [low, high] =
    least >= 0 ? [Math.max(least - margin, 0), most] : [least, most > 0 ? most : Math.min(most + margin, 0)];
  const at = (value) => (100 * (Math.min(Math.max(value, low), high) - low)) / (high - low || 1);
  const places = moneyPlaces([total.from_value, total.to_value]);
  const row = (name, text, from, to, style) => {
    const [left, right] = [at(Math.min(from, to)), at(Math.max(from, to))];
    const bar = from !== to && h(`span.piece${style}`, { style: `left: ${left}%; width: ${right - left}%` });
    const thread = h("span.thread", { style: `left: ${at(to)}%` });
    return h(
      "tr",
      {},
      h("th", { scope: "row" }, name),
      h("td.track", {}, h("div", {}, bar, thread)),
      h("td.number", {}, text),
    );
  };
  const cut = low > 0 ? ".cut-left" : high < 0 ? ".cut-right" : "";
  const whole = (name, value) => row(name, h("strong", {}, fixed(value, places)), 0, value, `.whole${cut}`);
  const steps = moves.map(([name, value], place) =>
    row(name, signed(value, places), levels[place], levels[place + 1], value > 0 ? ".long" : ".short"),
  );
  const moved = signed(total.to_value - total.from_value, places);
  const rows = [whole("Value before", total.from_value), steps, whole("Value after", total.to_value)];
  const unit = total.currency && h("span.unit", {}, total.currency);
  const hasProfit = total.profit != null;
  const sum = (name, text) => h("tr", {}, h("th", { scope: "row" }, name), h("td"), h("td.number", {}, text));
  const sums = hasProfit && [
    sum("Change in value", moved),
    sum("Cash", signed(total.cash, places)),
    sum("Profit", h("strong", {}, signed(total.profit, places))),
  ];
  return h(
    "div",
    {},
    h("p.advice", {}, hasProfit ? `Profit ${signed(total.profit, places)}` : moved, unit),
    h("table.waterfall", { "aria-label": "Waterfall" }, h("tbody", {}, rows), hasProfit && h("tfoot", {}, sums)),
  );
}

// `positions` says by a job's id whether its deal is bought or sold.
export function dealTable({ deals, new: added, ended }, positions) {
  const largest = (steps) => steps.reduce((most, step) => (Math.abs(step.value) > Math.abs(most.value) ? step : most));
  const cause = ({ name, value }) => (value === 0 ? "" : nameOf(name));
  // Beside the cash, the change has its sampling noise in it, so that the two add up to the profit.
  const changeOf = (deal) => deal.change + (deal.cash == null ? 0 : deal.noise);
  const moves = [
    ...deals.map((deal) => ({ ...deal, job: deal.to_job, value: changeOf(deal), why: cause(largest(deal.steps)) })),
    ...added.map((deal) => ({ ...deal, why: h("span.flag.calm", {}, "new") })),
    ...ended.map((deal) => ({ ...deal, value: -deal.value, why: h("span.flag", {}, "ended") })),
  ];
  if (moves.length < 2) return null;
  const hasCash = moves[0].cash != null;
  const profitOf = ({ value, cash }) => value + (cash ?? 0);
  moves.sort((a, b) => Math.abs(profitOf(b)) - Math.abs(profitOf(a)));
  const places = moneyPlaces(moves.map(({ value }) => value));
  const rows = moves
    .slice(0, MOST_DEALS)
    .map(({ label, job, why, value, cash, currency }) => [
      [h("a", { href: `#/jobs/${job}` }, label ?? job), " ", h("span.muted", {}, positions.get(job)?.toLowerCase())],
      why,
      ...(hasCash ? [signed(value, places), signed(cash, places)] : []),
      [signed(profitOf({ value, cash }), places), currency && h("span.unit", {}, currency)],
    ]);
  const more = `The largest ${MOST_DEALS} of ${count(moves.length)}. The workbook has them all.`;
  return h(
    "div",
    {},
    figures(["Deal", "Mostly from", ">Change", ...(hasCash ? [">Cash", ">Profit"] : [])], rows),
    moves.length > MOST_DEALS && h("p.hint", {}, more),
  );
}
