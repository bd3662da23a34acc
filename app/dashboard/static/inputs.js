// Fields that hold one value. What cannot be read is sent as typed, for the service to say what is wrong with it.

import { h } from "./dom.js";
import { nameOf, parseJson } from "./format.js";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const LONGEST_SHOWN = 20_000;
const HINTS = {
  volatility: "Per year; 0.2 is 20%.",
  speed: "Per year.",
  rate: "Continuous; 0.03 is 3%.",
  maturity: "In years.",
  tolerance: "The interval's width, as a share of the price.",
  time_limit: "Seconds.",
};

// Gives `control` its label, its hint and a place for its errors.
export function labelled(key, schema, slot, control, ...extras) {
  const [id, hint] = [`field${slot.pointer}`, HINTS[key] ?? schema.description?.replaceAll("`", "")];
  const input = control.querySelector("input, textarea") ?? control;
  input.id = id;
  input.setAttribute("aria-describedby", `${id}:error ${id}:hint`);
  return h(
    "div.field",
    { "data-pointer": slot.pointer },
    h("label", { for: id }, nameOf(key)),
    control,
    h("p.error", { id: `${id}:error` }),
    extras,
    hint && h("p.hint", { id: `${id}:hint` }, hint),
  );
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
  if (only.enum)
    return selectOf(
      only.enum.map((name) => [name, nameOf(name)]),
      value ?? schema.default,
      slot.set,
    );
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
    placeholder: only.format === "date" ? "YYYY-MM-DD" : shown(schema.default) || (only.items && "a, b, c"),
    autocomplete: "off",
    spellcheck: "false",
    oninput: (event) => slot.set(read(event.target.value)),
  });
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
