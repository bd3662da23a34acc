// The deal's terms, as a term sheet gives them. Every field of the request appears, whether it is known here or not.

import { patiently, requestOf } from "./api.js";
import { priceUnit, withUnit } from "./deal.js";
import { card, fill, h } from "./dom.js";
import { nameOf, plural } from "./format.js";
import { positionOf, quantityOf } from "./held.js";
import { dayName, periodName } from "./periods.js";
import { isObject } from "./schema.js";
import { BANKS, isPrice, isShare, isVolume, sectionsOf } from "./sheet.js";

const MOST_LISTED = 4; // numbers or dates
const MOST_CLAUSES_LISTED = 12; // such as period limits
const MOST_UNFOLDED = 1000;
const exact = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 10 });

// A request with scenarios can be many megabytes, so its terms are fetched only when they are opened.
export function termsCard(job, signal) {
  const { id, deal, model_type: model } = job;
  const position = positionOf(job).toLowerCase();
  const note = Math.abs(quantityOf(job)) === 1 ? position : `${position}; the volumes here are those of one`;
  const sheet = h("div.terms", {}, h("p.muted", {}, "Loading…"));
  const load = () =>
    patiently(signal, () => requestOf(id)).then(
      (request) => fill(sheet, groupsOf(request, deal)),
      (error) => fill(sheet, h("p.error", {}, error.message)),
    );
  const summary = h("summary", {}, "Terms", h("span.muted", {}, note));
  if (model === "scenarios") return h("details.card", { ontoggle: load }, summary, sheet);
  load();
  return card("Terms", note, sheet);
}

function groupsOf({ contract, market = {}, model }, deal) {
  const given = (part) => Object.entries(part).filter(([, value]) => value != null);
  const { type, ...terms } = contract;
  const groups = [
    ...sectionsOf("/contract", given(terms)),
    ["Market", given({ ...market, currency: null, unit: null })],
    ["Model", type === "forward" ? [] : given(model)],
  ];
  const row = ([key, value]) => h("div", {}, h("dt", {}, nameOf(key)), h("dd", {}, inWords(key, value, deal)));
  const group = ([title, entries]) =>
    h("section", {}, h("h3", {}, title), h("dl", {}, entries.flatMap(opened).map(row)));
  return groups.filter(([, entries]) => entries.length).map(group);
}

// These read better as rows of their own.
const opened = ([key, value]) =>
  ["schedule", "curve_shape"].includes(key) ? Object.entries(value).filter(([, part]) => part != null) : [[key, value]];

function inWords(key, value, deal) {
  if (typeof value === "boolean") return value ? "Yes" : "No";
  if (typeof value === "number") return amount(key, [value], deal);
  if (typeof value === "string") {
    if (/^\d{4}-\d\d-\d\d$/.test(value)) return dayName(value);
    return /^[a-z_]+$/.test(value) && key !== "name" ? nameOf(value) : periodName(value);
  }
  const entries = Object.entries(value).filter(([, part]) => part != null);
  const parts = entries.map(([, part]) => part);
  const numbers = parts.every((part) => typeof part === "number");
  const byPeriod = isObject(value) && entries.every(([name]) => /^(\d{4}|default$)/.test(name));
  const inFull = () =>
    Array.isArray(value) ? listInWords(key, parts, deal) : entriesInWords(key, entries, byPeriod, deal);
  if (!parts.length) return BANKS.includes(key) ? "Yes, with an empty bank" : "None";
  if (key === "table") return parts.map((row) => h("p", {}, ratchetRow(row)));
  if (numbers && parts.length > MOST_LISTED && (byPeriod || Array.isArray(value))) {
    const sorted = parts.toSorted((a, b) => a - b);
    const range = amount(key, [sorted[0], sorted.at(-1)], deal);
    return folded(`${range}, in ${plural(parts.length, byPeriod ? "period" : "value")}`, parts.length, inFull);
  }
  const most = parts.every(isObject) ? MOST_CLAUSES_LISTED : MOST_LISTED;
  if (Array.isArray(value) && parts.length > most)
    return folded(`${exact.format(parts.length)} entries`, parts.flat(2).length, inFull);
  return inFull();
}

// A summary that opens to what `inFull` gives, unless its `size` is beyond reading. The request has it all.
function folded(summary, size, inFull) {
  if (size > MOST_UNFOLDED) return summary;
  return h("details", {}, h("summary", {}, summary), inFull());
}

function listInWords(key, parts, deal) {
  const words = parts.map((part) => inWords(key, part, deal));
  if (parts.every((part) => typeof part === "number")) return words.join(", ");
  return words.map((text) => h("div.entry", {}, text));
}

function entriesInWords(key, entries, byPeriod, deal) {
  const isDefault = ([name]) => Number(name === "default");
  return entries
    .sort((a, b) => isDefault(a) - isDefault(b))
    .map(([name, part]) => {
      const text = inWords(byPeriod ? key : name, part, deal);
      if (["type", "table", "period"].includes(name)) return h("div", {}, text);
      return h(
        "div",
        {},
        h("span.muted", {}, name === "default" ? "Otherwise" : byPeriod ? periodName(name) : nameOf(name)),
        " ",
        text,
      );
    });
}

function ratchetRow({ inventory, max_injection: injection, max_withdrawal: withdrawal }) {
  return [
    h("span.muted", {}, `At ${exact.format(inventory)}`),
    ` in ${exact.format(injection)}, out ${exact.format(withdrawal)}`,
  ];
}

// One number, or the two ends of a range.
function amount(key, values, deal) {
  const texts = [...new Set(values)].map((value) =>
    isShare(key) ? `${exact.format(100 * value)}%` : exact.format(value),
  );
  return withUnit(
    texts.join(" to ").replaceAll("-", "−"),
    isVolume(key) ? deal?.unit : isPrice(key) && priceUnit(deal),
  );
}
