// The form for a backtest of one job's deal: the files of real prices, and how to trade through them.

import { get, patiently, requestOf } from "./api.js";
import { historyFile } from "./calibrate.js";
import { chosenFiles, FileFault, filePicker } from "./chosen.js";
import { deliveryOf } from "./deal.js";
import { card, field, fill, h, setTitle } from "./dom.js";
import { draftOf, putBack, valuesOf } from "./drafts.js";
import { nameOf } from "./format.js";
import { positionOf } from "./held.js";
import { selectOf } from "./inputs.js";
import { dayName } from "./periods.js";
import { senderOf } from "./sending.js";
import { inOwnWords } from "./words.js";

const FITTED = ["mean_reverting", "forward_factors", "three_factor_seasonal"];
const OWN_PRICES = ["forward_curve", "quotes", "peak_quotes", "trade_date"];
const LABELS = new Map([
  ...FITTED.map((name) => [name, nameOf(name)]),
  ["spot_history", "the spot history"],
  ["curve_history", "history of curves"],
  ["bid_ask", "Bid-ask spread"],
  ["every_months", "Months apart"],
  ["count", "Windows"],
]);

const choice = (choices) => selectOf(choices, choices[0][0], () => {});
const named = (names) => names.map((name) => [name, nameOf(name)]);
const numberInput = (value) => h("input", { inputmode: "decimal", autocomplete: "off", value });

function numberIn(input) {
  const text = input.value.trim();
  if (!/^-?\d*\.?\d+$/.test(text))
    throw new Error(`${input.labels[0].textContent} must be a number, with a point for any decimals.`);
  return Number(text);
}

// The months from the first day's to the last day's, both counted.
const monthsOf = ({ start, end }) =>
  12 * (end.slice(0, 4) - start.slice(0, 4)) + (end.slice(5, 7) - start.slice(5, 7)) + 1;

export async function backtestFormPage(view, { id }, signal) {
  const [job, request] = await patiently(signal, () => Promise.all([get(`/v1/jobs/${id}`), requestOf(id)]));
  if (!job.deal?.start) throw new Error("Only a swing or a storage with calendar dates can be backtested.");
  const draft = draftOf(signal);
  const faults = h("div.faults", { role: "alert" });
  const controls = {
    years_back: numberInput("0"),
    windows: numberInput("1"),
    apart: numberInput(String(Math.min(monthsOf(job.deal), 120))),
    refit: choice([["", "Daily with curves, else never"], ...named(["daily", "weekly", "monthly", "never"])]),
    hedge: choice(named(["none", "static", "monthly", "weekly", "daily"])),
    spread: numberInput("0"),
    model: choice([["", "The job's own"], ...named(FITTED)]),
    years: numberInput("4"),
    spikes: choice(named(["no", "yes"])),
    factors: choice(named(["2", "1", "3", "4"])),
    distribution: choice([["", "Automatic"], ...named(["lognormal", "normal"])]),
    label: h("input", { autocomplete: "off", value: job.label ?? "" }),
  };
  const fitSettings = [
    [field("Years of history", controls.years, "Up to each window's valuation date."), FITTED],
    [field("Spikes", controls.spikes), ["mean_reverting"]],
    [field("Factors", controls.factors), ["forward_factors"]],
    [field("Distribution", controls.distribution, "Normal allows negative prices."), FITTED.slice(0, 2)],
  ];
  const fitFields = fitSettings.map(([element]) => element);

  const { frequency, time_zone: zone = "UTC" } = request.contract.schedule;
  const isByHours = Boolean(frequency?.endsWith("hourly"));
  const hours = { areWanted: () => isByHours, found: () => {} };
  const lastTrades = chosenFiles(() => refresh(curves), draft.saved?.lastTrades);
  const history = (name, options, table) => {
    const onchange = () => refresh(file);
    const common = () => options;
    const file = historyFile({ saved: draft.saved?.[name], common, lastTrades: table, onchange, hours });
    return file;
  };
  const spot = history("spot", { time_zone: isByHours && zone }, chosenFiles(() => {}));
  const curves = history("curves", {}, lastTrades);
  const isChosen = (file) => file.chosen.names().length > 0;

  function refresh(file) {
    fill(faults);
    if (isChosen(file)) file.refresh();
  }

  function showFitSettings() {
    for (const [element, models] of fitSettings) element.hidden = !models.includes(controls.model.value);
  }

  async function historyIn(file, name, label) {
    const { parsed, error } = await file.outcome();
    if (error?.isOutage || error instanceof FileFault) throw error;
    if (error) throw new Error(`The file of ${label} could not be read. The cause is shown under it.`);
    if (!parsed[name] || Array.isArray(parsed[name]))
      throw new Error(`${file.chosen.names()[0]} is not one history of ${label}. What it holds is shown under it.`);
    return parsed[name];
  }

  function calibration() {
    const { model, years, spikes, factors, distribution } = controls;
    const applies = (control) => !control.closest(".field").hidden || undefined;
    return {
      model: model.value,
      years: numberIn(years),
      spikes: applies(spikes) && spikes.value === "yes",
      factors: applies(factors) && Number(factors.value),
      distribution: applies(distribution) && (distribution.value || undefined),
    };
  }

  // What the histories and the fit take the place of is left out, as the form says.
  function deal() {
    const isKept = ([name]) => !isChosen(curves) || !OWN_PRICES.includes(name);
    const market = Object.fromEntries(Object.entries(request.market).filter(isKept));
    return { ...request, market, model: controls.model.value ? undefined : request.model };
  }

  async function body() {
    if (!isChosen(spot)) throw new Error("Choose a file of spot prices to trade at.");
    const count = numberIn(controls.windows);
    const back = numberIn(controls.years_back);
    if (!Number.isInteger(back)) throw new Error("Years earlier must be a whole number.");
    const repeat = { count, every_months: numberIn(controls.apart), offset_months: -12 * back };
    return JSON.stringify({
      label: controls.label.value.trim() || undefined,
      request: deal(),
      spot_history: await historyIn(spot, "spot_history", "spot prices"),
      curve_history: isChosen(curves) ? await historyIn(curves, "curve_history", "curves") : undefined,
      refit: controls.refit.value || undefined,
      hedge: controls.hedge.value,
      bid_ask: numberIn(controls.spread),
      repeat: count === 1 && back === 0 ? undefined : repeat,
      calibration: controls.model.value ? calibration() : undefined,
    });
  }

  const refuse = (found) => fill(faults, ...found.map(({ detail }) => h("p.error", {}, inOwnWords(detail, LABELS))));
  const sender = senderOf({ text: "Run the backtest", kind: "backtests", body, refuse, draft });
  const fields = (...children) => h("div.fields", {}, children);
  const about = [
    h("a", { href: `#/jobs/${id}` }, job.label?.trim() || nameOf(job.contract_type)),
    positionOf(job),
    deliveryOf(job),
    `valued ${dayName(job.deal.valuation_date)}`,
  ];
  const facts = h("p.facts", {}, ...about.map((text) => h("span", {}, text)));
  controls.model.addEventListener("change", showFitSettings);
  setTitle("Backtest");
  fill(
    view,
    h("div.heading", {}, h("div", {}, h("h1", {}, "Backtest a deal"), facts)),
    draft.notice,
    h(
      "form.stack.files",
      { onsubmit: sender.onsubmit, oninput: () => fill(faults), novalidate: true },
      card(
        "Spot",
        "CSV or Excel: the prices to trade at",
        fields(field("Spot prices", filePicker(spot.chosen.choose))),
        spot.chosen.element,
      ),
      card(
        "Curves",
        "optional; each day's takes the place of the job's own prices",
        fields(
          field("History of curves", filePicker(curves.chosen.choose)),
          h(
            "div.last-trades",
            {},
            field("Last trading days", filePicker(lastTrades.choose), "For columns by nearness, such as C1 and C2."),
            lastTrades.element,
          ),
        ),
        curves.chosen.element,
      ),
      card(
        "Windows",
        "each has every date of the deal moved; strikes and costs stay",
        fields(
          field("Years earlier", controls.years_back, "Moves the first window back into the history."),
          field("Windows", controls.windows),
          field("Months apart", controls.apart),
        ),
      ),
      card(
        "Trading",
        null,
        fields(
          field("Refit", controls.refit, "How often the policy learns from that day's curve."),
          field("Hedge", controls.hedge, "Static sells the first day's deltas. The others renew them."),
          field("Bid-ask spread", controls.spread, "Each forward trade pays half of it."),
          field("Label", controls.label),
        ),
      ),
      card("Model", "the job's own, or one fitted for each window", fields(field("Model", controls.model), fitFields)),
      faults,
      h("div.actions", {}, sender.button),
    ),
  );
  putBack(controls, draft.saved);
  draft.keep(() => ({
    ...valuesOf(controls),
    spot: spot.chosen.kept(),
    curves: curves.chosen.kept(),
    lastTrades: lastTrades.kept(),
  }));
  showFitSettings();
  [spot, curves].forEach(refresh);
}
