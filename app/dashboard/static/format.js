// Numbers, times and names as the pages show them. Always with a decimal point, as in the request.

const formats = new Map();

export function fixed(value, places) {
  if (!formats.has(places)) {
    const digits = { minimumFractionDigits: places, maximumFractionDigits: places };
    formats.set(places, new Intl.NumberFormat("en-US", digits));
  }
  return formats
    .get(places)
    .format(value)
    .replace(/^-(?=[0.]*$)/, "")
    .replace("-", "−");
}

// Enough to show two digits of the interval's width, and from five to nine of the price.
export function decimals(price, width = 0) {
  const size = Math.floor(Math.log10(Math.abs(price) || width || 1));
  const wanted = width > 1e-10 * Math.abs(price) ? 1 - Math.floor(Math.log10(width)) : 0; // Less is rounding.
  return Math.min(Math.max(Math.min(wanted, 8 - size), 4 - size, 0), 10);
}

// For amounts that stand together: enough for five digits of the largest.
export const moneyPlaces = (values) =>
  Math.min(decimals(values.reduce((most, value) => Math.max(most, Math.abs(value ?? 0)), 0)), 6);

export const widthOf = ({ interval }) => (interval ? interval[1] - interval[0] : 0);
export const figure = (value) => fixed(value, decimals(value)).replace(/\.0*$|(\.\d*[1-9])0+$/, "$1");
export const count = (value) => fixed(value, 0);
export const percent = (share, places = 0) => `${fixed(100 * share, places)}%`;
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

export function duration(seconds) {
  if (seconds < 60) return `${fixed(Math.max(seconds, 0), seconds < 10 ? 1 : 0)} s`;
  return `${Math.floor(seconds / 60)} min ${Math.floor(seconds % 60)} s`;
}

export function elapsed(start, end) {
  return start && end ? duration((new Date(end) - new Date(start)) / 1000) : "";
}

export function moment(text) {
  const time = new Date(text);
  const day = time.toLocaleDateString("en-GB", { day: "numeric", month: "short" });
  return `${day} ${time.toLocaleTimeString("en-GB")}`;
}

const NAMES = {
  max_call: "Max-call",
  gbm: "GBM",
  mean_reverting: "Mean-reverting",
  three_factor_seasonal: "Three-factor seasonal",
  oil_gas_jump: "Oil and gas with jumps",
  EvenSchedule: "Even steps",
  TimesSchedule: "Year fractions",
  RangeSchedule: "Date range",
  DatesSchedule: "Listed dates",
  make_up: "Make-up",
  make_up_refund: "Make-up refund",
  carry_forward: "Carry-forward",
  carry_forward_base: "Carry-forward base",
};

export const nameOf = (key) => NAMES[key] ?? key[0].toUpperCase() + key.slice(1).replaceAll("_", " ");

// A seed may be too long for a JavaScript number; it must come out as it went in.
export function parseJson(text) {
  return JSON.parse(text, (_, value, context) =>
    Number.isSafeInteger(value) || typeof value !== "number" || !/^\d+$/.test(context?.source ?? "")
      ? value
      : JSON.rawJSON(context.source),
  );
}

// Lists of plain values stay on one line.
export function prettyJson(value) {
  const oneLine = (_, items) => `[${items.replace(/,\n\s*/g, ", ")}]`;
  return JSON.stringify(value, null, 2).replace(/\[\n\s*([^[\]{}]*?)\n\s*\]/g, oneLine);
}
