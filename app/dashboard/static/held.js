// A job's figures for the deal as it is held. The service gives them for one bought; every page takes them from here.
//
// Money, deltas and volumes are times the quantity, as in the downloads, so a sale turns each range round. Market
// prices and probabilities stay as they are.

import { figure } from "./format.js";

// A job without a `deal` was stored before a request could have a quantity.
export const quantityOf = (job) => job.deal?.quantity ?? 1;
export const isSold = (job) => quantityOf(job) < 0;

// "Bought", "Sold × 2" and so on.
export function positionOf(job) {
  const size = Math.abs(quantityOf(job));
  if (size === 0) return "Not held";
  const side = isSold(job) ? "Sold" : "Bought";
  return size === 1 ? side : `${side} × ${figure(size)}`;
}

// The `price` and `interval` of a job in a list. Both are null until it has succeeded.
export const heldPrice = (job) => scaledPrice(job, quantityOf(job));

// The rounds of a job that is still running.
export const heldRounds = (job) => job.progress.rounds.map((round) => scaledBounds(round, quantityOf(job)));

// The result, in its own shape. After a sale it is `lower` that may be null.
export function heldResult(job) {
  const { result } = job;
  const quantity = quantityOf(job);
  const estimates = (rows) => rows?.map((row) => scaledEstimate(row, quantity));
  const volumes = (bands) => bands?.map((band) => ({ ...band, volume: quantity * band.volume }));
  return {
    ...scaledBounds(result, quantity),
    ...scaledPrice(result, quantity),
    regression_value: quantity * result.regression_value,
    rounds: result.rounds.map((round) => scaledBounds(round, quantity)),
    intrinsic: result.intrinsic && {
      ...result.intrinsic,
      value: quantity * result.intrinsic.value,
      extrinsic: quantity * result.intrinsic.extrinsic,
      volumes: result.intrinsic.volumes.map((volume) => quantity * volume),
    },
    rolling_intrinsic: scaledEstimate(result.rolling_intrinsic, quantity),
    foresight: scaledEstimate(result.foresight, quantity),
    deltas: estimates(result.deltas),
    daily_deltas: estimates(result.daily_deltas),
    quote_deltas: estimates(result.quote_deltas)?.map((row) => ({
      ...row,
      megawatts: row.megawatts && quantity * row.megawatts,
    })),
    greeks: estimates(result.greeks),
    decision: result.decision && {
      ...result.decision,
      orders: volumes(result.decision.orders),
      bands: volumes(result.decision.bands),
      plan: volumes(result.decision.plan)?.map((period) => ({ ...period, level: quantity * period.level })),
    },
    triggers: result.triggers?.map((row) => ({ ...row, level: quantity * row.level })),
    profile: result.profile?.map((row) => ({
      ...row,
      volume: scaledFan(row.volume, quantity),
      level: scaledFan(row.level, quantity),
      cash: scaledFan(row.cash, quantity),
      make_up: row.make_up && scaledFan(row.make_up, quantity),
      carry_forward: row.carry_forward && scaledFan(row.carry_forward, quantity),
    })),
    distribution: scaledCash(result.distribution, quantity),
  };
}

// One of a backtest's windows. A seller hedges the other way, at the same costs.
export function heldWindow(window, quantity) {
  const times = (record, ...names) => ({
    ...record,
    ...Object.fromEntries(names.map((name) => [name, quantity * record[name]])),
  });
  const held = times(window, "price", "intrinsic", "physical", "hedge", "foresight");
  held.costs = Math.abs(quantity) * window.costs;
  held.realised = held.physical + held.hedge - held.costs;
  held.surplus = held.realised - held.price;
  held.rows = window.rows.map((row) => times(row, "volume", "level", "cash"));
  held.hedge_trades = window.hedge_trades.map((trade) => times(trade, "volume"));
  return held;
}

// Values in rising order stay so.
function scaledRising(values, factor) {
  const scaled = values.map((value) => factor * value);
  return factor < 0 ? scaled.reverse() : scaled;
}

const scaledPrice = ({ price, interval }, factor) => ({
  price: price == null ? null : factor * price,
  interval: interval && scaledRising(interval, factor),
});

const scaledEstimate = (estimate, factor) =>
  estimate && {
    ...estimate,
    value: factor * estimate.value,
    standard_error: Math.abs(factor) * estimate.standard_error,
  };

function scaledBounds(record, factor) {
  const bounds = [record.lower, record.upper].map((bound) => scaledEstimate(bound, factor));
  const [lower, upper] = factor < 0 ? bounds.reverse() : bounds;
  return { ...record, lower, upper };
}

function scaledFan(fan, factor) {
  const [p05, p25, p50, p75, p95] = scaledRising([fan.p05, fan.p25, fan.p50, fan.p75, fan.p95], factor);
  return { mean: factor * fan.mean, p05, p25, p50, p75, p95 };
}

// `quantiles` and `expected_shortfall` become Maps by probability. The seller's worst outcomes are the buyer's best,
// whose mean an older result does not hold.
function scaledCash(cash, factor) {
  if (!cash) return null;
  const sold = factor < 0;
  const byShare = (values, shareOf) =>
    new Map(Object.entries(values).map(([share, value]) => [shareOf(share), factor * value]));
  const opposite = (share) => Number((1 - share).toFixed(10));
  const bins = cash.histogram.map((bin) => {
    const [low, high] = scaledRising([bin.low, bin.high], factor);
    return { ...bin, low, high };
  });
  return {
    mean: factor * cash.mean,
    standard_deviation: Math.abs(factor) * cash.standard_deviation,
    quantiles: byShare(cash.quantiles, sold ? opposite : Number),
    expected_shortfall: byShare(sold ? (cash.upper_tail ?? {}) : cash.expected_shortfall, Number),
    histogram: sold ? bins.reverse() : bins,
    hedged: scaledCash(cash.hedged, factor),
  };
}
