// The form for a calibration: files of market data, and the model to fit to them.

import { post, queryOf } from "./api.js";
import { button, card, field, fill, h, setTitle } from "./dom.js";
import { nameOf } from "./format.js";
import { selectOf } from "./inputs.js";

const MAX_FILE_BYTES = 32 * 2 ** 20;
const MODELS = {
  mean_reverting: "For a swing, or fast storage. From a spot history, curves or options.",
  forward_factors: "For a contract that spans seasons or years. From curves or options.",
  three_factor_seasonal: "For seasonal gas storage. From curves of a year or more, with the spot if you have it.",
  gbm: "For options on shares. From a spot history for each asset.",
};

const choice = (names, onchange = () => {}) =>
  selectOf(
    names.map((name) => [name, nameOf(name)]),
    names[0],
    onchange,
  );

// One chosen file. `read` gives what it holds, or null while the report under it asks for something.
function historyFile(file, shared, onremove) {
  const report = h("div.report", { "aria-live": "polite" });
  const remove = button("×", onremove, ".small.quiet", { "aria-label": `Remove ${file.name}` });
  let [options, latest] = [{}, null];

  async function parse() {
    if (file.size > MAX_FILE_BYTES) throw new Error("The file is larger than 32 MB; send fewer years.");
    const { lastTrades, ...common } = shared();
    const form = new FormData();
    form.set("history", file);
    if (lastTrades) form.set("last_trades", lastTrades);
    return post(`/v1/histories/parse${queryOf({ ...common, ...options })}`, form);
  }

  function accept({ notes }) {
    const hints = notes
      .slice(0, -1)
      .map((note) => h("p.hint", {}, note.replace("last_trades", "the last trading days")));
    fill(report, h("p.read", {}, notes.at(-1)), hints);
  }

  function refuse({ message, problem = {} }) {
    const settle = (value) => () => {
      options = { ...options, [problem.option]: value };
      refresh();
    };
    const name = (value) => (problem.option === "skip_rows" ? `Leave out row ${value}` : `Use ${value}`);
    const choices = (problem.choices ?? []).map((value) => button(name(value), settle(value), ".small"));
    const advice = problem.option === "last_trades" ? ". Choose it under Last trading days." : "";
    fill(report, h("p.error", {}, (problem.errors?.[0].detail ?? message) + advice), h("div.actions", {}, choices));
  }

  function refresh() {
    fill(report, h("p.hint", {}, "Reading…"));
    const mine = (latest = parse().then(
      (parsed) => (mine === latest && accept(parsed), parsed),
      (error) => (mine === latest && refuse(error), null),
    ));
  }

  refresh();
  return { element: h("div", {}, h("strong", {}, file.name), remove, report), refresh, read: () => latest };
}

// What is not a number is sent as it was typed, for the service to name.
function readOptions(text) {
  const rows = text.split("\n").filter((line) => /\d/.test(line));
  return rows.map((line) => {
    const [expiry, delivery, ...rest] = line.trim().split(/\s*[\t;]\s*|,?\s+|,(?=\d{4}|\d*\.|\d+%)/);
    const typed = rest.join(" ");
    const [, number, percent] = typed.match(/^(\d*\.?\d+) ?(%?)$/) ?? [];
    return { expiry, delivery, volatility: number ? number / (percent ? 100 : 1) : typed };
  });
}

function historiesOf(parsed, model) {
  const [spots, curves] = ["spot_history", "curve_history"].map((name) => parsed.flatMap((each) => each[name] ?? []));
  if (curves.length > 1) throw new Error("Two files hold curves. Remove one, or join them.");
  if (spots.length > 1 && model !== "gbm") throw new Error("Only GBM takes more than one spot history.");
  return { spot_history: spots.length > 1 ? spots : spots[0], curve_history: curves[0] };
}

export function calibratePage(view) {
  let files = [];
  const [list, faults, about] = [h("div.stack"), h("div.faults", { role: "alert" }), h("p.hint")];
  const refreshAll = () => files.forEach((file) => file.refresh());
  const [since, until] = [0, 1].map(() => h("input", { type: "date", onchange: refreshAll }));
  const [picker, lastTrades] = [h("input", { type: "file", multiple: true }), h("input", { type: "file" })];
  const [label, today] = [h("input", { autocomplete: "off" }), h("input", { type: "date" })];
  const quotes = h("textarea", { rows: 4, placeholder: "2027-09-26\t2027-10\t55%", spellcheck: "false" });
  const [spikes, factors] = [choice(["no", "yes"]), choice(["2", "1", "3", "4"])];
  const distribution = choice(["lognormal", "normal"]);
  const model = choice(Object.keys(MODELS), () => (showSettings(), refreshAll()));
  const settings = [
    [field("Spikes", spikes), ["mean_reverting"]],
    [field("Factors", factors), ["forward_factors"]],
    [field("Distribution", distribution, "Normal allows negative prices."), ["mean_reverting", "forward_factors"]],
  ];
  const submit = h("button.primary", {}, "Fit the model");

  function showSettings() {
    fill(about, MODELS[model.value]);
    for (const [element, models] of settings) element.hidden = !models.includes(model.value);
  }

  const shared = () => ({
    since: since.value,
    until: until.value,
    column: model.value === "gbm" && files.length === 1 && "all",
    lastTrades: lastTrades.files[0],
  });
  const show = (next) => {
    files = next;
    fill(list, ...files.map((file) => file.element));
    if (model.value === "gbm") refreshAll();
  };
  lastTrades.addEventListener("change", refreshAll);
  picker.addEventListener("change", () => {
    const added = [...picker.files].map((file) => {
      const entry = historyFile(file, shared, () => show(files.filter((other) => other !== entry)));
      return entry;
    });
    show([...files, ...added]);
    picker.value = "";
  });

  async function send() {
    const parsed = await Promise.all(files.map((file) => file.read()));
    if (parsed.includes(null)) throw new Error("A file could not be read. The cause is shown under it.");
    const applies = (control) => !control.closest(".field").hidden || undefined;
    const options = readOptions(quotes.value);
    const request = {
      label: label.value.trim() || undefined,
      model: model.value,
      spikes: applies(spikes) && spikes.value === "yes",
      factors: applies(factors) && Number(factors.value),
      distribution: applies(distribution) && distribution.value,
      ...historiesOf(parsed, model.value),
      ...(options.length > 0 && { implied_volatilities: options, valuation_date: today.value || undefined }),
    };
    const { id } = await post("/v1/calibrations", JSON.stringify(request), { "Content-Type": "application/json" });
    if (view.isConnected) location.hash = `#/calibrations/${id}`;
  }

  async function onsubmit(event) {
    event.preventDefault();
    submit.disabled = true;
    await send().catch(({ message, problem }) => {
      const where = (pointer) =>
        pointer.replace(/^\/implied_volatilities\/(\d+).*|.*/, (_, at) => (at ? `Option ${+at + 1}: ` : ""));
      const causes = problem?.errors?.map(({ pointer, detail }) => where(pointer) + detail) ?? [message];
      fill(faults, ...causes.map((cause) => h("p.error", {}, cause)));
    });
    submit.disabled = false;
  }

  const fields = (...children) => h("div.fields", {}, children);
  const modelField = field("Model", model);
  modelField.append(about);
  showSettings();
  setTitle("Calibrate");
  fill(
    view,
    h("div.heading", {}, h("h1", {}, "Calibrate a model")),
    h(
      "form.stack.files",
      { onsubmit, novalidate: true },
      card(
        "Histories",
        "CSV or Excel: a day and a price, or curves by trade date",
        fields(
          field("Add files", picker),
          field("Last trading days", lastTrades, "For columns by nearness, such as C1 and C2."),
          field("Since", since),
          field("Until", until),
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
      h("div.actions", {}, submit),
    ),
  );
}
