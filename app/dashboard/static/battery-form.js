// A battery in a desk's words. The service writes it as storage terms, which the form then shows.

import { post } from "./api.js";
import { HOURS_IN_A_PERIOD } from "./battery.js";
import { card, field, fill, h } from "./dom.js";
import { putBack, valuesOf } from "./drafts.js";
import { figure, nameOf } from "./format.js";
import { inOwnWords } from "./words.js";

const PAUSE_MS = 400;
const WORDS = {
  mw: ["MW", "The most that it draws or gives."],
  mwh: ["MWh", "What it delivers from full to empty."],
  efficiency: ["Round-trip efficiency", "Such as 86%."],
  wear: ["Wear", "The cost of each MWh delivered."],
  cycles_per_day: ["Cycles per day", "Empty for no limit."],
  total_cycles: ["Total cycles", "Over the whole schedule."],
};
const LABELS = new Map(Object.entries(WORDS).map(([name, [label]]) => [name, label]));

// What is not a plain number is sent as it was typed, for the service to name.
function readNumber(text) {
  const [, number, percent] = text.match(/^(\d*\.?\d+) ?(%?)$/) ?? [];
  return number ? number / (percent ? 100 : 1) : text;
}

// `contract()` gives the request's, and `rewrite` takes the one that replaces it. `saved` is what `kept()` gave.
export function batteryFields({ contract, rewrite, saved }) {
  const inputs = Object.fromEntries(Object.keys(WORDS).map((name) => [name, h("input", { autocomplete: "off" })]));
  const outcome = h("p.hint", { "aria-live": "polite" });
  const fields = Object.entries(WORDS).map(([name, [label, hint]]) => field(label, inputs[name], hint));
  const element = card("Battery", "optional; it fills in the storage terms", h("div.fields", {}, fields), outcome);
  const isOffered = () => contract()?.type === "storage" && contract().schedule?.frequency in HOURS_IN_A_PERIOD;
  const typed = () => Object.entries(valuesOf(inputs)).filter(([, text]) => text.trim());
  // Rates are per period, so they are written again when the frequency changes.
  const state = () => JSON.stringify([typed(), contract()?.schedule?.frequency]);
  let written = saved?.written;
  let waiting = null;

  // Gives the cause if what is typed cannot be written.
  async function write() {
    element.hidden = !isOffered();
    const mine = state();
    if (element.hidden || mine === written) return null;
    if (!typed().length) return show(null, "");
    const words = Object.fromEntries(typed().map(([name, text]) => [name, readNumber(text.trim())]));
    try {
      const reply = await post("/v1/batteries/contract", JSON.stringify({ ...words, schedule: contract().schedule }));
      if (mine !== state()) return write();
      const { type, schedule, ...terms } = reply.contract;
      // A cycle limit that was typed here and has been erased must go.
      const { cycle_limits: limits, ...others } = contract();
      const keepsLimits = limits && !written?.includes("cycles");
      written = mine;
      rewrite({ ...others, ...(keepsLimits && { cycle_limits: limits }), ...terms });
      return show(null, `Written below as storage: ${termsInWords(terms)}.`);
    } catch (error) {
      const detail = error.problem?.errors?.[0]?.detail ?? error.message;
      const cause = inOwnWords(detail.replace("the request: ", ""), LABELS);
      return show(cause, cause);
    }
  }

  function show(cause, text) {
    outcome.className = cause ? "error" : "hint";
    fill(outcome, text);
    return cause;
  }

  function changed() {
    element.hidden = !isOffered();
    clearTimeout(waiting);
    waiting = setTimeout(write, PAUSE_MS);
  }

  putBack(inputs, saved?.values);
  element.addEventListener("input", changed);
  return { element, changed, write, kept: () => typed().length > 0 && { values: valuesOf(inputs), written } };
}

function termsInWords(terms) {
  const numbers = Object.entries(terms).filter(([, value]) => typeof value === "number");
  return numbers.map(([name, value]) => `${nameOf(name).toLowerCase()} ${figure(value)}`).join(", ");
}
