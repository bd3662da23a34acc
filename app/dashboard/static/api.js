// Talks to the service.

import { h } from "./dom.js";
import { parseJson } from "./format.js";
import { askForKey, storedKey } from "./key.js";

const READ_TIMEOUT_MS = 15_000;

// `problem` is the reply's RFC 9457 body. An error that `passes` may be gone at the next try.
export class ApiError extends Error {
  constructor(problem) {
    super(problem.detail);
    this.problem = problem;
    this.passes = !problem.status || problem.status >= 500;
  }
}

// The address of one of the service's paths, such as /v1/jobs. A proxy may serve all of them under a path of its own.
export const urlOf = (path) => new URL(`..${path}`, import.meta.url).href;

export async function call(path, { headers, ...options } = {}) {
  for (;;) {
    const key = storedKey();
    const reply = await fetch(urlOf(path), {
      signal: options.method ? undefined : AbortSignal.timeout(READ_TIMEOUT_MS),
      headers: { ...headers, ...(key && { Authorization: `Bearer ${key}` }) },
      ...options,
    }).catch(noAnswer);
    if (reply.ok) return reply;
    if (reply.status !== 401) {
      const problem = await reply.json().catch(() => ({}));
      throw new ApiError({ detail: `The service answered HTTP ${reply.status}.`, ...problem, status: reply.status });
    }
    await askForKey(key);
  }
}

function noAnswer() {
  throw new ApiError({ detail: "The service does not answer." });
}

export const get = async (path) => (await call(path)).json().catch(noAnswer);
export const post = async (path, body, headers) => (await call(path, { method: "POST", body, headers })).json();
export const requestOf = async (id) => parseJson(await (await call(`/v1/jobs/${id}/request`)).text());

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

// Through fetch, because a plain link cannot carry the key. A reader whose numbers have commas gets those.
export async function download(path, name) {
  const decimal = (1.5).toLocaleString().includes(",") ? "comma" : "point";
  saveFile(await (await call(path.endsWith(".csv") ? `${path}?decimal=${decimal}` : path)).blob(), name);
}

export function saveFile(blob, name) {
  const url = URL.createObjectURL(blob);
  h("a", { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}
