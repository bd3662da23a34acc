// A field that may vary by date: one number, or periods and values that are typed, pasted or read from a file.

import { post, queryOf } from "./api.js";
import { chosenFiles, filePicker, isHeld } from "./chosen.js";
import { button, fill, h } from "./dom.js";
import { plural } from "./format.js";
import { inputOf, labelled } from "./inputs.js";
import { periodName } from "./periods.js";
import { readingOf } from "./reading.js";
import { isObject } from "./schema.js";
import { isVolume } from "./sheet.js";

const TYPING_PAUSE_MS = 500;
const MAX_FILE_BYTES = 8 * 2 ** 20;
const PLACEHOLDERS = { rate: "2027-06-01\t0.031", fixings: "Oct-27\t30.4" };
const MINUTES = { hourly: "60", half_hourly: "30", quarter_hourly: "15" };
const editors = new WeakMap();

const editorsIn = (root) => [...root.querySelectorAll(".curve textarea")].map((box) => editors.get(box));

// Waits for every curve under `root` to be read. Gives the first that could not be, as `{pointer, error}`.
export async function unreadCurve(root) {
  const outcomes = editorsIn(root).map(async ({ pointer, outcome }) => ({ pointer, ...(await outcome()) }));
  return (await Promise.all(outcomes)).find(({ error }) => error);
}

// What the curves under `root` hold that the request does not, by their pointers.
export function curvesLeft(root) {
  const all = editorsIn(root).map(({ pointer, kept }) => [pointer, kept()]);
  return Object.fromEntries(all.filter(([, { unread, chosen }]) => unread || chosen.files.length));
}

const onlyByPeriod = (forms) => forms.every((form) => form.additionalProperties);

// Several lines of several cells, or a spreadsheet's one row of two.
function isTable(text) {
  if (/^[[{]/.test(text)) return false;
  return text.includes("\n") ? /\S[\t;, ]+\S/.test(text) : /^[^\t]+\t[^\t]+$/.test(text);
}

// `earlier` is the curve that "One value" put aside.
export function curveField(key, schema, forms, slot, earlier) {
  const left = slot.takeLeft("curves");
  if (isObject(slot.get()) || onlyByPeriod(forms) || left?.unread) return curveEditor(key, schema, forms, slot, left);
  const input = inputOf(schema, forms, slot);
  const open = (start) => {
    const editor = curveEditor(key, schema, forms, slot, start);
    field.replaceWith(editor);
    editor.querySelector("textarea").focus();
  };
  input.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text").replace(/\r\n?/g, "\n");
    if (!isTable(text.trim())) return;
    event.preventDefault();
    open({ text, unread: true, isNew: true, isPasted: true });
  });
  const byPeriod = () => {
    const value = slot.get();
    // A rate's curve has no default.
    if (typeof value === "number" && key !== "rate") return open({ text: `default\t${value}\n`, unread: true });
    if (value === undefined && earlier) slot.set(earlier);
    open();
  };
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

// A request's keys are plain: a first or a last of the month among them is one day, and 3.125 is no thousand.
function plainReading(curve) {
  const days = Object.keys(curve).some((period) => /^\d{4}-\d\d-\d\d$/.test(period));
  const points = Object.values(curve).some((value) => !Number.isInteger(value));
  return { ...(days && { first_of_month: "day" }), ...(points && { decimal: "point" }) };
}

function summaryOf(curve) {
  const periods = Object.keys(curve);
  const span = [...new Set([periods[0], periods.at(-1)])].map((period) => period && periodName(period)).join(" to ");
  return `Read ${plural(periods.length, "period")}: ${span}`;
}

async function parseCurve(key, source, options) {
  if (source.size > MAX_FILE_BYTES) throw new Error("The file is larger than 8 MB; save the curve by itself.");
  if (typeof source === "string" && !source.trim()) return { notes: [] };
  // The periods are wanted as they are written. A zero rate belongs to a day.
  const base = { overlaps: "shortest", ...(key === "rate" && { first_of_month: "day" }) };
  const parsed = await post(`/v1/curves/parse${queryOf({ ...base, ...options })}`, source);
  if (key === "peak_quotes" && parsed.peak_quotes) parsed.curve = parsed.peak_quotes;
  const doubt = parsed.notes.find((note) => note.includes("set decimal="))?.match(/^'(.*)' was read as/)?.[1];
  if (!doubt || !(isVolume(key) || doubt.endsWith("000"))) return parsed;
  const question = new Error(`Is the mark in ${doubt} a decimal one, or does it part thousands?`);
  throw Object.assign(question, { problem: { option: "decimal", choices: ["point", "comma"] } });
}

// That the shortest period wins is this form's way to get the periods as written, and must not be saved as the file's.
const withoutOverlaps = (parsed) => ({ ...parsed, layout: { ...parsed.layout, overlaps: undefined } });

// `start` is what `kept()` gave, or the like. It is `unread` while the request does not have its text or its file.
function curveEditor(key, schema, forms, slot, start = {}) {
  const placeholder = PLACEHOLDERS[key] ?? "Paste two columns:\nOct-27\t30.4\nQ1-28\t33.3";
  const box = h("textarea", { placeholder, spellcheck: "false", wrap: "off" });
  // After a reload, the periods that a file gave stand for themselves.
  const keepsFile = start.unread || start.chosen?.files.every(isHeld);
  const chosen = chosenFiles(read, keepsFile ? start.chosen : undefined);
  const hasFile = () => chosen.names().length > 0;
  // A number or a list stays in the request for as long as the box is empty.
  const single = isObject(slot.get()) ? undefined : slot.get();
  let unread = Boolean(start.unread);
  let isNew = Boolean(start.isNew); // whether the text is another sheet, and not an edit of what the request had
  let isPasted = Boolean(start.isPasted);
  let implied = start.implied ?? {};
  let waiting = null;
  let averagedInto = null; // the minutes that the schedule answered with, if the prices are for shorter periods
  const scheduleMinutes = () => MINUTES[slot.request().contract?.schedule?.frequency];

  const fit = () => (box.rows = Math.min(Math.max(box.value.split("\n").length, 3), 12));

  function write(curve) {
    box.value = asText(curve);
    implied = plainReading(curve);
    fit();
  }

  function tellOfSingle() {
    const value = Array.isArray(single) ? `the list of ${plural(single.length, "value")}` : single;
    chosen.tell(null, single === undefined ? [] : [`Until periods are given here, it stays ${value}.`]);
  }

  async function load() {
    const [file] = await chosen.contents();
    const source = file ?? box.value;
    const options = { ...(!file && implied), ...chosen.answers.values() };
    averagedInto = null;
    try {
      return await parseCurve(key, source, options);
    } catch (error) {
      const { option, choices } = error.problem ?? {};
      if (option !== "minutes" || options.minutes || !choices.includes(scheduleMinutes())) throw error;
      averagedInto = scheduleMinutes();
      return parseCurve(key, source, { ...options, minutes: averagedInto });
    }
  }

  function accept(parsed) {
    const { curve, notes, trade_date: tradeDate } = parsed;
    const replaced = curve ? hasFile() || isNew : single === undefined;
    // The market's prices have a slot of their own, from prices.js, which heeds where they came from.
    slot.set(curve ?? single, { replaced, asQuotes: hasFile() || isPasted, tradeDate, peakQuotes: parsed.peak_quotes });
    unread = isNew = isPasted = false;
    if (hasFile()) write(curve);
    box.ariaInvalid = null;
    if (curve) chosen.tell(summaryOf(curve), notes);
    else tellOfSingle();
    chosen.showLayout(curve && withoutOverlaps(parsed));
  }

  function refuse(error) {
    unread = true;
    box.ariaInvalid = "true";
    chosen.ask(error);
    chosen.showLayout(error.problem);
  }

  const reading = readingOf({ element: box, sources: () => [chosen], load, accept, refuse });

  function read() {
    clearTimeout(waiting);
    waiting = null;
    unread = true;
    reading.start();
  }

  box.addEventListener("beforeinput", (event) => {
    const replacesAll = box.selectionEnd - box.selectionStart >= box.value.trim().length;
    const pastes = event.inputType === "insertFromPaste";
    isNew ||= replacesAll;
    isPasted ||= replacesAll && pastes;
    if (pastes || replacesAll) implied = {};
    // What settled a file, or the old text, says nothing of the new. Row numbers move as the text is edited.
    if (pastes || replacesAll || hasFile()) chosen.clear();
    else chosen.answers.dropFleeting();
  });
  box.addEventListener("input", () => {
    unread = true;
    fit();
    clearTimeout(waiting);
    waiting = setTimeout(read, TYPING_PAUSE_MS);
  });
  editors.set(box, {
    pointer: slot.pointer,
    outcome() {
      if (waiting || (averagedInto && averagedInto !== scheduleMinutes())) read();
      return reading.outcome();
    },
    kept: () => ({ unread, isNew, isPasted, chosen: chosen.kept(), ...(unread && { text: box.value, implied }) }),
  });

  function flatten() {
    const curve = isObject(slot.get()) ? slot.get() : null;
    if (curve) slot.set(curve.default ?? single);
    const flat = curveField(key, schema, forms, slot, curve);
    field.replaceWith(flat);
    flat.querySelector("input").focus();
  }

  const picker = filePicker(chosen.choose, { hidden: true });
  const tools = [
    button("Read a file…", () => picker.click(), ".small"),
    !onlyByPeriod(forms) && button("One value", flatten, ".small.quiet"),
  ];
  const field = labelled(key, schema, slot, box, chosen.element, h("div.actions", {}, tools, picker), slot.chooser);
  field.classList.add("curve");
  if (slot.preview) field.append(slot.preview());

  if (unread) {
    box.value = start.text;
    fit();
    read();
  } else {
    write(isObject(slot.get()) ? slot.get() : {});
    tellOfSingle();
  }
  return field;
}
