// One calibration: the fitted model, how well it fits, and the data that it was fitted to.

import { get, patiently, poll, saveFile } from "./api.js";
import { warningWithAdvice } from "./calibrate.js";
import { button, card, fill, h, setTitle, table, update } from "./dom.js";
import { moment, nameOf, plural, prettyJson } from "./format.js";
import { badge, cancelButton, deleteButton, hasEnded } from "./listing.js";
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
  daily_spread: "A day's dearest hours less its cheapest",
  battery_earnings: "A battery's earnings per MW and day",
};
const SHAPE_NOTE = "what each hour of a weekday adds to its month's mean";
const SEASONS = { 1: "January", 4: "April", 7: "July", 10: "October" };
const TONES = ["accent", "second", "good", "muted"];
const SOURCES = { spot_history: "Spot history", curve_history: "Curve history", implied_volatilities: "Options" };

// Plotly reads tags in a label, and an asset's name is the user's text.
const asLabel = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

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
    const save = button("Save the model", () => saveFile(new Blob([prettyJson(modelFile(result))]), "model.json"));
    const remove = deleteButton("calibrations", calibration, {
      question: "Delete this calibration? Jobs that were priced with its model keep the model.",
      deleted: () => location.replace("#/calibrations"),
    });
    update(actions, cancelButton("calibrations", calibration), remove, result && [save, priceLinks(id, result)]);
    if (result) fill(body, notice(result.warnings), resultView(id, result, signal));
    else if (error) fill(body, h("section.notice.failed", { role: "alert" }, h("p", {}, error.detail)));
    else
      update(body, notice(calibration.warnings), h("p.muted", {}, hasEnded(calibration) ? "Cancelled." : "Fitting…"));
    return hasEnded(calibration);
  });
}

// A model of hours moves about its shape, so the two are saved together.
const modelFile = ({ model, curve_shape: shape }) => (shape ? { model, curve_shape: shape } : model);

function priceLinks(id, { model, curve_shape: shape }) {
  const ofDays = model.type === "gbm" ? { max_call: "a max-call" } : { swing: "a swing", storage: "storage" };
  const examples = shape ? { day_ahead_battery: "a battery" } : ofDays;
  const link = ([name, noun]) => h("a.button.primary", { href: `#/new/${name}?model=${id}` }, `Price ${noun}`);
  return Object.entries(examples).map(link);
}

function notice(warnings) {
  const items = warnings.map((text) => h("li", {}, warningWithAdvice(text)));
  return items.length > 0 && h("section.notice.warning", {}, h("h2", {}, "Warnings"), h("ul", {}, items));
}

function resultView(id, result, signal) {
  const { model, standard_errors: errors, fit, data: used, volatility_scale: scale } = result;
  const assetName = (index) => used[index]?.name ?? `Asset ${index + 1}`;
  const chart = (title, note, build) => {
    const element = h("div.chart", { role: "img", "aria-label": `Chart: ${title}` });
    plot(element, build, signal);
    return card(title, note, element);
  };
  const scaled = scale ? `, scaled by ${Number(scale.toPrecision(3))} to the options` : "";
  const note = `the data, with 95% error bars, beside the model${scaled}`;
  const fits = Object.entries(FIGURES).map(([figure, title]) => {
    const rows = fit.filter((row) => (row.key === "spot" ? "forward_volatility" : row.figure) === figure);
    return rows.length > 0 && chart(title, note, () => fitChart(rows));
  });
  const shape = result.curve_shape && chart("Shape", SHAPE_NOTE, () => shapeChart(result.curve_shape.profiles));
  const data = h("div.grid");
  patiently(signal, () => get(`/v1/calibrations/${id}/request`)).then(
    (request) => {
      const { spots, curves } = historiesUsed(request);
      const days = request.except?.length ? "with the days that were left out" : "the days that were fitted";
      fill(
        data,
        spots && chart("Spot history", days, () => spotChart(spots, assetName)),
        curves && chart("Curve history", "the nearest delivery, and some of the curves", () => curvesChart(curves)),
      );
    },
    (error) => fill(data, h("p.muted", {}, error.message)),
  );
  const source = h("details.card", {}, h("summary", {}, "The model as JSON"), h("pre", {}, prettyJson(modelFile(result))));
  return [h("div.grid", {}, parametersCard(model, errors, assetName), dataCard(used), fits, shape), data, source];
}

// Beside curves, a fit has the spot on their trade dates alone, and mean reversion has no curves beside a spot.
function historiesUsed({ model, spot_history: spot, curve_history: curves }) {
  if (!spot || !curves) return { spots: spot && [spot].flat(), curves };
  const [prices] = [spot].flat();
  if (model === "mean_reverting") return { spots: [prices] };
  const days = Object.keys(curves)
    .filter((day) => Object.keys(curves[day]).length > 0)
    .sort();
  const hasNeighbour = (index) => days[index - 1] in prices || days[index + 1] in prices;
  const fitted = days.filter((day, index) => day in prices && hasNeighbour(index));
  return { spots: fitted.length > 0 && [Object.fromEntries(fitted.map((day) => [day, prices[day]]))], curves };
}

// A result of an earlier release does not list its data.
function dataCard(used) {
  const row = ({ source, name, first, last, count }) => {
    const amount = plural(count, source === "implied_volatilities" ? "option" : "day");
    const texts = [[SOURCES[source] ?? source, name].filter(Boolean).join(": "), first, last];
    return h("tr", {}, ...texts.map((text) => h("td", {}, text)), h("td.number", {}, amount));
  };
  const body = h("tbody", {}, used.slice(0, MOST_PARAMETERS).map(row));
  return used.length > 0 && card("Fitted to", null, h("div.figures", {}, table(["", "From", "To", ">Used"], body)));
}

// Each fitted number as [name, value, error]. Of a matrix, only those below the diagonal.
function paired(values, errors, steps = []) {
  if (typeof errors === "number") return [[steps, values, errors]];
  const entries = Array.isArray(errors) ? [...errors.entries()] : Object.entries(errors);
  return entries
    .filter(([step]) => !(typeof steps.at(-1) === "number" && step >= steps.at(-1)))
    .flatMap(([step, error]) => paired(values[step], error, [...steps, step]));
}

function parametersCard(model, errors, assetName) {
  const word = (step) => (typeof step === "number" ? step + 1 : step === "factors" ? "factor" : step);
  const digits = (value, count) => h("td.number", {}, String(Number(value.toPrecision(count))));
  const title = ([field, ...places]) =>
    model.type === "gbm" && places.length > 0
      ? `${nameOf(field)}, ${places.reverse().map(assetName).join(" with ")}`
      : nameOf([field, ...places].map(word).join(" "));
  const row = ([steps, value, error]) => h("tr", {}, h("td", {}, title(steps)), digits(value, 4), digits(error, 2));
  const rows = paired(model, errors).slice(0, MOST_PARAMETERS).map(row);
  const unit = model.distribution === "normal" ? "per year, in units of price" : "per year";
  const note = model.frequency ? `${unit}; for ${nameOf(model.frequency).toLowerCase()} prices` : unit;
  return card("Parameters", note, h("div.figures", {}, table(["", ">Value", ">Standard error"], h("tbody", {}, rows))));
}

function fitChart(rows) {
  const x = rows.map(({ key }) => asLabel(key.replace(/(?<=^(over )?[\d to]+ months) ahead.*/, "")));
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

function shapeChart(profiles) {
  const line = ([month, name], index) => {
    const { offsets } = profiles.find(({ months, days }) => months.includes(Number(month)) && days.includes("mon"));
    const y = [...offsets, offsets.at(-1)]; // The last step runs to midnight.
    const x = y.map((_, period) => (24 * period) / offsets.length);
    return { name, x, y, mode: "lines", line: { color: colour(TONES[index]), width: 1.5, shape: "hv" } };
  };
  return { traces: Object.entries(SEASONS).map(line), x: { dtick: 3, ticksuffix: "h" }, showlegend: true };
}

function priceLine(name, prices, tone, opacity = 1) {
  const x = Object.keys(prices).sort();
  return { name, x, y: x.map((day) => prices[day]), mode: "lines", line: { color: colour(tone, opacity), width: 1.2 } };
}

function spotChart(histories, assetName) {
  const line = (prices, index) => priceLine(asLabel(assetName(index)), prices, TONES[index % 4], index < 4 ? 1 : 0.5);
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
