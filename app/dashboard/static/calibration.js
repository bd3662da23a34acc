// One calibration: the fitted model, how well it fits, and the data that it was fitted to.

import { get, patiently, poll, saveFile } from "./api.js";
import { button, card, fill, h, setTitle, table, update } from "./dom.js";
import { moment, nameOf, prettyJson } from "./format.js";
import { badge, cancelButton, hasEnded } from "./listing.js";
import { colour, plot } from "./plot.js";

const Z = 1.96;
const MOST_ASSETS = 8; // in a chart
const MOST_PARAMETERS = 200; // in the table; the JSON below it has all
const CURVES_SHOWN = 24;
const FIGURES = {
  spot_volatility: "Spot volatility",
  forward_volatility: "Forward volatility",
  forward_correlation: "Correlation with the nearest forwards",
  implied_volatility: "Implied volatility",
  volatility: "Volatility",
};

export function calibrationPage(view, { id }, signal) {
  const [facts, actions, body] = [h("p.facts"), h("div.actions"), h("div.stack")];
  return poll(signal, 400, async () => {
    const calibration = await get(`/v1/calibrations/${id}`);
    if (signal.aborted) return true;
    const { label, status, model_type: type, result, error } = calibration;
    const name = label?.trim() || `${nameOf(type)} calibration`;
    if (!body.isConnected) {
      setTitle(name);
      fill(view, h("div.heading", {}, h("div", {}, h("h1", {}, name), facts), actions), body);
    }
    const texts = [nameOf(type), moment(calibration.created_at), h("code", {}, id)];
    update(facts, badge(status), ...texts.map((text) => h("span", {}, text)));
    const save = button("Save the model", () => saveFile(new Blob([prettyJson(result.model)]), "model.json"));
    update(actions, cancelButton("calibrations", calibration), result && [save, priceLinks(id, type)]);
    if (result) fill(body, notice(result.warnings), resultView(id, result, signal));
    else if (error) fill(body, h("section.notice.failed", { role: "alert" }, h("p", {}, error.detail)));
    else
      update(body, notice(calibration.warnings), h("p.muted", {}, hasEnded(calibration) ? "Cancelled." : "Fitting…"));
    return hasEnded(calibration);
  });
}

function priceLinks(id, type) {
  const examples = type === "gbm" ? { max_call: "a max-call" } : { swing: "a swing", storage: "storage" };
  const link = ([name, noun]) => h("a.button.primary", { href: `#/new/${name}?model=${id}` }, `Price ${noun}`);
  return Object.entries(examples).map(link);
}

function notice(warnings) {
  const items = warnings.map((text) => h("li", {}, text));
  return items.length > 0 && h("section.notice.warning", {}, h("h2", {}, "Warnings"), h("ul", {}, items));
}

function resultView(id, { model, standard_errors: errors, fit }, signal) {
  const chart = (title, note, build) => {
    const element = h("div.chart", { role: "img", "aria-label": `Chart: ${title}` });
    plot(element, build, signal);
    return card(title, note, element);
  };
  const fits = Object.entries(FIGURES).map(([figure, title]) => {
    const rows = fit.filter((row) => (row.key === "spot" ? "forward_volatility" : row.figure) === figure);
    return rows.length > 0 && chart(title, "the data, with 95% error bars, beside the model", () => fitChart(rows));
  });
  const data = h("div.grid");
  patiently(signal, () => get(`/v1/calibrations/${id}/request`)).then(
    ({ spot_history: spot, curve_history: curves }) =>
      fill(
        data,
        spot && chart("Spot history", null, () => spotChart([spot].flat())),
        curves && chart("Curve history", "the nearest delivery, and some of the curves", () => curvesChart(curves)),
      ),
    (error) => fill(data, h("p.muted", {}, error.message)),
  );
  const source = h("details.card", {}, h("summary", {}, "The model as JSON"), h("pre", {}, prettyJson(model)));
  return [h("div.grid", {}, parametersCard(model, errors), fits), data, source];
}

// Each fitted number as [name, value, error]. Of a matrix, only those below the diagonal.
function paired(values, errors, steps = []) {
  if (typeof errors === "number") return [[steps, values, errors]];
  const entries = Array.isArray(errors) ? [...errors.entries()] : Object.entries(errors);
  return entries
    .filter(([step]) => !(typeof steps.at(-1) === "number" && step >= steps.at(-1)))
    .flatMap(([step, error]) => paired(values[step], error, [...steps, step]));
}

function parametersCard(model, errors) {
  const word = (step) => (typeof step === "number" ? step + 1 : step === "factors" ? "factor" : step);
  const digits = (value, count) => h("td.number", {}, String(Number(value.toPrecision(count))));
  const row = ([steps, value, error]) =>
    h("tr", {}, h("td", {}, nameOf(steps.map(word).join(" "))), digits(value, 4), digits(error, 2));
  const rows = paired(model, errors).slice(0, MOST_PARAMETERS).map(row);
  const note = model.distribution === "normal" ? "per year, in units of price" : "per year";
  return card("Parameters", note, h("div.figures", {}, table(["", ">Value", ">Standard error"], h("tbody", {}, rows))));
}

// A key is the solver's own text, or a period that it has read, so it holds no markup.
function fitChart(rows) {
  const x = rows.map(({ key }) => key.replace(/ ahead.*/, ""));
  const array = rows.map((row) => Z * row.standard_error);
  const error_y = { type: "data", array, color: colour("second", 0.7), thickness: 1, width: 3 };
  const trace = (name, key, mode, tone) => ({
    name,
    x,
    y: rows.map((row) => row[key]),
    mode,
    marker: { color: colour(tone) },
  });
  return {
    traces: [
      trace("Model", "fitted", "lines+markers", "accent"),
      { ...trace("Data", "observed", "markers", "second"), error_y },
    ],
    x: { type: "category" },
    y: { rangemode: "tozero", hoverformat: ".3r" },
    showlegend: true,
  };
}

function priceLine(name, prices, tone, opacity = 1) {
  const x = Object.keys(prices).sort();
  return { name, x, y: x.map((day) => prices[day]), mode: "lines", line: { color: colour(tone, opacity), width: 1.2 } };
}

function spotChart(histories) {
  const tones = ["accent", "second", "good", "muted"];
  const line = (prices, index) => priceLine(`Asset ${index + 1}`, prices, tones[index % 4], index < 4 ? 1 : 0.5);
  const traces = histories.slice(0, MOST_ASSETS).map(line);
  if (traces.length === 1) traces[0].name = "Price";
  return { traces, x: { type: "date" }, showlegend: traces.length > 1 };
}

// Each period is drawn at its first day.
function curvesChart(curves) {
  const start = (key) =>
    `${key.replace(/Q([1-4])/, (_, quarter) => String(3 * quarter - 2).padStart(2, "0"))}-01-01`.slice(0, 10);
  const days = Object.keys(curves).sort();
  const shown = days.filter((_, index) => (days.length - 1 - index) % Math.ceil(days.length / CURVES_SHOWN) === 0);
  const points = (day) => Object.entries(curves[day]).map(([key, price]) => [start(key), price]);
  const nearest = Object.fromEntries(days.map((day) => [day, points(day).sort()[0]?.[1]]));
  const line = (day) => {
    const horizon = `${Number(day.slice(0, 4)) + 2}${day.slice(4)}`;
    const prices = Object.fromEntries(points(day).filter(([first]) => first <= horizon));
    return day === days.at(-1) ? priceLine(day, prices, "second") : priceLine(day, prices, "accent", 0.55);
  };
  return {
    traces: [priceLine("Nearest", nearest, "muted", 0.6), ...shown.map(line)],
    x: { type: "date" },
    hovermode: "closest",
  };
}
