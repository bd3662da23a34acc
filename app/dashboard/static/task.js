// Shows a task's progress until it has ended.

import { call, exactJson, poll } from "./api.js";
import { emptyState, fill, h, update } from "./dom.js";
import { cancelButton, hasEnded, progressBar } from "./listing.js";

// Gives the task once it has a result. If it ends without one, `element` says why, and this gives null.
export async function awaited(element, { kind, id, doing }, signal) {
  let task = null;
  await poll(signal, 500, async () => {
    task = await exactJson(await call(`/v1/${kind}/${id}`));
    if (hasEnded(task)) return true;
    const state = h("span.muted", {}, task.status === "queued" ? "Waiting for a worker" : doing);
    const progress = h("div.actions.chooser", {}, state, progressBar(task.fraction), cancelButton(kind, task, ".small"));
    update(element, h("section.card", {}, progress));
  });
  if (signal.aborted) return null;
  if (task.result) return task;
  fill(element, h("div.card", {}, emptyState("No result", task.error?.detail ?? "It was cancelled.")));
  return null;
}
