// What a battery's page leads with: its value per MW and year, its cycles, its share of perfect foresight, and a day.

import { patiently, requestOf } from "./api.js";
import { card, fill, h, stat } from "./dom.js";
import { figure, fixed, moneyPlaces, percent } from "./format.js";
import { isSold, positionOf, quantityOf } from "./held.js";
import { DAY } from "./periods.js";
import { colour, plot } from "./plot.js";

export const HOURS_IN_A_PERIOD = { hourly: 1, half_hourly: 0.5, quarter_hourly: 0.25 };
const LONGEST_HOURS = 24; // from full to empty; a store that takes longer is no battery
const ENERGY_ALONE = "This is energy trading alone. It counts no reserve, balancing or capacity market.";

const sum = (values) => values.reduce((total, value) => total + value, 0);

// An element that stays empty unless the job's request turns out to be a battery's.
export function batteryLead(job, signal) {
  if (job.contract_type !== "storage" || job.model_type === "scenarios") return null;
  const element = h("div", { hidden: true });
  const show = (request) => {
    const battery = batteryOf(request);
    if (!battery) return;
    element.hidden = false;
    fill(element, h("div.lead.battery", {}, valueCard(job, battery), dayCard(job, battery, signal)));
  };
  // The card of terms says so if the request cannot be had.
  patiently(signal, () => requestOf(job.id)).then(show, () => {});
  return element;
}

function batteryOf({ contract, market = {} }) {
  const { schedule, capacity, max_withdrawal: rate } = contract;
  const hours = HOURS_IN_A_PERIOD[schedule.frequency];
  if (!hours || rate == null || !/^mwh$/i.test(market.unit ?? "MWh")) return null;
  const rates = typeof rate === "number" ? [rate] : Object.values(rate);
  const mw = rates.reduce((most, each) => Math.max(most, each), 0) / hours;
  if (capacity > LONGEST_HOURS * mw) return null;
  const first = [schedule.start, market.valuation_date].sort()[1];
  const leftOut = new Set(schedule.except?.filter((day) => first <= day && day <= schedule.end));
  const days = (Date.parse(schedule.end) - Date.parse(first)) / DAY + 1 - leftOut.size;
  const cyclesUsed = contract.cycle_limits?.used ?? 0;
  return { mw, capacity, hours, days, cyclesUsed, isDayAhead: contract.nomination === "day_ahead" };
}

// Of one battery: in the model's mean if the profile counts them, and else in the best plan on the curve.
function cyclesOf({ profile, intrinsic }, { capacity, cyclesUsed }) {
  const byTheEnd = profile?.at(-1).cycles; // with those that were used before today
  if (byTheEnd) return { cycles: byTheEnd.mean - cyclesUsed, note: "expected" };
  const withdrawn = intrinsic?.volumes.filter((volume) => volume < 0);
  return withdrawn && { cycles: -sum(withdrawn) / capacity, note: "on the curve alone" };
}

function valueCard(job, battery) {
  const { mw, capacity, days, isDayAhead } = battery;
  const { price, foresight, cycle_value: cycleValue } = job.result;
  const yearly = (Math.sign(quantityOf(job)) * price * 365) / (mw * days);
  const used = cyclesOf(job.result, battery);
  const parts = [
    used && stat("Cycles a day", fixed(used.cycles / days, 2), used.note),
    used && stat("Cycles in all", fixed(used.cycles, 1)),
    cycleValue != null && stat("One more cycle", fixed(quantityOf(job) * cycleValue, 2), "added to the total"),
    foresight?.value > 0 && stat("Of perfect foresight", percent(price / foresight.value), "on the model's prices"),
  ];
  const unit = `${job.deal?.currency ?? ""} per MW and year`;
  const decided = isDayAhead ? "bid a day at a time" : "decided period by period";
  return card(
    "Battery",
    `${positionOf(job).toLowerCase()}, ${figure(mw)} MW, ${figure(capacity)} MWh, ${decided}`,
    h("p.headline", {}, h("span.per-mw", {}, fixed(yearly, moneyPlaces([yearly]))), h("span.unit", {}, unit)),
    h("dl.stats", {}, parts),
    days < 360 && h("p.hint", {}, `Scaled up from ${figure(days)} days. Other seasons earn otherwise.`),
    h("p.hint", {}, ENERGY_ALONE),
  );
}

// The mean of `values` at each time of day, by the clock of `starts`.
function byTimeOfDay(starts, values) {
  const groups = Map.groupBy(values, (_, index) => starts[index].slice(11, 16));
  const x = [...groups.keys()].sort();
  return { x, y: x.map((time) => sum(groups.get(time)) / groups.get(time).length) };
}

function dayCard(job, { hours }, signal) {
  const { profile, intrinsic, triggers } = job.result;
  const starts = profile?.map((row) => row.start) ?? intrinsic?.starts;
  if (!starts) return null;
  const volumes = profile?.map((row) => row.volume.mean) ?? intrinsic.volumes;
  const power = volumes.map((volume) => (-Math.abs(quantityOf(job)) * volume) / hours);
  const flows = byTimeOfDay(starts, power);
  const forwards = triggers?.map((row) => row.expected_price);
  const build = () => {
    const color = flows.y.map((mw) => colour(mw < 0 ? "accent" : "second", 0.85));
    const line = { color: colour("text"), width: 1.2, dash: "dot" };
    const prices = forwards && { ...byTimeOfDay(starts, forwards), name: "Forward price", yaxis: "y2", line };
    return {
      traces: [{ ...flows, type: "bar", name: "MW", marker: { color } }, prices].filter(Boolean),
      x: { type: "category", dtick: 3 / hours, tickangle: 0 },
      y: { hoverformat: ",.3~r" },
      yaxis2: { overlaying: "y", side: "right", showgrid: false, zeroline: false, automargin: true },
      showlegend: Boolean(prices),
    };
  };
  const chart = h("div.chart", { role: "img", "aria-label": "Chart: a typical day" });
  plot(chart, build, signal);
  const note = `mean MW out of the store (+) and into it (−)${profile ? "" : ", on the curve alone"}`;
  return card(isSold(job) ? "The counterparty's typical day" : "A typical day", note, chart);
}
