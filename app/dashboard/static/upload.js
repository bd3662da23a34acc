// The form for a book: its deals, the day's curve and a model. The service reads and checks them as they are chosen.

import { aboutAFile } from "./answers.js";
import { call, exactJson, post, queryOf } from "./api.js";
import { causesOf, chosenFiles, FileFault, filePicker, someOf } from "./chosen.js";
import { card, field, fill, h, setTitle } from "./dom.js";
import { draftOf, putBack, valuesOf } from "./drafts.js";
import { plural } from "./format.js";
import { readingOf } from "./reading.js";
import { warningsOf } from "./result.js";
import { loadSchema } from "./schema.js";
import { senderOf } from "./sending.js";

const MAX_BODY_BYTES = 32 * 2 ** 20;
const MAX_LABEL_LENGTH = 200;
const MOST_NOTES = 1_000;
const MAX_NOTE_LENGTH = 2_000;
const COLUMNS = "Head the columns Label, Type, Buy/Sell, Start, End, Strike, Max volume, Capacity, or any other term.";

// As many and as long as a batch keeps. One place is left for the count of the others.
const asNotes = (texts) => someOf(texts, MOST_NOTES - 1).map((text) => text.slice(0, MAX_NOTE_LENGTH));

async function parseBook(parts, day) {
  const form = new FormData();
  for (const [name, part] of Object.entries(parts)) {
    for (const file of await part.contents()) form.append(name, file);
  }
  if (!form.has("deals")) return null;
  if ([...form.values()].reduce((sum, file) => sum + file.size, 0) > MAX_BODY_BYTES) {
    throw new Error("The files come to more than 32 MB; value the book in parts.");
  }
  await loadSchema(); // The faults of a deal name its terms, which are shown by their labels.
  const query = new URLSearchParams(parts.deals.answers.values());
  for (const answer of Object.entries(parts.curve.answers.values())) query.append("curve_option", answer.join("="));
  if (day) query.set("date", day);
  return exactJson(await call(`/v1/books/parse?${query}`, { method: "POST", body: form }));
}

// The curve by itself, for its table. As in a book, the day is its trade date only if it needs one.
async function parseCurve(curve, day) {
  const [file] = await curve.contents();
  if (!file) return null;
  const options = curve.answers.values();
  try {
    return await post(`/v1/curves/parse${queryOf(options)}`, file);
  } catch (error) {
    if (error.problem?.option !== "trade_date" || options.trade_date || !day) throw error;
    return post(`/v1/curves/parse${queryOf({ ...options, trade_date: day })}`, file);
  }
}

// The service asks about the curve's file under one option, whose choices are NAME=VALUE.
export function aboutTheCurve({ message, problem }) {
  const settings = problem.choices.map((choice) => choice.split(/=(.*)/));
  const choices = settings.map(([, value]) => value).filter(Boolean);
  return { message, problem: { ...problem, option: settings[0][0], choices } };
}

export function uploadPage(view, _, signal) {
  const draft = draftOf(signal, { spentBySending: true });
  const day = h("input", { type: "date", onchange: refresh });
  const label = h("input", { autocomplete: "off", maxlength: MAX_LABEL_LENGTH });
  const deals = chosenFiles(refresh, draft.saved?.deals);
  const curve = chosenFiles(refresh, draft.saved?.curve);
  const model = chosenFiles(refresh, draft.saved?.model);
  const parts = { deals, curve, model };
  const report = h("div.report", { "aria-live": "polite" });
  const faults = h("div.faults", { role: "alert" });

  function accept(parsed) {
    if (!parsed) return fill(report);
    const start = `${curve.names()[0]}: `;
    const ofCurve = parsed.notes.filter((note) => note.startsWith(start));
    const ofDeals = parsed.notes.filter((note) => !note.startsWith(start));
    const withoutName = (note) => note.slice(start.length);
    curve.tell(null, ofCurve.map(withoutName));
    deals.tell(null, ofDeals);
    const heading = h("p.read", {}, `Read and checked ${plural(parsed.batch.jobs.length, "deal")}.`);
    fill(report, heading, warningsOf(someOf(parsed.warnings).map(aboutAFile)));
  }

  function refuse(error) {
    const { option, errors } = error.problem ?? {};
    fill(report);
    if (option === "curve_option") return curve.ask(aboutTheCurve(error));
    if (option) return deals.ask(error);
    const given = { Curve: curve.names().length, Model: model.names().length, "Valuation date": day.value };
    const lacking = Object.keys(given).filter((name) => !given[name]);
    const advice = `Still to choose, unless the deals have their own: ${lacking.join(", ")}.`;
    fill(report, lacking.length > 0 && errors && h("p.muted", {}, advice), causesOf(error));
  }

  const load = () => parseBook(parts, day.value);
  const reading = readingOf({ element: report, sources: () => Object.values(parts), load, accept, refuse });

  // Once there are deals, the book's reading tells of the curve too, since their schedules may settle a question.
  const curveReading = readingOf({
    element: curve.element,
    sources: () => [curve],
    load: () => parseCurve(curve, day.value),
    accept(parsed) {
      curve.showLayout(parsed);
      if (!deals.names().length) curve.tell(null, parsed?.notes);
    },
    refuse(error) {
      curve.showLayout(error.problem);
      if (!deals.names().length) curve.ask(error);
    },
  });

  function refresh() {
    for (const part of Object.values(parts)) part.tell();
    fill(faults);
    fill(report, deals.names().length > 0 && h("p.hint", {}, "Reading…"));
    reading.start();
    curveReading.start();
  }

  async function body() {
    if (!deals.names().length) throw new Error("Choose the file of deals first.");
    if (day.validity.badInput) throw new Error("Valuation date is no whole day of the calendar.");
    const { parsed, error } = await reading.outcome();
    if (error?.isOutage || error instanceof FileFault) throw error;
    if (error) throw new Error("The book cannot be valued yet. The cause is shown above.");
    const [first, ...others] = deals.names();
    const name = `${others.length ? "book" : first.replace(/\.\w+$/, "")} ${day.value}`;
    return JSON.stringify({
      ...parsed.batch,
      label: label.value.trim() || name.trim().slice(0, MAX_LABEL_LENGTH),
      warnings: asNotes(parsed.warnings),
      sources: asNotes(Object.values(parts).flatMap((part) => part.names())),
    });
  }

  const showFaults = (found) => fill(faults, ...found.map(({ detail }) => h("p.error", {}, detail)));
  const sender = senderOf({ text: "Value the book", kind: "batches", body, refuse: showFaults, draft });
  const fileField = (name, part, hint, attributes) =>
    h("div", {}, field(name, filePicker(part.choose, attributes), hint), part.element);
  const files = [
    fileField("Deals", deals, "CSV or Excel with one deal a row, or JSON requests.", { multiple: true }),
    fileField("Curve", curve, "The day's quotes, as the broker sends them."),
    fileField("Model", model, "As a calibration saves it."),
  ];
  setTitle("Upload a book");
  fill(
    view,
    h("div.heading", {}, h("h1", {}, "Upload a book")),
    draft.notice,
    h(
      "form.stack.files",
      { onsubmit: sender.onsubmit, novalidate: true },
      card("Files", COLUMNS, h("div.fields.three", {}, files)),
      card("Valuation", null, h("div.fields.three", {}, field("Valuation date", day), field("Label", label))),
      report,
      faults,
      h("div.actions", {}, sender.button),
    ),
  );
  putBack({ day, label }, draft.saved);
  draft.keep(() => ({ ...valuesOf({ day, label }), deals: deals.kept(), curve: curve.kept(), model: model.kept() }));
  refresh();
}
