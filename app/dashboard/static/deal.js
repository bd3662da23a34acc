// A job's `deal` in words. Jobs that an older release stored have none.

import { figure, plural } from "./format.js";
import { periodName } from "./periods.js";

export const withUnit = (text, unit) => (unit ? `${text} ${unit}` : text);
export const priceUnit = (deal) => deal?.currency && (deal.unit ? `${deal.currency}/${deal.unit}` : deal.currency);

export function deliveryOf({ deal }) {
  if (!deal) return "";
  const periods = deal.frequency?.endsWith("hourly") ? `, ${deal.frequency.replace("_", "-")}` : "";
  return deal.start
    ? periodName(`${deal.start}/${deal.end}`) + periods
    : `${figure(deal.years)} year${deal.years === 1 ? "" : "s"}`;
}

export function sizeOf({ deal, contract_type: kind }) {
  if (!deal) return "";
  const volume = withUnit(figure(deal.size), deal.unit);
  const size = { storage: volume, swing: `up to ${volume}`, forward: volume }[kind] ?? plural(deal.size, "right");
  return deal.strike == null ? size : `${size} at ${figure(deal.strike)}`;
}
