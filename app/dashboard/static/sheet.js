// How a term sheet groups the request's fields, and what they measure. A field that is not named here is "Other".

const SECTIONS = {
  "/contract": {
    Delivery: "schedule nomination",
    Price: "strike index side on barrier",
    Rights: "rights",
    Volume: "min_volume max_volume min_total max_total volume_taken refraction period_limits",
    Penalties: "shortfall_penalty excess_penalty",
    Banks: "make_up carry_forward",
    Space: "capacity initial_inventory min_inventory max_inventory terminal",
    Rates: "max_injection max_withdrawal min_injection min_withdrawal ratchets cycle_limits",
    Costs: "injection_cost withdrawal_cost holding_cost injection_fuel withdrawal_fuel loss",
    Payment: "settlement",
  },
  "/market": {
    Names: "name currency unit",
    Today: "valuation_date trade_date rate",
    Prices: "forward_curve quotes peak_quotes curve_shape",
  },
};

// Entries of [key, anything] as [title, entries], in a term sheet's order. Null if this part has no sections.
export function sectionsOf(pointer, entries) {
  if (!SECTIONS[pointer]) return null;
  const left = new Map(entries.map((entry) => [entry[0], entry]));
  const take = (key) => [left.get(key), left.delete(key)][0];
  const sections = Object.entries(SECTIONS[pointer]).map(([title, keys]) => [
    title,
    keys.split(" ").map(take).filter(Boolean),
  ]);
  return [...sections, ["Other", [...left.values()]]].filter(([, found]) => found.length);
}

// A swing's clauses that keep a bank. Each is in force even with none of its fields given.
export const BANKS = ["make_up", "carry_forward"];

export const isVolume = (key) =>
  /^(capacity|volume_taken|\w*inventory|(min|max)_(volume|total|injection|withdrawal))$/.test(key) ||
  /^(bank|max_per_period|carry_forward_base)$/.test(key);
export const isPrice = (key) =>
  /^(strike|barrier|price|forward_curve|(peak_)?quotes|offsets|fixings|average_so_far|\w+_(cost|penalty))$/.test(key) ||
  key.endsWith("_refund");
export const isShare = (key) => /^(rate|dividend|loss|\w+_fuel)$/.test(key);
