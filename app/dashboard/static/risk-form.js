// The form for a risk report on a book or a job: ladders, stresses, a calibration and a history of curves.

import { call, exactJson, get, patiently, post, queryOf, requestOf } from "./api.js";
import { chosenFiles, FileFault, filePicker } from "./chosen.js";
import { bookOrJob, pageOf } from "./comparison.js";
import { card, field, fill, h, setTitle } from "./dom.js";
import { draftOf, putBack, valuesOf } from "./drafts.js";
import { moment, nameOf, plural } from "./format.js";
import { badge } from "./listing.js";
import { readingOf } from "./reading.js";
import { senderOf } from "./sending.js";

const MOST_OFFERED = 200;
const LADDERS = "One what-if a line, with its values parted by commas, as in model.volatility*=0.8,1.2.";

async function dealsOf(id) {
  if (!id.startsWith("batch")) return [await requestOf(id)];
  const book = await exactJson(await call(`/v1/batches/${id}/book.json`));
  return book.deals.map(({ request }) => request);
}

function usualLadder(deals) {
  const name = ["quotes", "forward_curve"].find((name) => deals.some(({ market }) => market?.[name] != null));
  return `${name ? `market.${name}` : "model.spot"}*=0.8,0.9,1.1,1.2`;
}

async function parseStresses(stresses) {
  const [file] = await stresses.contents();
  return file ? post("/v1/stresses/parse", file) : null;
}

async function parseHistory(history, lastTrades) {
  const [[file], [table]] = await Promise.all([history.contents(), lastTrades.contents()]);
  if (!file) return null;
  const form = new FormData();
  form.append("history", file);
  if (table) form.append("last_trades", table);
  const parsed = await post(`/v1/histories/parse${queryOf(history.answers.values())}`, form);
  if (!parsed.curve_history) throw new Error("It holds spot prices, and value at risk needs a curve for each day.");
  return parsed;
}

// Has the service read a chosen file, and shows the outcome under it.
function reader(part, others, load, heading) {
  const accept = (parsed) => part.tell(parsed && heading(parsed), parsed?.notes);
  return readingOf({ element: part.element, sources: () => [part, ...others], load, accept, refuse: part.ask });
}

async function parsedBy(reading) {
  const { parsed, error } = await reading.outcome();
  if (error?.isOutage || error instanceof FileFault) throw error;
  if (error) throw new Error("A file could not be read. The cause is shown under it.");
  return parsed;
}

function earlierReports(risks) {
  const link = (risk) => h("a", { href: `#/risks/${risk.id}` }, risk.label?.trim() || risk.id);
  const row = (risk) => h("p.facts", {}, link(risk), h("span", {}, moment(risk.created_at)), badge(risk.status));
  return risks.length > 0 && card("Earlier reports", "the latest, of any book", risks.map(row));
}

export async function riskFormPage(view, { id }, signal) {
  const lists = () => [get(`/v1/calibrations?limit=${MOST_OFFERED}`), get("/v1/risks?limit=10")];
  const load = () => Promise.all([bookOrJob(id), dealsOf(id), ...lists()]);
  const [record, deals, { calibrations }, { risks }] = await patiently(signal, load);
  const name = record.label?.trim() || id;
  const draft = draftOf(signal, { spentBySending: true });
  const option = (value, text) => h("option", { value }, text);
  const fits = calibrations.filter(({ status }) => status === "succeeded");
  const fitName = (fit) => `${fit.label?.trim() || nameOf(fit.model_type)} · ${moment(fit.created_at)}`;
  const currencies = [...new Set(deals.map(({ market }) => market?.currency).filter(Boolean))];
  const controls = {
    ladders: h("textarea", { rows: 3, spellcheck: "false" }, usualLadder(deals)),
    calibration: h("select", {}, option("", "None"), fits.map((fit) => option(fit.id, fitName(fit)))),
    days: h("input", { inputmode: "numeric", autocomplete: "off", placeholder: "All, up to 1,000" }),
    currency: h("select", {}, currencies.map((currency) => option(currency, currency))),
  };
  const stresses = chosenFiles(() => stressReading.start(), draft.saved?.stresses);
  const history = chosenFiles(() => historyReading.start(), draft.saved?.history);
  const lastTrades = chosenFiles(() => historyReading.start(), draft.saved?.lastTrades);
  const named = (parsed) => `Read ${Object.keys(parsed.stresses).join(", ")}.`;
  const counted = (parsed) => `Read ${plural(Object.keys(parsed.curve_history).length, "curve")}.`;
  const stressReading = reader(stresses, [], () => parseStresses(stresses), named);
  const historyReading = reader(history, [lastTrades], () => parseHistory(history, lastTrades), counted);
  const faults = h("div.faults", { role: "alert" });

  async function body() {
    const { ladders, calibration, days, currency } = valuesOf(controls);
    if (!/^\d*$/.test(days.trim())) throw new Error("Days must be a whole number, such as 250.");
    return JSON.stringify({
      label: name,
      deals,
      currency: currencies.length > 1 ? currency : undefined,
      ladders: ladders.split("\n").filter((line) => line.trim()),
      stresses: (await parsedBy(stressReading))?.stresses,
      calibration: calibration ? (await get(`/v1/calibrations/${calibration}`)).result : undefined,
      curve_history: (await parsedBy(historyReading))?.curve_history,
      days: days.trim() ? Number(days) : undefined,
    });
  }

  const refuse = (found) => fill(faults, ...found.map(({ detail }) => h("p.error", {}, detail)));
  const sender = senderOf({ text: "Revalue", kind: "risks", body, refuse, draft });
  const fileField = (label, part, hint) => h("div", {}, field(label, filePicker(part.choose), hint), part.element);
  const whatIfs = [
    field("Ladders", controls.ladders, LADDERS),
    fileField("Stresses", stresses, "The columns Name and Set, with a row for each what-if."),
    field("Calibration", controls.calibration, "Each parameter is moved by two standard errors."),
    currencies.length > 1 && field("Currency", controls.currency, "Only the deals in it are revalued."),
  ];
  const past = [
    fileField("Curve history", history, "A curve for each trade date, over at least 101 of them."),
    fileField("Last trading days", lastTrades, "If the history's columns are by nearness."),
    field("Days", controls.days, "How many of the latest daily moves to use."),
  ];
  const of = h("p.facts", {}, h("span", {}, "Of ", h("a", { href: pageOf(id) }, name)), h("span", {}, plural(deals.length, "deal")));
  setTitle("Risk");
  fill(
    view,
    h("div.heading", {}, h("div", {}, h("h1", {}, "Risk"), of)),
    draft.notice,
    h(
      "form.stack.files",
      { onsubmit: sender.onsubmit, novalidate: true },
      card("What if", "every deal is revalued in full, on the same random numbers", h("div.fields.three", {}, whatIfs)),
      card("Value at risk", "each past day's moves, on today's curve", h("div.fields.three", {}, past)),
      faults,
      h("div.actions", {}, sender.button),
    ),
    earlierReports(risks),
  );
  if (draft.saved) putBack(controls, draft.saved);
  const files = () => ({ stresses: stresses.kept(), history: history.kept(), lastTrades: lastTrades.kept() });
  draft.keep(() => ({ ...valuesOf(controls), ...files() }));
  stressReading.start();
  historyReading.start();
}
