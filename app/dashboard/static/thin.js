// Keeps a chart of many dates quick. A long line is drawn by its highs and lows, until zooming in leaves few enough.

const BUCKETS = 600; // About a chart's width in pixels.

export const isLong = (trace) => trace.type === "scatter" && trace.x.length > 4 * BUCKETS;

// `range` is the part of the axis that is in view, if the chart is zoomed. A line's x must rise.
export function thinned(trace, range) {
  if (!isLong(trace)) return trace;
  const { x, y } = trace;
  const [from, to] = (range ?? []).map((end) => (typeof end === "string" ? end.replace(" ", "T") : end));
  const first = range
    ? Math.max(
        x.findLastIndex((at) => at < from),
        0,
      )
    : 0;
  const stop = (range && x.findIndex((at) => at > to) + 1) || x.length;
  const size = Math.ceil((stop - first) / BUCKETS);
  const kept = new Set([first]);
  for (let start = first; start < stop; start += size) {
    let [low, high] = [start, start];
    for (let at = start; at < Math.min(start + size, stop); at++) {
      if (y[at] == null) continue;
      if (y[low] == null || y[at] < y[low]) low = at;
      if (y[high] == null || y[at] > y[high]) high = at;
    }
    kept.add(Math.min(low, high)).add(Math.max(low, high));
  }
  const places = [...kept.add(stop - 1)];
  return { ...trace, x: places.map((at) => x[at]), y: places.map((at) => y[at]) };
}
