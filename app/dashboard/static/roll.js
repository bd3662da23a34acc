// Rolls a book on: the form for the new day's files, and the page that waits for the positions and values them.

import { aboutAFile } from "./answers.js";
import { call, exactJson, get, patiently, post, queryOf } from "./api.js";
import { causesOf, chosenFiles, FileFault, filePicker, someOf } from "./chosen.js";
import { card, emptyState, field, fill, h, setTitle } from "./dom.js";
import { draftOf, putBack, valuesOf } from "./drafts.js";
import { plural } from "./format.js";
import { flowsTable } from "./morning.js";
import { DAY, dayName } from "./periods.js";
import { readingOf } from "./reading.js";
import { warningsOf } from "./result.js";
import { loadSchema } from "./schema.js";
import { senderOf } from "./sending.js";
import { awaited } from "./task.js";
import { aboutTheCurve } from "./upload.js";

const MAX_LABEL_LENGTH = 200;
const OPTIONS = { curve: "curve_option", spot: "spot_option", flows: "flow_option" };
const FILES = {
  curve: ["Curve", "Today's quotes, as the broker sends them."],
  spot: ["Spot prices", "For each day since that book. A longer history will do."],
  flows: ["Flows", "Label, Date and Volume, for one of the deal. Without them, each deal followed its orders."],
  deals: ["Deals", "Today's sheets, if a deal is new or amended. Positions need not be up to date."],
  model: ["Model", "If it has changed, or with sheets of deals."],
};

function nextWeekday(day) {
  const next = new Date(Date.parse(day) + DAY);
  const text = next.toISOString().slice(0, 10);
  return [0, 6].includes(next.getUTCDay()) ? nextWeekday(text) : text;
}

async function parseRoll(since, parts, day) {
  if (!day || !parts.curve.names().length) return null;
  const form = new FormData();
  form.append("since", since, "the earlier book");
  for (const [name, part] of Object.entries(parts)) {
    for (const file of await part.contents()) form.append(name, file);
  }
  await loadSchema(); // The faults of a deal name its terms, which are shown by their labels.
  const query = new URLSearchParams({ ...parts.deals.answers.values(), date: day });
  for (const [name, option] of Object.entries(OPTIONS)) {
    for (const answer of Object.entries(parts[name].answers.values())) query.append(option, answer.join("="));
  }
  return exactJson(await call(`/v1/books/parse?${query}`, { method: "POST", body: form }));
}

export async function rollFormPage(view, { id }, signal) {
  const route = `/v1/batches/${id}`;
  const load = () => Promise.all([get(route), call(`${route}/book.json`).then((reply) => reply.blob())]);
  const [book, since] = await patiently(signal, load);
  const draft = draftOf(signal, { spentBySending: true });
  const day = h("input", { type: "date", onchange: refresh });
  const label = h("input", { autocomplete: "off", maxlength: MAX_LABEL_LENGTH });
  const eachFile = (make) => Object.fromEntries(Object.keys(FILES).map((name) => [name, make(name)]));
  const parts = eachFile((name) => chosenFiles(refresh, draft.saved?.[name]));
  const report = h("div.report", { "aria-live": "polite" });
  const faults = h("div.faults", { role: "alert" });

  function accept(parsed) {
    if (!parsed) return fill(report);
    for (const part of Object.values(parts)) {
      const own = parsed.notes.filter((note) => part.names().some((name) => note.startsWith(`${name}: `)));
      const withoutName = own.map((note) => note.slice(note.indexOf(": ") + 2));
      part.tell(null, withoutName);
    }
    const heading = h("p.read", {}, `Read ${plural(parsed.roll.jobs.length, "deal")}.`);
    fill(report, heading, warningsOf(someOf(parsed.warnings).map(aboutAFile)));
  }

  function refuse(error) {
    const option = error.problem?.option;
    const asker = Object.keys(OPTIONS).find((name) => OPTIONS[name] === option);
    fill(report, !option && causesOf(error));
    if (asker) parts[asker].ask(aboutTheCurve(error));
    else if (option) parts.deals.ask(error);
  }

  const sources = () => Object.values(parts);
  const reading = readingOf({ element: report, sources, load: () => parseRoll(since, parts, day.value), accept, refuse });

  function refresh() {
    for (const part of sources()) part.tell();
    fill(faults);
    fill(report, parts.curve.names().length > 0 && day.value && h("p.hint", {}, "Reading…"));
    reading.start();
  }

  async function body() {
    if (!day.value) throw new Error("Choose the valuation date first.");
    if (!parts.curve.names().length) throw new Error("Choose today's curve first.");
    const { parsed, error } = await reading.outcome();
    if (error?.isOutage || error instanceof FileFault) throw error;
    if (error) throw new Error("The book cannot be rolled on yet. The cause is shown above.");
    const name = `${(book.label ?? "book").replace(book.valuation_date, "").trim()} ${day.value}`;
    return JSON.stringify({ ...parsed.roll, label: label.value.trim() || name.slice(-MAX_LABEL_LENGTH) });
  }

  const showFaults = (found) => fill(faults, ...found.map(({ detail }) => h("p.error", {}, detail)));
  const sender = senderOf({ text: "Roll on and value", kind: "rolls", body, refuse: showFaults, draft });
  const fileField = (name) => {
    const picker = filePicker(parts[name].choose, { multiple: name === "deals" });
    return h("div", {}, field(FILES[name][0], picker, FILES[name][1]), parts[name].element);
  };
  const earlier = h("a", { href: `#/batches/${id}` }, book.label?.trim() || id);
  const from = h("p.facts", {}, h("span", {}, "From ", earlier, book.valuation_date && `, valued ${dayName(book.valuation_date)}`));
  setTitle("Roll on");
  fill(
    view,
    h("div.heading", {}, h("div", {}, h("h1", {}, "Roll on"), from)),
    draft.notice,
    h(
      "form.stack.files",
      { onsubmit: sender.onsubmit, novalidate: true },
      card("Today", null, h("div.fields.three", {}, field("Valuation date", day), field("Label", label))),
      card("Since that book", null, h("div.fields.three", {}, ["curve", "spot", "flows"].map(fileField))),
      card("If they have changed", null, h("div.fields.three", {}, ["deals", "model"].map(fileField))),
      report,
      faults,
      h("div.actions", {}, sender.button),
    ),
  );
  if (book.valuation_date) day.value = nextWeekday(book.valuation_date);
  if (draft.saved) putBack({ day, label }, draft.saved);
  draft.keep(() => ({ ...valuesOf({ day, label }), ...eachFile((name) => parts[name].kept()) }));
  refresh();
}

// The roll's id is the key of its batch, so opening this page again leads to the same book.
export async function rollPage(view, { id }, signal) {
  const body = h("div.stack");
  setTitle("Rolling on");
  fill(view, h("h1", {}, "Rolling on"), body);
  const roll = await awaited(body, { kind: "rolls", id, doing: "Moving the positions on" }, signal);
  if (!roll) return;
  const { batch, since, flows, warnings } = roll.result;
  const stop = (notice) => fill(body, notice, warningsOf(warnings), flowsTable(flows));
  if (!batch.jobs.length) return stop(h("div.card", {}, emptyState("Every deal has ended", "This is their last cash.")));
  try {
    const headers = { "Content-Type": "application/json", "Idempotency-Key": id };
    const book = await patiently(signal, () => post("/v1/batches", JSON.stringify(batch), headers));
    location.replace(`#/batches/${book.id}${queryOf({ since, roll: id })}`);
  } catch (error) {
    if (!error.problem?.errors) throw error;
    const named = ({ pointer, detail }) => [batch.jobs[pointer.split("/")[2]]?.label, aboutAFile(detail)];
    const causes = error.problem.errors.map((fault) => h("li", {}, named(fault).filter(Boolean).join(": ")));
    stop(h("section.notice.failed", {}, h("h2", {}, "The deals cannot be valued where they now stand"), h("ul", {}, causes)));
  }
}
