// Sends a form, so that neither a second press nor a lost reply makes a second job, book or calibration.

import { post } from "./api.js";
import { h } from "./dom.js";
import { forget, recall, remember } from "./drafts.js";
import { nextStatus } from "./status.js";

export const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

// A key is kept, through a reload too, until a reply says what it made.
async function postOnce(path, body) {
  const name = `key${path}`;
  const attempt = (key) => {
    remember(name, key);
    return post(path, body, { "Content-Type": "application/json", "Idempotency-Key": key });
  };
  const record = await attempt(recall(name) ?? newKey()).catch((error) => {
    // The key made something whose reply was lost, and the form has been changed since.
    if (error.problem?.code === "idempotency_conflict") return attempt(newKey());
    throw error;
  });
  forget(name);
  return record;
}

// The button and the handler of a form that posts `await body()` to /v1/`kind`, and then opens what it made.
// `refuse` shows a list of `{pointer, detail}`; an empty one clears it.
export function senderOf({ text, kind, body, refuse, draft }) {
  const button = h("button.primary", {}, text);
  let sending = false;
  let presses = 0;

  async function explain(error) {
    const press = presses;
    const say = (detail) => refuse([{ pointer: "", detail }]);
    if (error.problem?.errors?.length) return refuse(error.problem.errors);
    if (!error.isOutage) return say(error.message);
    say(`${error.message} Nothing here is lost.`);
    await nextStatus();
    if (press === presses) say(`The service is back. Press “${text}” again: nothing will be made twice.`);
  }

  async function onsubmit(event) {
    event.preventDefault();
    if (sending) return;
    sending = true;
    presses += 1;
    button.textContent = "Sending…";
    refuse([]);
    try {
      const content = await body();
      // A form that was left while its files were read has not taken in what they hold.
      if (!button.isConnected) return;
      const { id } = await postOnce(`/v1/${kind}`, content);
      if (!button.isConnected) return;
      draft.markSent();
      location.hash = `#/${kind}/${id}`;
    } catch (error) {
      sending = false;
      button.textContent = text;
      explain(error);
    }
  }

  return { button, onsubmit };
}
