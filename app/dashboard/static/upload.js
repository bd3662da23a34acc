// The form for a book: its deals, the day's curve and a model. The service reads and checks them as they are chosen.

import { call, post } from "./api.js";
import { button, card, field, fill, h, setTitle } from "./dom.js";
import { count, parseJson, plural } from "./format.js";
import { warningsOf } from "./result.js";

const MAX_BODY_BYTES = 32 * 2 ** 20;
const MOST_SHOWN = 100;
const CHOICES = { decimal: "A decimal", ignore: "Leave out", skip_rows: "Leave out row", date_order: "Read dates" };

function some(texts) {
  const more = texts.length - MOST_SHOWN;
  return more > 0 ? [...texts.slice(0, MOST_SHOWN), `And ${count(more)} more.`] : texts;
}

export function uploadPage(view) {
  const picker = (more) => h("input", { type: "file", ...more });
  const [deals, curve, model] = [picker({ multiple: true }), picker(), picker()];
  const [day, label] = [h("input", { type: "date" }), h("input", { autocomplete: "off", maxlength: 200 })];
  const [report, submit] = [h("div.report", { "aria-live": "polite" }), h("button.primary", {}, "Value the book")];
  const answers = { deals: new Map(), curve: new Map() }; // to what each file left open
  let latest = Promise.resolve(null);

  async function parse() {
    if (!deals.files.length) return null;
    const [form, query] = [new FormData(), new URLSearchParams([...answers.deals])];
    for (const [name, { files }] of Object.entries({ deals, curve, model })) {
      for (const file of files) form.append(name, await snapshot(file));
    }
    if ([...form.values()].reduce((sum, file) => sum + file.size, 0) > MAX_BODY_BYTES) {
      throw new Error("The files come to more than 32 MB; value the book in parts.");
    }
    for (const answer of answers.curve) query.append("curve_option", answer.join("="));
    if (day.value) query.set("date", day.value);
    return parseJson(await (await call(`/v1/books/parse?${query}`, { method: "POST", body: form })).text());
  }

  function accept(parsed) {
    if (!parsed) return fill(report);
    const notes = parsed.notes.map((note) => h("p.hint", {}, note));
    const heading = h("p.read", {}, `Read and checked ${plural(parsed.batch.jobs.length, "deal")}.`);
    fill(report, heading, notes, warningsOf(some(parsed.warnings)));
  }

  function refuse({ message, problem = {} }) {
    const choice = (text) => {
      const ofCurve = problem.option === "curve_option";
      const [option, value] = ofCurve ? text.split(/=(.*)/) : [problem.option, text];
      const settle = () => (answers[ofCurve ? "curve" : "deals"].set(option, value), refresh());
      return button(`${CHOICES[option] ?? "Use"} ${value}`, settle, ".small");
    };
    const causes = some(problem.errors?.map(({ detail }) => detail) ?? [message]);
    const lacking = Object.entries({ curve, model, "valuation date": day }).filter(([, input]) => !input.value);
    const advice = `Still to choose, unless the deals have their own: ${lacking.map(([name]) => name).join(", ")}.`;
    fill(
      report,
      lacking.length > 0 && problem.errors && !problem.option && h("p.muted", {}, advice),
      causes.map((cause) => h("p.error", {}, cause)),
      h("div.actions", {}, (problem.choices ?? []).map(choice)),
    );
  }

  function refresh() {
    fill(report, deals.files.length > 0 && h("p.hint", {}, "Reading…"));
    const mine = (latest = parse().then(
      (parsed) => (mine === latest && accept(parsed), parsed),
      (error) => (mine === latest && refuse(error), null),
    ));
  }

  for (const [name, input] of Object.entries({ deals, curve, model, day })) {
    input.addEventListener("change", () => (answers[name]?.clear(), refresh()));
    // Choosing the same file again, once it is mended, is no change to a browser unless the choice was emptied.
    if (input !== day) input.addEventListener("click", () => (input.value = ""));
    if (input !== day) input.addEventListener("cancel", refresh);
  }

  async function send() {
    if (!deals.files.length) throw new Error("Choose the file of deals first.");
    const parsed = await latest;
    if (!parsed) return;
    const name = [deals.files.length > 1 ? "book" : deals.files[0].name.replace(/\.\w+$/, ""), day.value];
    const batch = { ...parsed.batch, label: label.value.trim() || name.join(" ").trim().slice(0, 200) };
    const { id } = await post("/v1/batches", JSON.stringify(batch), { "Content-Type": "application/json" });
    if (view.isConnected) location.hash = `#/batches/${id}`;
  }

  async function onsubmit(event) {
    event.preventDefault();
    submit.disabled = true;
    await send().catch(refuse);
    submit.disabled = false;
  }

  const files = [
    field("Deals", deals, "CSV or Excel with one deal a row, or JSON requests."),
    field("Curve", curve, "The day's quotes, as the broker sends them."),
    field("Model", model, "As a calibration saves it."),
  ];
  const columns =
    "Head the columns Label, Type, Buy/Sell, Start, End, Strike, Max volume, Capacity, or any other term.";
  setTitle("Upload a book");
  fill(
    view,
    h("div.heading", {}, h("h1", {}, "Upload a book")),
    h(
      "form.stack.files",
      { onsubmit, novalidate: true },
      card("Files", columns, h("div.fields.three", {}, files)),
      card("Valuation", null, h("div.fields.three", {}, field("Valuation date", day), field("Label", label))),
      report,
      h("div.actions", {}, submit),
    ),
  );
}

// A browser refuses to read a file that was saved again after it was chosen.
async function snapshot(file) {
  const content = await file
    .slice(0, MAX_BODY_BYTES + 1)
    .arrayBuffer()
    .catch(() => {
      throw new Error(`${file.name} has changed or is gone. Choose it again.`);
    });
  return new File([content], file.name);
}
