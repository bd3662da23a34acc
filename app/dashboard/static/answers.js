// The questions that a file leaves open, and their answers. A question is a refusal's `option` and `choices`.

import { button, fill, h } from "./dom.js";
import { nameOf } from "./format.js";
import { selectOf } from "./inputs.js";
import { schemaLabels } from "./schema.js";
import { inOwnWords } from "./words.js";

// An option that is not named here is asked all the same, under its own name. `verb` begins its buttons. `typed` is the
// placeholder for an answer that the choices do not list. The answers to a `list` add up. One that is `fleeting` says
// nothing of the file once that has been changed. `known` are the values of a part of a layout that can be overruled
// without being asked. `summary` words an answer that is too long to be shown as it is sent.
const OPTIONS = {
  column: { label: "Price column" },
  period_column: { label: "Delivery column" },
  only: { label: "Product" },
  decimal: { label: "Decimal mark", verb: "A decimal", known: ["point", "comma"] },
  date_order: { label: "Date order", verb: "Read dates", known: ["day-first", "month-first"] },
  first_of_month: { label: "First of a month", verb: "Read each as a", known: ["month", "day"] },
  end_of_month: { label: "End of a month", verb: "Read each as a", known: ["month", "day"] },
  end_date: { label: "End date", known: ["last-day", "next-start", "last-month"] },
  times: { label: "A time marks", verb: "Each marks its period's", known: ["start", "end"] },
  winter: { label: "Winter", verb: "Take winter as", known: ["oct-mar", "nov-mar"] },
  minutes: { label: "Minutes in a period", verb: "Average into minutes:" },
  clock_changes: { label: "Clock changes", verb: "Clock changes are" },
  day_starts: { label: "A day starts at", verb: "A day starts at" },
  period_minutes: { label: "Minutes in each", verb: "Minutes in each:" },
  file_zone: { label: "Times are written in", typed: "Another zone" },
  columns: { label: "Roles", summary: rolesInWords },
  layout: { label: "Layout", summary: () => "as it was saved" },
  duplicates: { label: "Repeated periods", verb: "Keep the" },
  missing_hours: { label: "Gaps", verb: "Gaps:" },
  time_zone: { label: "Zone of its hours", typed: "Another zone" },
  trade_date: { label: "Day of its prices", typed: "YYYY-MM-DD", fleeting: true },
  skip_rows: { label: "Rows left out", verb: "Leave out row", list: true, fleeting: true },
  ignore: { label: "Columns left out", verb: "Leave out", list: true },
};
const ROWS_LEFT_OUT = /^Left out, as .*: rows? \d/;
const ADVICE = /\bset ([a-z_]+)(?:=(\S+?))?(?=\.?$)/;

function rolesInWords(json) {
  const roles = Object.entries(JSON.parse(json));
  return roles.map(([name, role]) => `${name}: ${nameOf(role).toLowerCase()}`).join(", ");
}

const about = (option) => ({ label: nameOf(option), verb: "Use", ...OPTIONS[option] });
const LABELS = new Map([
  ...Object.keys(OPTIONS)
    .filter((option) => option.includes("_"))
    .map((option) => [option, about(option).label]),
  ["last_trades", "Last trading days"],
]);

export const aboutAFile = (text) => inOwnWords(inOwnWords(text, LABELS), schemaLabels());

// `given` holds `{value, choices}` for each option that was answered.
export function answersTo(onchange, saved = {}) {
  const given = { ...saved };
  const element = h("div.answers");
  const draw = () => fill(element, Object.keys(given).map(shown));

  function set(option, value, choices) {
    if (value) given[option] = { value, choices };
    else delete given[option];
    draw();
    // The control that was used is gone, and the keyboard must not lose its place.
    const own = [...element.children].find((answer) => answer.dataset.option === option);
    own?.querySelector("select, input, button").focus();
    onchange();
  }

  // `roles` are by the columns' names. They overrule the `outdated` answers.
  function giveRoles(roles, outdated = []) {
    const earlier = JSON.parse(given.columns?.value ?? "{}");
    given.columns = { value: JSON.stringify({ ...earlier, ...roles }), choices: [] };
    drop((option) => outdated.includes(option));
    onchange();
  }

  // Earlier answers would win over the layout, so only those about this one file stay.
  function useLayout(json) {
    drop((option) => !about(option).fleeting);
    set("layout", json, []);
  }

  function add(option, value, choices) {
    if (option === "columns") return giveRoles(Object.fromEntries([value.split(/:(?=\w+$)/)]));
    const earlier = about(option).list && given[option]?.value;
    set(option, earlier ? [...new Set(`${earlier},${value}`.split(","))].join(",") : value, choices);
  }

  function controlOf(option, { value, choices }) {
    const { label, typed, list, summary } = about(option);
    if (summary) return h("strong", {}, summary(value));
    const change = (next) => set(option, next, choices);
    const listed = choices.map((choice) => [choice, choice]);
    const isFree = typed || list || !choices.length;
    const control = isFree ? typedAnswer({ value }, change) : selectOf(listed, value, change);
    control.ariaLabel = label;
    return control;
  }

  function shown(option) {
    const takeBack = button("×", () => set(option, ""), ".small.quiet", { title: "Take this answer back" });
    const label = h("span", {}, about(option).label);
    return h("div.answer", { "data-option": option }, label, controlOf(option, given[option]), takeBack);
  }

  // The parts of a layout that no answer stands for, each with a control that overrules it.
  function found({ columns, across, overlaps, ...parts }) {
    if (parts.times) parts.file_zone ??= parts.time_zone;
    const part = ([option, value]) => {
      const { label, known = [] } = about(option);
      return h("div.part", {}, h("span", {}, label), controlOf(option, { value, choices: known }));
    };
    const unanswered = Object.entries(parts).filter(([option, value]) => value && !given[option]);
    return h("div.parts", {}, unanswered.map(part));
  }

  // A button for each choice, and a box where the choices cannot all be listed.
  function controlsFor(option, choices) {
    const { label, verb, typed, summary } = about(option);
    const answer = (value) => add(option, value, choices);
    const buttons = choices.map((choice) => button(`${verb} ${choice}`, () => answer(choice), ".small"));
    // Roles are given in the file's table, and a layout by its own button.
    if (summary || (choices.length && !typed)) return h("div.actions", {}, buttons);
    const box = typedAnswer({ placeholder: typed, "aria-label": label }, answer);
    return h("div.actions", {}, buttons, box, button("Use", () => answer(box.value.trim()), ".small"));
  }

  // A note that ends in advice, such as "set decimal=comma", gets the control that follows it.
  function note(text) {
    const [, option, choice] = text.match(ADVICE) ?? [];
    if (!option) return h(ROWS_LEFT_OUT.test(text) ? "p.hint.left-out" : "p.hint", {}, aboutAFile(text));
    const reworded = text.replace(ADVICE, "say so here");
    return [h("p.hint", {}, aboutAFile(reworded)), controlsFor(option, choice ? [choice] : [])];
  }

  function drop(test) {
    for (const option of Object.keys(given).filter(test)) delete given[option];
    draw();
  }

  draw();
  return {
    element,
    controlsFor,
    note,
    found,
    giveRoles,
    useLayout,
    values: () => Object.fromEntries(Object.entries(given).map(([option, { value }]) => [option, value])),
    kept: () => ({ ...given }),
    dropAll: () => drop(() => true),
    dropFleeting: () => drop((option) => about(option).fleeting),
  };
}

// Enter gives the answer, and does not send the form. So does leaving a box whose earlier answer was changed.
function typedAnswer(attributes, answer) {
  let settled = false;
  const give = () => {
    if (settled) return;
    settled = true;
    answer(box.value.trim());
  };
  const onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    give();
  };
  const oninput = () => (settled = false);
  const box = h("input.small", { ...attributes, onkeydown, oninput, onchange: attributes.value && give });
  return box;
}
