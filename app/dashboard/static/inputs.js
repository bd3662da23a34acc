// Fields that hold one value. What cannot be read is sent as typed, for the service to say what is wrong with it.

import { button, fill, h } from "./dom.js";
import { nameOf, parseJson } from "./format.js";
import { daysName, periodKey, periodName } from "./periods.js";
import { schemaLabels } from "./schema.js";
import { isVolume } from "./sheet.js";
import { inOwnWords } from "./words.js";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const THOUSANDS = /(?<![\d.])[1-9]\d{0,2}\.\d{3}(?![\d.e])/gi; // as much of Europe writes 45000
const FREE_TEXT = /^\/(label|market\/(name|currency|unit))$/;
const LONGEST_SHOWN = 20_000;
const HINTS = {
  volatility: "Per year; 0.2 is 20%, unless the price is normal.",
  speed: "Per year.",
  rate: "Continuous; 0.03 is 3%.",
  quantity: "How many the desk holds; negative if it sold them.",
  maturity: "In years.",
  tolerance: "The interval's width, as a share of the price.",
  time_limit: "Seconds.",
  period: "Such as Oct-27, Q4-27, Win-27, GY27 or 2027-04-01/2027-09-30.",
};

const idOf = (slot) => `field${slot.pointer}`;

// For a slot that another field has set.
export function showValue(slot) {
  const input = document.getElementById(idOf(slot));
  if (input) input.value = shown(slot.get());
}

// Gives `control` its label, its hint and a place for its errors.
export function labelled(key, schema, slot, control, ...extras) {
  const id = idOf(slot);
  const hint = HINTS[key] ?? inOwnWords(schema.description?.replaceAll("`", "") ?? "", schemaLabels());
  const input = control.querySelector("input, textarea") ?? control;
  input.id = id;
  input.setAttribute("aria-describedby", `${id}:error ${id}:hint`);
  return h(
    "div.field",
    { "data-pointer": slot.pointer, "data-alias": slot.alias },
    h("label", { for: id }, nameOf(key)),
    control,
    h("p.error", { id: `${id}:error` }),
    input.matches("input") && !FREE_TEXT.test(slot.pointer) && question(key, input, slot.takeLeft("questions")),
    extras,
    hint && h("p.hint", { id: `${id}:hint` }, hint),
  );
}

// Asks whether 45.000 is 45 or 45000. A price such as 3.125 is everyday, so it is asked about only if it ends in 0.
// `left` is the text of a draft whose question was still open.
function question(key, input, left) {
  const holder = h("div.question", { "aria-live": "polite" });
  const doubtful = (text) => isVolume(key) || text.endsWith("0");
  const ask = (event) => {
    const found = !event?.detail?.answered && input.value.match(THOUSANDS)?.find(doubtful);
    const answer = (read) => {
      const settle = () => {
        input.value = input.value.replace(THOUSANDS, (text) => (doubtful(text) ? read(text) : text));
        input.dispatchEvent(new CustomEvent("input", { detail: { answered: true } }));
        input.focus();
      };
      return button(read(found), settle, ".small");
    };
    const readings = [(text) => String(Number(text)), (text) => text.replace(".", "")];
    fill(holder, found && [h("span", {}, `Which is ${found}?`), readings.map(answer)]);
  };
  input.addEventListener("input", ask);
  if (left) {
    input.value = left;
    ask();
  }
  return holder;
}

// The text of each field under `root` whose question is open, by its pointer.
export function questionsLeft(root) {
  const asking = [...root.querySelectorAll(".field:has(> .question button)")];
  return Object.fromEntries(asking.map((field) => [field.dataset.pointer, field.querySelector("input").value]));
}

// Takes a period in a desk's words, and says which days that is.
export function periodField(key, schema, slot) {
  const days = h("p.read");
  const showDays = () => fill(days, daysName(shown(slot.get())));
  const oninput = (event) => {
    slot.set(periodKey(event.target.value) || undefined);
    showDays();
  };
  const text = shown(slot.get());
  const value = periodKey(periodName(text)) === text ? periodName(text) : text;
  showDays();
  return labelled(key, schema, slot, h("input", { value, oninput, autocomplete: "off", spellcheck: "false" }), days);
}

export function selectOf(choices, chosen, onchange) {
  const options = choices.map(([value, text]) => h("option", { value, selected: value === chosen }, text));
  const unknown =
    !choices.some(([value]) => value === chosen) && h("option", { selected: true, disabled: true }, "Choose…");
  return h("select", { onchange: (event) => onchange(event.target.value) }, unknown, options);
}

export function inputOf(schema, forms, slot) {
  const [only] = forms.length === 1 ? forms : [{}];
  const value = slot.get();
  const names = only.enum ?? (only.const && [only.const]);
  if (names) {
    const choices = names.map((name) => [name, nameOf(name)]);
    const none = schema.anyOf?.some((form) => form.type === "null") ? [["", "None"]] : [];
    return selectOf([...none, ...choices], value ?? schema.default ?? "", (name) => slot.set(name || undefined));
  }
  if (only.type === "boolean") {
    const choices = [
      ["true", "Yes"],
      ["false", "No"],
    ];
    return selectOf(choices, String(value ?? schema.default), (text) => slot.set(text === "true"));
  }
  const read = only.type === "string" ? (text) => text.trim() || undefined : (text) => readValue(text, forms);
  const text = shown(value);
  if (text.length > LONGEST_SHOWN)
    return h("input", { disabled: true, value: "Too long to show; edit it in the JSON" });
  return h("input", {
    value: text,
    placeholder: placeholderOf(schema, only),
    autocomplete: "off",
    spellcheck: "false",
    oninput: (event) => slot.set(read(event.target.value)),
  });
}

function placeholderOf(schema, form) {
  if (form.format === "date") return "YYYY-MM-DD";
  if (form.items?.format === "date") return "YYYY-MM-DD, YYYY-MM-DD";
  return shown(schema.default) || (form.items && "a, b, c");
}

function shown(value) {
  if (value == null || typeof value === "string") return value ?? "";
  const flat = Array.isArray(value) && value.length > 1 && value.every((item) => typeof item !== "object");
  return flat ? value.join(", ") : JSON.stringify(value);
}

// A comma parts a list only before a space, so that 0,25 and 1,000 are refused rather than misread.
function readValue(typed, forms) {
  const text = typed.trim();
  if (!text) return undefined;
  try {
    if (/^([[{]|\d+$)/.test(text)) return asList(parseJson(text), forms);
  } catch {
    return text;
  }
  const items = text.split(/\s*;\s*|,?\s+/).map((item) => (NUMBER.test(item) && isFinite(item) ? Number(item) : item));
  if (items.length === 1) return asList(items[0], forms);
  return forms.some((form) => form.type === "array") ? items : text;
}

const asList = (value, forms) =>
  forms.every((form) => form.type === "array") && !Array.isArray(value) ? [value] : value;
