// What each chart shows. plotly reads tags in its labels, so none of them is a user's text.

import { DAY } from "./periods.js";
import { colour } from "./plot.js";

const Z = 1.96;
const MOST_BARS = 1500; // Each bar is an element of the page, so more are drawn as two areas.
const column = (rows, name) => rows.map((row) => row[name]);
const clock = (time) => new Date(time).toISOString().slice(0, 23);
const titled = (text) => ({ title: { text, standoff: 6, font: { size: 11 } } });

// Calendar days if the schedule has them, else years. Periods of a day are drawn by their own clock.
export function timeAxis(rows) {
  if (!rows[0]?.date) return { at: column(rows, "time"), x: titled("years") };
  if (rows[0].start)
    return {
      at: rows.map((row) => row.start.slice(0, 16)),
      x: { type: "date", hoverformat: "%a %-d %b %Y %H:%M" },
    };
  const days = Map.groupBy(rows, (row) => row.date);
  if (days.size === rows.length) return { at: column(rows, "date"), x: { type: "date", hoverformat: "%a %-d %b %Y" } };
  // A schedule in years can have several rows on one day, which are spread over it.
  const spread = ([day, { length }]) => Array.from({ length }, (_, at) => clock(Date.parse(day) + (DAY * at) / length));
  return { at: [...days].flatMap(spread), x: { type: "date", hoverformat: "%a %-d %b %Y" } };
}

export function line(name, x, y, tone, style = {}) {
  const mode = x.length <= 24 ? "lines+markers" : "lines";
  return {
    type: "scatter",
    mode,
    name,
    x,
    y,
    line: { color: colour(tone), width: 1.8, ...style },
    marker: { size: 5 },
  };
}

const errorBars = (estimates, tone) => ({
  type: "data",
  array: estimates.map((estimate) => Z * estimate.standard_error),
  color: colour(tone, 0.7),
  thickness: 1,
  width: 3,
});

export function boundsChart(rounds, result) {
  const side = (key, name, tone) => {
    const numbered = rounds.map((round, index) => [index + 1, round[key]]).filter(([, bound]) => bound);
    const bounds = column(numbered, 1);
    return { ...line(name, column(numbered, 0), column(bounds, "value"), tone), error_y: errorBars(bounds, tone) };
  };
  const [y0, y1] = result?.interval ?? [];
  const band = { type: "rect", xref: "paper", x0: 0, x1: 1, y0, y1, layer: "below", line: { width: 0 } };
  return {
    traces: [side("upper", "Upper", "second"), side("lower", "Lower", "accent")],
    x: { ...titled("round"), dtick: Math.ceil(rounds.length / 10), range: [0.6, rounds.length + 0.4] },
    y: { tickformat: ",~r" },
    shapes: result?.interval ? [{ ...band, fillcolor: colour("accent", 0.12) }] : [],
    showlegend: true,
  };
}

// `points` are [time, price]. Each of `quotes` is a level line across its days.
export function curveChart(points, quotes) {
  const curve = line("Curve", column(points, 0).map(clock), column(points, 1), "accent", { shape: "hv", width: 1.5 });
  const ends = quotes.flatMap(({ days, price }) => [...days.map((day) => [clock(day), price]), [null, null]]);
  const levels = line("Quotes", column(ends, 0), column(ends, 1), "second", { width: 1, dash: "dot" });
  return {
    traces: [curve, ...(quotes.length ? [levels] : [])].map((trace) => ({ ...trace, mode: "lines" })),
    x: { type: "date" },
    hovermode: "closest",
    showlegend: quotes.length > 0,
  };
}

export function fanChart(profile, quantity) {
  const { at, x } = timeAxis(profile);
  const values = (key) => profile.map((row) => row[quantity][key]);
  const edge = (key) => ({
    ...line(`${Number(key.slice(1))}%`, at, values(key), "accent", { width: 0 }),
    mode: "lines",
  });
  const band = (low, high, opacity) => [
    edge(low),
    { ...edge(high), fill: "tonexty", fillcolor: colour("accent", opacity) },
  ];
  const mean = line("Mean", at, values("mean"), "accent");
  return { traces: [...band("p05", "p95", 0.14), ...band("p25", "p75", 0.22), mean], x, y: { rangemode: "tozero" } };
}

export function triggerChart(triggers, words) {
  const { at, x } = timeAxis(triggers);
  const traces = [
    line(words.above, at, column(triggers, "act_above"), "second"),
    line(words.below, at, column(triggers, "act_below"), "accent"),
    { ...line("Forward", at, column(triggers, "expected_price"), "text", { width: 1.2, dash: "dot" }), mode: "lines" },
  ];
  return { traces: traces.filter((trace) => trace.y.some((value) => value != null)), x, showlegend: true };
}

export function bars(name, x, y, more = {}) {
  const tone = (value) => colour(value < 0 ? "second" : "accent", 0.85);
  const [up, down] = [tone(1), tone(-1)];
  if (y.length <= MOST_BARS)
    return [{ type: "bar", name, x, y, marker: { color: y.map((value) => (value < 0 ? down : up)) }, ...more }];
  const area = (side, fillcolor) => ({
    ...line(
      name,
      x,
      y.map((value) => side(value, 0)),
      "accent",
      { width: 0, shape: "hv" },
    ),
    fill: "tozeroy",
    fillcolor,
  });
  return [area(Math.max, up), area(Math.min, down)];
}

// The keys are all days, all months, or all the numbers of assets.
export function deltaChart(deltas) {
  const [keys, values, error_y] = [column(deltas, "key"), column(deltas, "value"), errorBars(deltas, "text")];
  if (/^\d{4}-\d\d-\d\d(T|$)/.test(keys[0]))
    return {
      traces: bars(
        "Delta",
        keys.map((key) => key.slice(0, 16)),
        values,
      ),
      x: { type: "date" },
      bargap: 0,
    };
  const monthly = /^\d{4}-\d\d$/.test(keys[0]);
  const at = keys.map((key) => (monthly ? `${key}-01` : key.replace(/^\d+$/, "asset $&")));
  const dtick = `M${Math.ceil(keys.length / 12)}`;
  const months = { type: "date", dtick, tickformat: "%b\n%Y", hoverformat: "%b %Y", tickangle: 0 };
  return {
    traces: bars("Delta", at, values, { error_y }),
    x: monthly ? months : { type: "category" },
    bargap: 0.3,
  };
}

export function chanceChart(triggers) {
  const { at, x } = timeAxis(triggers);
  return {
    traces: bars("Chance", at, column(triggers, "exercise_probability")),
    x,
    y: { tickformat: ".0%", hoverformat: ".1%" },
  };
}

export function planChart({ volumes, times, dates, starts }) {
  const { at, x } = timeAxis(times.map((time, step) => ({ time, date: dates?.[step], start: starts?.[step] })));
  return { traces: bars("Volume", at, volumes), x, bargap: volumes.length > 60 ? 0 : 0.3 };
}

// Heights are densities, so that two histograms with bins of different widths can be compared.
export function cashChart(distribution) {
  const histogram = (name, { histogram: bins }, tone) => ({
    type: "bar",
    name,
    x: bins.map((bin) => (bin.low + bin.high) / 2),
    y: bins.map((bin) => bin.probability / (bin.high - bin.low || 1)),
    width: bins.map((bin) => bin.high - bin.low || null),
    customdata: bins.map((bin) => [bin.low, bin.high, bin.probability]),
    hovertemplate: "%{customdata[0]:,.4~r} to %{customdata[1]:,.4~r}: %{customdata[2]:.1%}",
    marker: { color: colour(tone, 0.65), line: { width: 0 } },
  });
  const hedged = distribution.hedged ? [histogram("Hedged", distribution.hedged, "second")] : [];
  return {
    traces: [histogram("Unhedged", distribution, "accent"), ...hedged],
    x: { exponentformat: "B" },
    y: { showticklabels: false, showgrid: false, zeroline: false },
    barmode: "overlay",
    hovermode: "closest",
    showlegend: true,
  };
}
