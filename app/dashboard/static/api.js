// Talks to the service.

import { h } from "./dom.js";
import { parseJson } from "./format.js";
import { askForKey, storedKey } from "./key.js";

const READ_TIMEOUT_MS = 15_000;

// `problem` is the reply's RFC 9457 body. An error that `passes` may be gone at the next try. One that
// `isOutage` says nothing of what was sent: no reply came, or a proxy's in the service's place, or the store is away.
export class ApiError extends Error {
  constructor(problem) {
    super(problem.detail);
    this.problem = problem;
    this.passes = !problem.status || problem.status >= 500 || problem.status === 429;
    const fromProxy = problem.status >= 502 && !problem.code;
    this.isOutage = !problem.status || fromProxy || problem.code === "store_unavailable";
  }
}

// The address of one of the service's paths, such as /v1/jobs. A proxy may serve all of them under a path of its own.
export const urlOf = (path) => new URL(`..${path}`, import.meta.url).href;

export async function call(path, { headers, ...options } = {}) {
  for (;;) {
    const key = storedKey();
    const reply = await fetch(urlOf(path), {
      signal: options.method ? undefined : AbortSignal.timeout(READ_TIMEOUT_MS),
      // The service takes this header, which another site cannot send, for a sign of its own page behind a proxy.
      headers: { "X-Requested-With": "fetch", ...headers, ...(key && { Authorization: `Bearer ${key}` }) },
      ...options,
    }).catch(noAnswer);
    if (reply.ok) return reply;
    if (reply.status !== 401) {
      const problem = await reply.json().catch(() => ({}));
      throw new ApiError({ detail: bareStatus(reply.status), ...problem, status: reply.status });
    }
    await askForKey(key);
  }
}

// For a reply that names no cause, which is a proxy's.
function bareStatus(status) {
  if (status === 413) return "A proxy in front of the service refuses this much data. Its operator can allow more.";
  return status >= 502 ? `The service does not answer (HTTP ${status}).` : `The service answered HTTP ${status}.`;
}

function noAnswer() {
  throw new ApiError({ detail: "The service does not answer." });
}

export const get = async (path) => (await call(path)).json().catch(noAnswer);
export const post = async (path, body, headers) =>
  (await call(path, { method: "POST", body, headers })).json().catch(noAnswer);
// With every digit of a long seed.
export const exactJson = async (reply) => parseJson(await reply.text().catch(noAnswer));
export const requestOf = async (id) => exactJson(await call(`/v1/jobs/${id}/request`));

export function queryOf(values) {
  const text = new URLSearchParams(Object.entries(values).filter(([, value]) => value)).toString();
  return text && `?${text}`;
}

// Runs `step` until it returns true or the page is left. Short polls, not held replies: a browser has six
// connections to a host for all its tabs. A hidden tab rests.
export async function poll(signal, milliseconds, step) {
  for (let first = true; !signal.aborted; first = false) {
    try {
      if ((first || !document.hidden) && (await step())) return;
    } catch (error) {
      if (!error.passes) throw error;
    }
    await new Promise((resolve) => setTimeout(resolve, milliseconds));
  }
}

// What `load` gives, once the service answers.
export async function patiently(signal, load) {
  let value;
  await poll(signal, 1000, async () => (value = await load()));
  signal.throwIfAborted();
  return value;
}

export function saveFile(blob, name) {
  const url = URL.createObjectURL(blob);
  h("a", { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}
