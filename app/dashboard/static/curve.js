// A field that may vary by date: one number, or periods and values that are typed, pasted or read from a file.

import { post, queryOf } from "./api.js";
import { button, fill, h } from "./dom.js";
import { nameOf, plural } from "./format.js";
import { inputOf, labelled } from "./inputs.js";
import { periodName } from "./periods.js";
import { isObject } from "./schema.js";
import { isVolume } from "./sheet.js";

const TYPING_PAUSE_MS = 500;
const MAX_FILE_BYTES = 8 * 2 ** 20;
const PLACEHOLDERS = { rate: "2027-06-01\t0.031", fixings: "Oct-27\t30.4" };
const editors = new WeakMap();

// Waits for every curve under `root` to be read. Gives the first whose text is not in the request, if any.
export async function unreadCurve(root) {
  const boxes = [...root.querySelectorAll(".curve textarea")];
  const read = await Promise.all(boxes.map((box) => editors.get(box)()));
  return boxes[read.indexOf(false)];
}

const onlyByPeriod = (forms) => forms.every((form) => form.additionalProperties);

export function curveField(key, schema, forms, slot) {
  if (isObject(slot.get()) || onlyByPeriod(forms)) return curveEditor(key, schema, forms, slot);
  const input = inputOf(schema, forms, slot);
  const open = (text) => {
    const editor = curveEditor(key, schema, forms, slot, text);
    field.replaceWith(editor);
    editor.querySelector("textarea").focus();
  };
  input.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text");
    if (!/\S[\t;, ]+\S.*\n/.test(text) || /^\s*[[{]/.test(text)) return;
    event.preventDefault();
    open(text);
  });
  const byPeriod = () => open(typeof slot.get() === "number" && key !== "rate" ? `default\t${slot.get()}\n` : "");
  const attributes = {
    "aria-label": `Give ${key.replaceAll("_", " ")} by period`,
    title: "Paste a curve, or read a file",
  };
  const field = labelled(key, schema, slot, h("div.joined", {}, input, button("Curve", byPeriod, "", attributes)));
  return field;
}

const asText = (curve) =>
  Object.entries(curve)
    .map(([period, value]) => `${period}\t${value}`)
    .join("\n");

// The market's prices have a slot of their own, from prices.js, which a file or a paste fills as quotes.
function curveEditor(key, schema, forms, slot, firstText) {
  // The periods are wanted as they are written. A zero rate belongs to a day.
  const base = { overlaps: "shortest", ...(key === "rate" && { first_of_month: "day" }) };
  const placeholder = PLACEHOLDERS[key] ?? "Paste two columns:\nOct-27\t30.4\nQ1-28\t33.3";
  const box = h("textarea", { placeholder, spellcheck: "false", wrap: "off" });
  const report = h("div.report", { "aria-live": "polite" });
  let [options, waiting, reading] = [base, null, Promise.resolve(true)];
  let fresh = firstText !== undefined; // whether the text is a new sheet, and not an edit of what the request had

  const fit = () => (box.rows = Math.min(Math.max(box.value.split("\n").length, 3), 12));
  const write = (curve) => {
    box.value = asText(curve);
    // These keys are already plain: a first or a last of the month among them is one day, and 3.125 is no thousand.
    const days = Object.keys(curve).some((period) => /^\d{4}-\d\d-\d\d$/.test(period));
    const points = Object.values(curve).some((value) => !Number.isInteger(value));
    options = { ...base, ...(days && { first_of_month: "day" }), ...(points && { decimal: "point" }) };
    fit();
  };

  function read(source) {
    clearTimeout(waiting);
    waiting = null;
    const mine = (reading = parse(source, options).then(
      (parsed) => mine === reading && accept(source, parsed),
      (error) => mine === reading && refuse(source, error),
    ));
  }

  const settling = (source) => (option, choice) => {
    options = { ...options, [option]: choice };
    box.focus();
    read(source);
  };

  function accept(source, { curve, notes }) {
    if (!box.isConnected) return true;
    const doubt = notes.find((note) => note.includes("set decimal="))?.match(/^'(.*)' was read as/)?.[1];
    if (doubt && (isVolume(key) || doubt.endsWith("000"))) {
      const message = `Is the mark in ${doubt} a decimal one, or does it part thousands?`;
      return refuse(source, { message, problem: { option: "decimal", choices: ["point", "comma"] } });
    }
    slot.set(curve, fresh ? "quotes" : undefined);
    fresh = false;
    if (source instanceof File) write(curve);
    const periods = Object.keys(curve ?? {});
    const span = [...new Set([periods[0], periods.at(-1)])].map((period) => period && periodName(period)).join(" to ");
    const heading = curve && h("p.read", {}, `Read ${plural(periods.length, "period")}: ${span}`);
    box.ariaInvalid = null;
    fill(field.querySelector(".error"));
    fill(
      report,
      heading,
      notes.map((note) => h("p.hint", {}, note)),
    );
    return true;
  }

  function refuse(source, { message, problem = {} }) {
    // A typed answer that is itself refused comes back as a fault of the query.
    const option = problem.option ?? problem.errors?.[0].pointer.match(/^\/query\/(\w+)/)?.[1];
    const ways = waysOut(option, problem.choices ?? [], settling(source));
    box.ariaInvalid = "true";
    fill(report, h("p.error", {}, problem.errors?.[0].detail ?? message), h("div.actions", {}, ways));
    return false;
  }

  let replacing = false;
  box.addEventListener("paste", () => (replacing = box.selectionEnd - box.selectionStart >= box.value.trim().length));
  box.addEventListener("input", (event) => {
    // Row numbers move as the text is edited, and what settled the old text says nothing of a pasted one.
    options = event.inputType === "insertFromPaste" ? base : { ...options, skip_rows: null };
    // Pasting one number into the text is an edit; pasting over all of it is a new sheet.
    fresh ||= event.inputType === "insertFromPaste" && replacing;
    fit();
    clearTimeout(waiting);
    waiting = setTimeout(() => read(box.value), TYPING_PAUSE_MS);
  });
  editors.set(box, () => {
    if (waiting) read(box.value);
    return reading;
  });

  const picker = h("input", { type: "file", hidden: true });
  picker.addEventListener("change", () => {
    [options, fresh] = [base, true];
    if (picker.files.length) read(picker.files[0]);
    picker.value = "";
  });
  const flatten = () => {
    slot.set(isObject(slot.get()) ? slot.get().default : slot.get());
    const flat = curveField(key, schema, forms, slot);
    field.replaceWith(flat);
    flat.querySelector("input").focus();
  };
  const tools = [
    button("Read a file…", () => picker.click(), ".small"),
    !onlyByPeriod(forms) && button("One value", flatten, ".small.quiet"),
  ];
  const field = labelled(key, schema, slot, box, report, h("div.actions", {}, tools, picker), slot.chooser);
  field.classList.add("curve");
  if (slot.preview) field.append(slot.preview());

  if (firstText === undefined) {
    write(slot.get() ?? {});
  } else {
    box.value = firstText;
    fit();
    read(firstText);
  }
  return field;
}

const TYPED = { trade_date: "YYYY-MM-DD", time_zone: "Another zone" };

// A button for each choice, and a box where the choices cannot all be listed.
function waysOut(option, choices, settle) {
  const names = { skip_rows: "Leave out row", decimal: "A decimal", missing_hours: "Gaps:" };
  const buttons = choices.map((choice) =>
    button(`${names[option] ?? "Use"} ${choice}`, () => settle(option, choice), ".small"),
  );
  if (!TYPED[option]) return buttons;
  const use = () => settle(option, input.value.trim());
  const onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    use();
  };
  const input = h("input.small", { placeholder: TYPED[option], "aria-label": nameOf(option), onkeydown });
  return [buttons, input, button("Use", use, ".small")];
}

async function parse(source, options) {
  if (source.size > MAX_FILE_BYTES) throw new Error("The file is larger than 8 MB; save the curve by itself.");
  if (!(source instanceof File) && !source.trim()) return { curve: undefined, notes: [] };
  return post(`/v1/curves/parse${queryOf(options)}`, source);
}
