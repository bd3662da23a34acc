// A field that may vary by date: one number, or periods and values that are typed, pasted or read from a file.

import { post, queryOf } from "./api.js";
import { button, fill, h } from "./dom.js";
import { plural } from "./format.js";
import { inputOf, labelled } from "./inputs.js";
import { isObject } from "./schema.js";

const TYPING_PAUSE_MS = 500;
const MAX_FILE_BYTES = 8 * 2 ** 20;
const editors = new WeakMap();

// Waits for every curve under `root` to be read. Gives the first whose text is not in the request, if any.
export async function unreadCurve(root) {
  const boxes = [...root.querySelectorAll(".curve textarea")];
  const read = await Promise.all(boxes.map((box) => editors.get(box)()));
  return boxes[read.indexOf(false)];
}

export function curveField(key, schema, forms, slot) {
  if (isObject(slot.get())) return curveEditor(key, schema, forms, slot);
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

function curveEditor(key, schema, forms, slot, firstText) {
  const base = key === "rate" ? { first_of_month: "day" } : {}; // A zero rate belongs to a day.
  const placeholder = key === "rate" ? "2027-06-01\t0.031" : "Paste two columns:\nOct-27\t30.4\nQ1-28\t33.3";
  const box = h("textarea", { placeholder, spellcheck: "false", wrap: "off" });
  const report = h("div.report", { "aria-live": "polite" });
  let [options, waiting, reading] = [base, null, Promise.resolve(true)];

  const fit = () => (box.rows = Math.min(Math.max(box.value.split("\n").length, 3), 12));
  const write = (curve) => {
    box.value = asText(curve);
    // These keys are already plain: a first of the month among them is one day.
    options = Object.keys(curve).some((period) => /^\d{4}-\d\d-01$/.test(period)) ? { first_of_month: "day" } : base;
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

  function accept(source, { curve, notes }) {
    if (!box.isConnected) return true;
    slot.set(curve);
    if (source instanceof File) write(curve);
    const periods = Object.keys(curve ?? {});
    const span = periods.length > 1 ? `${periods[0]} to ${periods.at(-1)}` : periods[0];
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
    const settle = (choice) => () => {
      options = { ...options, [problem.option]: choice };
      box.focus();
      read(source);
    };
    const name = (choice) => (problem.option === "skip_rows" ? `Leave out row ${choice}` : `Use ${choice}`);
    const choices = (problem.choices ?? []).map((choice) => button(name(choice), settle(choice), ".small"));
    box.ariaInvalid = "true";
    fill(report, h("p.error", {}, problem.errors?.[0].detail ?? message), h("div.actions", {}, choices));
    return false;
  }

  box.addEventListener("input", (event) => {
    // Row numbers move as the text is edited, and what settled the old text says nothing of a pasted one.
    options = event.inputType === "insertFromPaste" ? base : { ...options, skip_rows: null };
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
    options = base;
    if (picker.files.length) read(picker.files[0]);
    picker.value = "";
  });
  const flatten = () => {
    slot.set(isObject(slot.get()) ? slot.get().default : slot.get());
    const flat = curveField(key, schema, forms, slot);
    field.replaceWith(flat);
    flat.querySelector("input").focus();
  };
  const tools = [button("Read a file…", () => picker.click(), ".small"), button("One value", flatten, ".small.quiet")];
  const field = labelled(key, schema, slot, box, report, h("div.actions", {}, tools, picker));
  field.classList.add("curve");

  if (firstText === undefined) {
    write(slot.get());
  } else {
    box.value = firstText;
    fit();
    read(firstText);
  }
  return field;
}

async function parse(source, options) {
  if (source.size > MAX_FILE_BYTES) throw new Error("The file is larger than 8 MB; save the curve by itself.");
  if (!(source instanceof File) && !source.trim()) return { curve: undefined, notes: [] };
  return post(`/v1/curves/parse${queryOf(options)}`, source);
}
