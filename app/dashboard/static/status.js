// The state of the queue and the workers, on every page.

import { get, poll } from "./api.js";
import { h, update } from "./dom.js";
import { count, plural } from "./format.js";

const listeners = new Set();
let latest = null;

export function onStatus(signal, listener) {
  listeners.add(listener);
  signal.addEventListener("abort", () => listeners.delete(listener));
  if (latest) listener(latest);
}

// Resolves when the service next answers.
export function nextStatus() {
  return new Promise((resolve) => {
    const listener = () => {
      listeners.delete(listener);
      resolve();
    };
    listeners.add(listener);
  });
}

function show(tone, text, outage) {
  update(document.getElementById("service"), h(`span.dot.${tone}`), text);
  const banner = document.getElementById("outage");
  update(banner, outage);
  banner.hidden = !outage;
}

function showStoreUse(store) {
  const banner = document.getElementById("store-use");
  banner.hidden = !store.nearly_full;
  if (banner.hidden) return;
  const advice = "Delete ended jobs or batches, shorten HRR_RETENTION_DAYS, or give the store more memory.";
  update(banner, `The job store is ${Math.round(100 * store.fraction)}% full, and takes no new job at 100%. ${advice}`);
}

async function refresh() {
  try {
    latest = await get("/v1/status");
  } catch (error) {
    return show("failed", "Disconnected", `${error.message} What you see may be out of date. Trying again…`);
  }
  const { workers, counts, ready, store } = latest;
  showStoreUse(store);
  const load = `${count(counts.running)} running · ${count(counts.queued)} queued`;
  if (!workers.length) show("warning", `No worker is ready · ${load}`);
  else if (!ready) show("warning", `Not taking jobs · ${load}`);
  else show("succeeded", `${plural(workers.length, "worker")} · ${load}`);
  for (const listener of listeners) listener(latest);
}

export const watchStatus = () => poll(new AbortController().signal, 1000, refresh);
