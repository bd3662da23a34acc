// What a backtest's charts show. Each window here is one as held.

import { bars, line, timeAxis } from "./charts.js";
import { colour } from "./plot.js";

export function windowsChart(windows) {
  const days = windows.map((window) => window.valuation_date);
  const figure = (name) => windows.map((window) => window[name]);
  const earned = { type: "bar", name: "Earned", x: days, y: figure("realised") };
  return {
    traces: [
      { ...earned, marker: { color: colour("accent", 0.7) } },
      line("Price", days, figure("price"), "second"),
      line("Intrinsic", days, figure("intrinsic"), "muted", { width: 1.2, dash: "dot" }),
    ],
    x: { type: "date", hoverformat: "%-d %b %Y" },
    showlegend: true,
  };
}

// `marks` are the [name, test of a row] of the trades that are drawn on the price.
export function pricesChart(rows, marks) {
  const { at, x } = timeAxis(rows);
  const spot = rows.map((row) => row.price);
  const marked = ([name, test], place) => ({
    type: "scatter",
    mode: "markers",
    name,
    x: at.filter((_, date) => test(rows[date])),
    y: spot.filter((_, date) => test(rows[date])),
    marker: { color: colour(place ? "second" : "accent"), size: rows.length > 400 ? 3 : 7 },
  });
  const traces = [{ ...line("Spot", at, spot, "muted", { width: 1.2 }), mode: "lines" }, ...marks.map(marked)];
  return { traces, x, showlegend: true };
}

export function volumesChart(rows) {
  const { at, x } = timeAxis(rows);
  const volumes = rows.map((row) => row.volume);
  return { traces: bars("Volume", at, volumes), x, bargap: rows.length > 100 ? 0 : 0.3 };
}

export function levelsChart(rows, name) {
  const { at, x } = timeAxis(rows);
  const levels = rows.map((row) => row.level);
  return { traces: [line(name, at, levels, "accent", { shape: "hv" })], x, y: { rangemode: "tozero" } };
}

export function cashChart(rows) {
  const { at, x } = timeAxis(rows);
  let total = 0;
  const totals = rows.map((row) => (total += row.cash));
  return { traces: [line("Cash so far", at, totals, "accent", { shape: "hv" })], x, y: { rangemode: "tozero" } };
}
