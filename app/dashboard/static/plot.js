// Draws with plotly, which is large and so is loaded when the first chart needs it.

import { urlOf } from "./api.js";
import { fill, h } from "./dom.js";
import { isLong, thinned } from "./thin.js";

const RETRY_MS = 2000;

const scheme = matchMedia("(prefers-color-scheme: dark)");
const shown = new Map();
let loading = null;

const style = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

// One of base.css's colours, which are all #rrggbb.
export function colour(name, opacity = 1) {
  const channels = style(name)
    .match(/\w\w/g)
    .map((hex) => parseInt(hex, 16));
  return `rgba(${channels.join(",")},${opacity})`;
}

function loadPlotly() {
  return (loading ??= new Promise((onload, reject) => {
    const onerror = () => {
      loading = null;
      reject(new Error("The chart library could not be loaded."));
    };
    document.head.append(h("script", { src: urlOf("/dashboard/plotly.min.js"), onload, onerror }));
  }));
}

function draw(element, build) {
  const { traces, x, y, ...layout } = build();
  const axis = {
    gridcolor: colour("line", 0.7),
    zerolinecolor: colour("muted", 0.5),
    automargin: true,
    ticklabelstandoff: 4,
  };
  const base = {
    font: { family: style("font"), size: 11, color: colour("muted") },
    paper_bgcolor: colour("surface"),
    plot_bgcolor: colour("surface"),
    margin: { l: 8, r: 8, t: 8, b: 8 },
    hovermode: "x unified",
    hoverlabel: { bgcolor: colour("surface"), bordercolor: colour("line"), font: { color: colour("text") } },
    showlegend: false,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    xaxis: { ...axis, showgrid: false, zeroline: false, showline: true, linecolor: colour("line"), ...x },
    yaxis: { ...axis, hoverformat: ",.6~r", exponentformat: "B", ...y },
  };
  const config = { displayModeBar: false, responsive: true, showTips: false };
  const within = (range) => traces.map((trace) => thinned(trace, range));
  Plotly.react(element, within(), { ...base, ...layout }, config);
  element.removeAllListeners("plotly_relayout");
  if (!traces.some(isLong)) return;
  element.on("plotly_relayout", () => {
    const { autorange, range } = element.layout.xaxis;
    Plotly.react(element, within(autorange ? undefined : range), element.layout, config);
  });
}

// `build` gives `{traces, x, y, ...layout}`. It is called again when the colour scheme changes.
export async function plot(element, build) {
  try {
    await loadPlotly();
  } catch (error) {
    fill(element, h("p.muted", {}, error.message));
    // The service may only be restarting.
    setTimeout(() => element.isConnected && plot(element, build), RETRY_MS);
    return;
  }
  if (!shown.has(element)) fill(element);
  for (const gone of [...shown.keys()].filter((other) => !other.isConnected)) {
    shown.delete(gone);
    Plotly.purge(gone);
  }
  if (!element.isConnected) return;
  shown.set(element, build);
  draw(element, build);
}

scheme.addEventListener("change", () => shown.forEach((build, element) => element.isConnected && draw(element, build)));
