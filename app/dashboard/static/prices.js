// The market's prices. One field holds them, as `quotes` or as `forward_curve`, and draws the curve that they make.

import { post } from "./api.js";
import { curveChart } from "./charts.js";
import { fill, h } from "./dom.js";
import { selectOf, showValue } from "./inputs.js";
import { DAY, daysOf, isHour } from "./periods.js";
import { plot } from "./plot.js";
import { isObject, schemaLabels, slotAt } from "./schema.js";
import { nextStatus } from "./status.js";
import { inOwnWords } from "./words.js";

const PAUSE_MS = 250;
const MOST_DAYS = 40_000;
const READINGS = [
  ["quotes", "Quotes: every period is repriced"],
  ["forward_curve", "A curve: the shortest period wins"],
];

// A slot that stands for both fields of `market`, with the controls that a curve's editor shows for it.
export function pricesSlot(market) {
  let name = market.get()?.quotes != null ? "quotes" : "forward_curve";
  const chooser = selectOf(READINGS, name, (chosen) => put(slot.get(), chosen));
  chooser.ariaLabel = "Read the periods as";
  const tradeDate = slotAt(market, "trade_date");

  // Only periods of whole days can be quotes.
  function put(value, wanted) {
    const fits = value === undefined || (isObject(value) && !Object.keys(value).some(isHour));
    name = chooser.value = fits ? wanted : "forward_curve";
    for (const [other] of READINGS) slotAt(market, other).set(other === name ? value : undefined);
  }

  // For a sheet with both loads. fields.js then lays the field of the peak quotes out again.
  function replacePeak(quotes) {
    const peak = slotAt(market, "peak_quotes");
    peak.set(quotes);
    document.querySelector(`[data-pointer="${peak.pointer}"]`)?.dispatchEvent(new Event("replaced"));
  }

  const slot = {
    ...slotAt(market, "forward_curve"),
    alias: `${market.pointer}/quotes`,
    chooser,
    preview: () => preview(market),
    get: () => market.get()?.[name] ?? undefined,
    // The trade date belongs to the prices: it outlasts an edit of them, and goes when they are `replaced`.
    set(value, { replaced = true, asQuotes = false, tradeDate: day, peakQuotes } = {}) {
      put(value, asQuotes ? "quotes" : name);
      if (peakQuotes) replacePeak(peakQuotes);
      if (!day && !replaced) return;
      tradeDate.set(day ?? undefined);
      showValue(tradeDate);
    },
  };
  return slot;
}

function preview(market) {
  const chart = h("div.chart", { role: "img", "aria-label": "Chart: the forward curve, as it will be priced" });
  const notes = h("div.report");
  let [drawn, waiting] = [null, null];
  async function draw() {
    const { quotes, peak_quotes: peak, forward_curve: curve, curve_shape: shape } = market.get() ?? {};
    const mine = JSON.stringify({ quotes, peak, curve, shape });
    if (mine === drawn || !chart.isConnected) return;
    drawn = mine;
    const built = await (
      isObject(quotes)
        ? post("/v1/curves/build", JSON.stringify({ quotes, peak_quotes: peak, curve_shape: shape }))
        : Promise.resolve({ curve, notes: [] })
    ).catch(({ message, problem, isOutage }) => ({ notes: [problem?.errors?.[0]?.detail ?? message], isOutage }));
    if (mine !== drawn) return;
    if (built.isOutage) {
      drawn = null;
      nextStatus().then(draw);
    }
    const points = isObject(built.curve) ? pointsOf(built.curve) : [];
    chart.hidden = !points.length;
    fill(
      notes,
      built.notes.map((note) => h("p.hint", {}, inOwnWords(note, schemaLabels()))),
    );
    if (points.length) plot(chart, () => curveChart(points, isObject(quotes) ? spansOf(quotes) : []));
  }
  const changed = () => {
    clearTimeout(waiting);
    if (waiting && !chart.isConnected) return document.removeEventListener("request", changed);
    waiting = setTimeout(draw, PAUSE_MS);
  };
  document.addEventListener("request", changed);
  changed();
  return h("div.preview", {}, chart, notes);
}

const spansOf = (curve) =>
  Object.entries(curve)
    .map(([key, price]) => ({ days: daysOf(key), price }))
    .filter(({ days, price }) => days && typeof price === "number");

// [time, price] for each day and each hour that has a price, with a null price where a gap begins.
function pointsOf(curve) {
  const length = ({ days }) => days[1] - days[0];
  const prices = new Map();
  for (const { days, price } of spansOf(curve).sort((a, b) => length(b) - length(a))) {
    for (let day = days[0]; day < days[1] && prices.size < MOST_DAYS; day += DAY) prices.set(day, price);
  }
  for (const [day, price] of [...prices]) {
    if (!prices.has(day + DAY)) prices.set(day + DAY - 2, price).set(day + DAY - 1, null);
  }
  // Hours are drawn by their own clock.
  for (const key of Object.keys(curve).filter(isHour)) prices.set(Date.parse(`${key.slice(0, 16)}Z`), curve[key]);
  return [...prices].filter(([time]) => !isNaN(time)).sort((a, b) => a[0] - b[0]);
}
