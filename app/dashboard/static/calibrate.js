// The form for a calibration: files of market data, and the model to fit to them.

import { post, queryOf } from "./api.js";
import { chosenFiles, FileFault, filePicker } from "./chosen.js";
import { button, card, field, fill, h, setTitle } from "./dom.js";
import { draftOf, putBack, valuesOf } from "./drafts.js";
import { nameOf } from "./format.js";
import { selectOf } from "./inputs.js";
import { isHour, periodKey } from "./periods.js";
import { readingOf } from "./reading.js";
import { senderOf } from "./sending.js";
import { inOwnWords, settingsIn } from "./words.js";

const MAX_NAME_LENGTH = 200;
const AVERAGED = "Each day's price is the mean of its hours";
const MODELS = {
  mean_reverting: "For a swing, or fast storage. From a spot history, curves or options.",
  forward_factors: "For a contract that spans seasons or years. From curves or options.",
  three_factor_seasonal: "For seasonal gas storage. From curves of a year or more, with the spot if you have it.",
  gbm: "For options on shares. From a spot history for each asset.",
};
const LABELS = new Map([
  ...Object.keys(MODELS).map((name) => [name, nameOf(name)]),
  ["spot_history", "a spot history"],
  ["curve_history", "a history of curves"],
  ["implied_volatilities", "Options"],
  ["valuation_date", "“Quoted on”"],
  ['"except"', "“Leave out”"],
]);

const hasHours = (parsed) => isHour(Object.keys(parsed.spot_history ?? {})[0] ?? "");

function choice(names) {
  const choices = names.map((name) => [name, nameOf(name)]);
  return selectOf(choices, names[0], () => {});
}

// One history's file. `common()` gives the options that the form sets for all of them.
// With `hours`, a file of them is kept as it is if they `areWanted()`, and then `found()` is called.
export function historyFile({ saved, common, lastTrades, onchange, hours }) {
  const chosen = chosenFiles(onchange, saved, () => common().column === "all");

  async function load() {
    const [[history], [table]] = await Promise.all([chosen.contents(), lastTrades.contents()]);
    const form = new FormData();
    form.set("history", history);
    if (table) form.set("last_trades", table);
    const parse = (more) =>
      post(`/v1/histories/parse${queryOf({ ...common(), ...chosen.answers.values(), ...more })}`, form);
    let parsed = await parse();
    if (hours?.areWanted() && parsed.notes.some((note) => note.startsWith(AVERAGED))) {
      parsed = await parse({ hours: "keep" });
    }
    return { asset_names: [history.name.replace(/\.\w+$/, "") || history.name], ...parsed };
  }

  function refuse(error) {
    chosen.showLayout(error.problem);
    if (error.problem?.option !== "last_trades") return chosen.ask(error);
    chosen.ask(new Error(`${error.problem.errors[0].detail}. Choose it under Last trading days.`));
  }

  function accept(parsed) {
    if (hasHours(parsed)) hours?.found();
    chosen.tell(parsed.notes.at(-1), parsed.notes.slice(0, -1));
    chosen.showLayout(parsed);
  }

  const reading = readingOf({ element: chosen.element, sources: () => [chosen, lastTrades], load, accept, refuse });
  const refresh = () => {
    chosen.wait();
    reading.start();
  };
  return { chosen, refresh, outcome: reading.outcome };
}

// What is not a number is sent as it was typed, for the service to name.
function readOptions(text) {
  const rows = text.split("\n").filter((line) => /\d/.test(line));
  return rows.map((line) => {
    const [expiry, delivery, ...rest] = line.trim().split(/\s*[\t;]\s*|,?\s+|,(?=\d{4}|\d*\.|\d+%|[a-z])/i);
    const typed = rest.join(" ");
    const [, number, percent] = typed.match(/^(\d*\.?\d+) ?(%?)$/) ?? [];
    const volatility = number ? number / (percent ? 100 : 1) : typed;
    return { expiry, delivery: delivery && periodKey(delivery), volatility };
  });
}

function historiesOf(parsed, model) {
  const [spots, curves] = ["spot_history", "curve_history"].map((name) => parsed.flatMap((each) => each[name] ?? []));
  if (curves.length > 1) throw new Error("Two files hold curves. Remove one, or join them.");
  if (spots.length > 1 && model !== "gbm") throw new Error("Only GBM takes more than one spot history.");
  const zone = parsed.find(hasHours)?.layout.time_zone;
  if (spots.length < 2) return { spot_history: spots[0], time_zone: zone, curve_history: curves[0] };
  const names = parsed.filter((each) => each.spot_history).flatMap((each) => each.asset_names);
  const assetNames = names.map((name) => name.slice(0, MAX_NAME_LENGTH));
  return { spot_history: spots, asset_names: assetNames, curve_history: curves[0] };
}

// The settings that a message advises, as [name, value] of the form's lists.
function adviceIn(text) {
  const models = text.match(/\bfit (\w+)(?: or (\w+))?/)?.slice(1) ?? [];
  const settings = settingsIn(text).map(([name, value]) => [name, { true: "yes", false: "no" }[value] ?? value]);
  return [...models.filter((name) => Object.hasOwn(MODELS, name)).map((name) => ["model", name]), ...settings];
}

const adviceName = (name, value) => `Set ${nameOf(name)} to ${nameOf(value)}`;

// A calibration's warning in this form's words, with a link to the form for each setting that it advises.
export function warningWithAdvice(text) {
  const link = ([name, value]) =>
    h("a.button.small", { href: `#/calibrate${queryOf({ [name]: value })}` }, adviceName(name, value));
  return [inOwnWords(text, LABELS), adviceIn(text).map((advice) => [" ", link(advice)])];
}

export function calibratePage(view, { query }, signal) {
  // The address may advise a setting, as in ?spikes=yes. It is put on the draft that the plain address has.
  history.replaceState(history.state, "", "#/calibrate");
  const draft = draftOf(signal);
  const since = h("input", { type: "date", onchange: refreshAll });
  const until = h("input", { type: "date", onchange: refreshAll });
  const today = h("input", { type: "date" });
  const label = h("input", { autocomplete: "off" });
  const leftOut = h("input", { autocomplete: "off", placeholder: "2026-12-10, Feb-26" });
  const quotes = h("textarea", { rows: 4, placeholder: "2027-09-26\tOct-27\t55%", spellcheck: "false" });
  const lists = {
    model: choice(Object.keys(MODELS)),
    spikes: choice(["no", "yes"]),
    factors: choice(["2", "1", "3", "4"]),
    distribution: choice(["lognormal", "normal"]),
    periods: choice(["hours", "daily_means"]),
  };
  const { model, spikes, factors, distribution, periods } = lists;
  const controls = { since, until, today, label, leftOut, quotes, ...lists };
  const settings = [
    [field("A file of hours gives", periods, "Hours suit a battery or an hourly swing."), ["mean_reverting"]],
    [field("Spikes", spikes), ["mean_reverting"]],
    [field("Factors", factors), ["forward_factors"]],
    [field("Distribution", distribution, "Normal allows negative prices."), ["mean_reverting", "forward_factors"]],
  ];
  const list = h("div.stack");
  const faults = h("div.faults", { role: "alert" });
  const about = h("p.hint");
  const lastTrades = chosenFiles(refreshAll, draft.saved?.lastTrades);
  let files = [];

  const common = () => ({
    since: since.value,
    until: until.value,
    column: model.value === "gbm" && files.length === 1 && "all",
  });

  // Power prices go below 0, so the first file of hours sets the distribution, which the user may set back.
  let hasHadHours = Boolean(draft.saved?.hasHadHours);
  const hours = {
    areWanted: () => model.value === "mean_reverting" && periods.value === "hours",
    found() {
      if (!hasHadHours) distribution.value = "normal";
      hasHadHours = true;
    },
  };

  function refreshAll() {
    fill(faults);
    for (const file of files) file.refresh();
  }

  function addFile(saved) {
    const onchange = () => {
      const isRemoved = !file.chosen.names().length;
      if (isRemoved) {
        files = files.filter((other) => other !== file);
        file.chosen.element.remove();
      }
      fill(faults);
      // How a GBM's file is read depends on whether it is the only one.
      if (model.value === "gbm") refreshAll();
      else if (!isRemoved) file.refresh();
    };
    const file = historyFile({ saved, common, lastTrades, onchange, hours });
    files.push(file);
    list.append(file.chosen.element);
    return file;
  }

  // A file takes the place of one of its name that has to be chosen again.
  async function addPicked(picked) {
    for (const each of picked) {
      const namesake = files.find(({ chosen }) => chosen.names()[0] === each.name);
      const replaces = namesake && !(await namesake.chosen.isSound());
      (replaces ? namesake : addFile()).chosen.choose([each]);
    }
  }

  function showModel() {
    fill(about, MODELS[model.value]);
    for (const [element, models] of settings) element.hidden = !models.includes(model.value);
    refreshAll();
  }

  async function parsedFiles() {
    const outcomes = await Promise.all(files.map((file) => file.outcome()));
    const error = outcomes.find((outcome) => outcome.error)?.error;
    if (error?.isOutage || error instanceof FileFault) throw error;
    if (error) throw new Error("A file could not be read. The cause is shown under it.");
    return outcomes.map((outcome) => outcome.parsed);
  }

  async function body() {
    // A browser gives an impossible or half-typed date as none at all.
    const impossible = [since, until, today].find((input) => input.validity.badInput);
    if (impossible) throw new Error(`${impossible.labels[0].textContent} is no whole day of the calendar.`);
    const histories = historiesOf(await parsedFiles(), model.value);
    const applies = (control) => !control.closest(".field").hidden || undefined;
    const options = readOptions(quotes.value);
    const days = leftOut.value.split(/[,;]/).map(periodKey).filter(Boolean);
    return JSON.stringify({
      label: label.value.trim() || undefined,
      model: model.value,
      spikes: applies(spikes) && spikes.value === "yes",
      factors: applies(factors) && Number(factors.value),
      distribution: applies(distribution) && distribution.value,
      ...histories,
      except: days.length > 0 ? days : undefined,
      ...(options.length > 0 && { implied_volatilities: options, valuation_date: today.value || undefined }),
    });
  }

  const canBeSet = ([name, value]) =>
    Object.hasOwn(lists, name) && [...lists[name].options].some((option) => option.value === value);

  function adviceButton([name, value]) {
    const follow = () => {
      lists[name].value = value;
      lists[name].focus();
      showModel();
    };
    return button(adviceName(name, value), follow, ".small");
  }

  function faultOf({ pointer, detail }) {
    const option = pointer.match(/^\/implied_volatilities\/(\d+)/)?.[1];
    const where = option ? `Option ${Number(option) + 1}: ` : "";
    const buttons = adviceIn(detail).filter(canBeSet).map(adviceButton);
    return [h("p.error", {}, where + inOwnWords(detail, LABELS)), buttons.length > 0 && h("div.actions", {}, buttons)];
  }

  const refuse = (found) => fill(faults, found.map(faultOf));
  const sender = senderOf({ text: "Fit the model", kind: "calibrations", body, refuse, draft });
  const fields = (...children) => h("div.fields", {}, children);
  const nearness = "For columns by nearness, such as C1 and C2.";
  const lastTradesField = field("Last trading days", filePicker(lastTrades.choose), nearness);
  const modelField = field("Model", model);
  modelField.append(about);
  model.addEventListener("change", showModel);
  periods.addEventListener("change", refreshAll);
  setTitle("Calibrate");
  fill(
    view,
    h("div.heading", {}, h("h1", {}, "Calibrate a model")),
    draft.notice,
    h(
      "form.stack.files",
      { onsubmit: sender.onsubmit, oninput: () => fill(faults), novalidate: true },
      card(
        "Histories",
        "CSV or Excel: a day and a price, or curves by trade date",
        fields(
          field("Add files", filePicker(addPicked, { multiple: true })),
          field("Since", since),
          field("Until", until),
          field("Leave out", leftOut, "Days or periods."),
          h("div.last-trades", {}, lastTradesField, lastTrades.element),
        ),
        list,
      ),
      card(
        "Implied volatilities",
        "optional; beside a history they give the level",
        fields(field("Options", quotes, "One a line: expiry, delivery and volatility."), field("Quoted on", today)),
      ),
      card("Model", null, fields(modelField, ...settings.map(([element]) => element), field("Label", label))),
      faults,
      h("div.actions", {}, sender.button),
    ),
  );
  putBack(controls, draft.saved);
  putBack(lists, Object.fromEntries(Object.entries(query).filter(canBeSet)));
  for (const saved of draft.saved?.files ?? []) addFile(saved);
  draft.keep(() => ({
    ...valuesOf(controls),
    hasHadHours,
    lastTrades: lastTrades.kept(),
    files: files.map(({ chosen }) => chosen.kept()),
  }));
  showModel();
}
