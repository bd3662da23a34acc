// Lays out a part of the request from its schema.

import { curveField } from "./curve.js";
import { button, fill, h } from "./dom.js";
import { nameOf } from "./format.js";
import { inputOf, labelled, periodField, selectOf } from "./inputs.js";
import { pricesSlot } from "./prices.js";
import { formsOf, isObject, slotAt } from "./schema.js";
import { BANKS, sectionsOf } from "./sheet.js";

const SHOWN_WHOLE = 4; // A group with more fields keeps its unused ones folded away.
const ALWAYS_SHOWN = `tolerance time_limit initial_inventory max_injection max_withdrawal injection_cost withdrawal_cost
  strike min_volume min_total max_total rights dividend valuation_date frequency rate name currency unit
  forward_curve trade_date`.split(/\s+/);

const FITTED_TO = "/model/frequency"; // It is only a note, and must not be taken for the schedule's frequency.

const isGroup = (form) => Boolean(form.properties);

export function fieldFor(key, schema, slot) {
  const forms = formsOf(schema);
  const item = forms.length === 1 && forms[0].items ? formsOf(forms[0].items)[0] : {};
  if (BANKS.includes(key)) return fieldset(key, slot, bankClause(key, forms[0], slot));
  if (forms.every(isGroup)) return fieldset(key, slot, groupOrChoice(schema, slot));
  if (isGroup(item)) return fieldset(key, slot, rows(key, item, slot));
  if (item.enum) return fieldset(key, slot, ticks(item.enum, slot));
  if (key === "peak_quotes") return replaceable(() => curveField(key, schema, forms, slot));
  if (forms.some((form) => form.additionalProperties)) return curveField(key, schema, forms, slot);
  if (key === "period") return periodField(key, schema, slot);
  return labelled(slot.pointer === FITTED_TO ? "fitted_to" : key, schema, slot, inputOf(schema, forms, slot));
}

// A field that another one sets, as a sheet of both loads does, is made anew and unfolded.
function replaceable(make) {
  const element = make();
  element.addEventListener("replaced", () => {
    element.closest("details")?.setAttribute("open", "");
    element.replaceWith(replaceable(make));
  });
  return element;
}

const fieldset = (key, slot, content) =>
  h("fieldset", { "data-pointer": slot.pointer }, h("legend", {}, nameOf(key)), h("p.error"), content);

function group(form, slot, first) {
  const entries = Object.entries(form.properties).filter(([key]) => !["type", "quotes"].includes(key));
  const sections = sectionsOf(slot.pointer, entries);
  if (!sections) return fieldsOf(entries, form, slot, entries.length <= SHOWN_WHOLE, first);
  const section = ([title, some]) =>
    h("section.section", {}, h("h3", {}, title), h("div", {}, fieldsOf(some, form, slot, false)));
  return [first && h("div.fields", {}, first), sections.map(section)];
}

function fieldsOf(entries, form, slot, whole, first) {
  const isUsual = (key) => ALWAYS_SHOWN.includes(key) && `${slot.pointer}/${key}` !== FITTED_TO;
  const inUse = ([key]) => whole || form.required?.includes(key) || isUsual(key) || slot.get()?.[key] != null;
  const field = ([key, schema]) =>
    fieldFor(key, schema, key === "forward_curve" ? pricesSlot(slot) : slotAt(slot, key));
  // Plain fields come first, so that they fill their rows.
  const width = (element) => (element.matches("fieldset") ? 2 : Number(element.matches(".curve")));
  const laidOut = (some) => some.map(field).sort((a, b) => width(a) - width(b));
  const unused = entries.filter((entry) => !inUse(entry));
  const names = h("span.muted", {}, unused.map(([key]) => key.replaceAll("_", " ")).join(", "));
  return [
    h("div.fields", {}, first, laidOut(entries.filter(inUse))),
    unused.length > 0 && h("details.more", {}, h("summary", {}, "More: ", names), h("div.fields", {}, laidOut(unused))),
  ];
}

// An optional group whose required choice, once made, could not otherwise be taken back.
function removable(form, slot) {
  const holder = h("div");
  const clear = () => {
    slot.set(undefined);
    show().querySelector("input, select, textarea, button").focus();
  };
  const label = `No ${slot.pointer.split("/").pop().replaceAll("_", " ")}`;
  const show = () => fill(holder, group(form, slot), h("div.actions", {}, button(label, clear, ".small.quiet")));
  return show();
}

// The clause stays in force when its fields are emptied, so only its button adds it or takes it off.
function bankClause(key, form, slot) {
  const holder = h("div");
  const name = nameOf(key).toLowerCase();
  const kept = { ...slot, set: (value) => slot.set(value ?? {}) };
  const change = (value) => {
    slot.set(value);
    show().querySelector("input, button").focus();
  };
  const add = button(`Add ${name}`, () => change({}), ".small");
  const remove = button(`No ${name}`, () => change(undefined), ".small.quiet");
  const show = () => (slot.get() ? fill(holder, group(form, kept), h("div.actions", {}, remove)) : fill(holder, add));
  return show();
}

// Forms are told apart by their `type`; schedules, which have none, by their fields.
function groupOrChoice(schema, slot) {
  const forms = formsOf(schema);
  if (forms.length === 1) return (schema.anyOf && forms[0].required ? removable : group)(forms[0], slot);
  const tagOf = (form) => form.properties.type?.const ?? form.title;
  const holder = h("div");
  let spare = []; // Fields of forms that were left. Arrow keys pass through each form, and must lose nothing.
  const show = (form) => {
    const select = selectOf(
      forms.map((other) => [tagOf(other), nameOf(tagOf(other))]),
      form && tagOf(form),
      choose,
    );
    const chooser = labelled(schema.discriminator ? "type" : "form", {}, slotAt(slot, "type"), select);
    return fill(holder, group(form ?? { properties: {} }, slot, chooser));
  };
  const choose = (tag) => {
    const form = forms.find((other) => tagOf(other) === tag);
    const given = [...spare, ...Object.entries(isObject(slot.get()) ? slot.get() : {})];
    const kept = given.filter(([key]) => key in form.properties);
    spare = given.filter((entry) => !kept.includes(entry));
    slot.set({ ...Object.fromEntries(kept), ...(schema.discriminator && { type: tag }) });
    show(form).querySelector("select").focus();
  };
  const value = slot.get() ?? schema.default ?? {};
  const fits = (form) => (schema.discriminator ? tagOf(form) === value.type : form.required.some((key) => value[key]));
  return show(forms.find(fits));
}

function rows(key, form, slot) {
  const holder = h("div.rows");
  const items = () => (Array.isArray(slot.get()) ? slot.get() : []);
  const change = (next) => {
    slot.set(next.length ? next : undefined);
    show().lastElementChild.focus();
  };
  const row = (_, index) => {
    const remove = () => change(items().toSpliced(index, 1));
    return h(
      "div.row",
      { "data-pointer": `${slot.pointer}/${index}` },
      h("p.error"),
      group(form, slotAt(slot, index)),
      button("×", remove, ".small.quiet", { "aria-label": `Remove ${nameOf(key)} ${index + 1}`, title: "Remove" }),
    );
  };
  const add = () => change([...items(), {}]);
  const noun = key === "table" ? "row" : key.replaceAll("_", " ").replace(/s$/, "");
  const show = () => fill(holder, items().map(row), button(`Add a ${noun}`, add, ".small"));
  // A fitted shape has three dozen rows that nobody types.
  if (key !== "profiles" || !items().length) return show();
  return h("details.more", {}, h("summary", {}, "By month and kind of day"), show());
}

function ticks(names, slot) {
  const chosen = Array.isArray(slot.get()) ? slot.get() : [];
  const onchange = () => {
    const ticked = names.filter((_, index) => boxes[index].checked);
    slot.set(ticked.length ? ticked : undefined);
  };
  const boxes = names.map((name) => h("input", { type: "checkbox", checked: chosen.includes(name), onchange }));
  return h(
    "div.ticks",
    {},
    names.map((name, index) => h("label.check", {}, boxes[index], nameOf(name))),
  );
}
