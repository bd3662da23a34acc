// A term sheet's faults: each beside its field and in the list by the button, until it has been corrected.

import { button, fill, h } from "./dom.js";
import { schemaLabels } from "./schema.js";
import { inOwnWords } from "./words.js";

const errorOf = (place) => place.querySelector(":scope > .error");
const controlOf = (place) => place.querySelector("input, select, textarea, button");

function unfold(element) {
  for (let at = element.closest("details"); at; at = at.parentElement.closest("details")) at.open = true;
}

function reveal(control) {
  unfold(control);
  control.focus({ preventScroll: true });
  control.scrollIntoView({ block: "center" });
}

// `request()` gives the request as it is now.
export function faultsOf(fields, request) {
  const element = h("div.faults", { role: "alert" });
  const labels = schemaLabels();
  let shown = [];

  function valueAt(pointer) {
    const keys = pointer.split("/").slice(1);
    const step = (value, key) => value?.[key.replaceAll("~1", "/").replaceAll("~0", "~")];
    return JSON.stringify(keys.reduce(step, request()));
  }

  // Each fault goes beside the deepest field that its pointer leads through.
  function draw() {
    const places = [...fields.querySelectorAll("[data-pointer]")];
    for (const place of places) {
      fill(errorOf(place));
      if (!place.querySelector(".chosen .error")) controlOf(place).ariaInvalid = null;
    }
    const entries = shown.map(({ pointer, detail, isBeside }) => {
      const text = inOwnWords(detail, labels);
      const leadsThrough = (place) => `${pointer}/`.startsWith(`${place}/`);
      const place = places.findLast(({ dataset }) => [dataset.pointer, dataset.alias].some(leadsThrough));
      if (!place) return h("p.error", {}, text);
      if (!isBeside) errorOf(place).append(h("span", {}, text));
      if (place.matches(".field")) controlOf(place).ariaInvalid = "true";
      unfold(place);
      const target = () => place.querySelector(".question button") ?? controlOf(place);
      return button(text, () => reveal(target()), ".fault");
    });
    fill(element, entries);
  }

  // A fault that `isBeside` its field already is only listed.
  function show(faults) {
    shown = faults.map((fault) => ({ ...fault, value: valueAt(fault.pointer), isAlone: faults.length === 1 }));
    draw();
  }

  // Terms that contradict each other are refused one at a time, and a change to any of them may be the correction.
  function dropCorrected() {
    const standing = shown.filter(({ pointer, value, isAlone }) => !isAlone && valueAt(pointer) === value);
    if (standing.length === shown.length) return;
    shown = standing;
    draw();
  }

  return { element, show, dropCorrected, revealFirst: () => element.querySelector("button")?.click() };
}
