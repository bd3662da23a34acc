// Keeps what a tab must not lose when it shows another page or is reloaded.

import { button, h } from "./dom.js";

// This holds what the tab's storage cannot: a chosen file, and a request that is too large for it.
const memory = new Map();

export const recall = (name) => memory.get(name) ?? JSON.parse(sessionStorage.getItem(`hrr:${name}`));

export function forget(name) {
  memory.delete(name);
  sessionStorage.removeItem(`hrr:${name}`);
}

// Gives whether the value will outlast a reload.
export function remember(name, value) {
  forget(name);
  memory.set(name, value);
  try {
    sessionStorage.setItem(`hrr:${name}`, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

// The draft of the form at this address. `saved` is how it was left, and `keep(snapshot)` says what to save on leaving.
// A form that is `spentBySending` opens empty once it was sent, except by Back.
export function draftOf(signal, { spentBySending = false } = {}) {
  const name = `draft${location.hash.replace(/\?$/, "")}`;
  const found = recall(name);
  const saved = found && (!found.spent || history.state?.sent) ? found.form : undefined;
  let spent = false;
  let discarded = false;

  function keep(snapshot) {
    const opened = JSON.stringify(snapshot());
    const save = () => {
      const form = snapshot();
      const untouched = !saved && JSON.stringify(form) === opened;
      return discarded || untouched || remember(name, { form, spent });
    };
    signal.addEventListener("abort", save);
    addEventListener("pagehide", save, { signal });
    // The browser then asks before it leaves a draft that could not be stored.
    addEventListener("beforeunload", (event) => save() || event.preventDefault(), { signal });
  }

  function markSent() {
    spent = spentBySending;
    history.replaceState({ ...history.state, sent: true }, "");
  }

  function startAgain() {
    discarded = true;
    forget(name);
    dispatchEvent(new Event("hashchange"));
  }

  const notice = saved && h("p.draft", {}, "This form is as you left it.", button("Start again", startAgain, ".small"));
  return { saved, notice, keep, markSent };
}

// The values of a form's plain controls, by their names, and the way to put them back.
export const valuesOf = (controls) =>
  Object.fromEntries(Object.entries(controls).map(([name, control]) => [name, control.value]));

export function putBack(controls, values = {}) {
  for (const [name, control] of Object.entries(controls)) control.value = values[name] ?? control.value;
}
