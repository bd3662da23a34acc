// The card that explains the change in a book or a job since another.
//
// The comparison on show is always from what Since names to the page's own book or job, and the address agrees with it.

import { get, patiently, post, queryOf } from "./api.js";
import { bookOrJob, fullNameOf, getIfKept, pageOf, showComparison, valuationDateOf } from "./comparison.js";
import { card, fill, h, keepInAddress } from "./dom.js";
import { hasEnded } from "./listing.js";
import { newKey } from "./sending.js";

const MOST_OFFERED = 200;
const NOUNS = { batches: "book", jobs: "job" };

const isId = (text) => /^[\w-]+$/.test(text);
const causeOf = ({ problem, message }) => problem?.errors?.[0].detail ?? message;
const alertOf = (...text) => h("p.error", { role: "alert" }, text);

// `kind` is "batches" or "jobs". The card stays hidden while there is nothing to compare `record` with.
export function changeCard(kind, record, query, signal) {
  const since = h("select", { id: "change-since", required: true, onchange: () => begin() });
  const submit = h("button", {}, "Explain the change");
  const chooser = h("form.actions.chooser", { onsubmit }, h("label", { for: since.id }, "Since"), since, submit);
  const body = h("div.stack");
  const element = card("Change", "repriced step by step, on the same random numbers", chooser, body);
  const keep = (change) => keepInAddress(pageOf(record.id), { since: since.value, change });
  let showing = new AbortController();

  // Drops what is on show or on its way, and runs `task` in its place until the next call.
  async function begin(task) {
    showing.abort();
    showing = new AbortController();
    const current = AbortSignal.any([signal, showing.signal]);
    submit.disabled = false;
    fill(body);
    keep(null);
    try {
      await task?.(current);
    } catch (error) {
      if (current.aborted) return;
      submit.disabled = false;
      fill(body, alertOf(causeOf(error)));
    }
  }

  function follow(comparison, current) {
    keep(comparison.id);
    return showComparison(body, comparison, current);
  }

  function onsubmit(event) {
    event.preventDefault();
    explain();
  }

  function explain() {
    return begin(async (current) => {
      submit.disabled = true;
      const waiting = (error) => fill(body, alertOf(`${error.message} Trying again…`));
      const comparison = await compare(since.value, record.id, current, waiting);
      submit.disabled = false;
      await follow(comparison, current);
    });
  }

  async function offer() {
    const load = () => Promise.all([candidates(kind, record), addressed(kind, record, query)]);
    const [others, { from, comparison, fault }] = await patiently(signal, load);
    const names = new Map(others.map((other) => [other.id, fullNameOf(other)]));
    if (from && !names.has(from.id)) names.set(from.id, from.name);
    const options = [...names].map(([value, name]) => h("option", { value }, name));
    fill(since, h("option", { value: "", disabled: true }, "Choose…"), options);
    since.value = from?.id ?? (fault ? "" : (latestBefore(record, others)?.id ?? ""));
    chooser.hidden = !names.size;
    element.hidden = !names.size && !fault;
    if (comparison) await begin((current) => follow(comparison, current));
    else if (fault) await begin(() => fill(body, alertOf(fault)));
    else if (query.roll && from) await explain(); // A book that was rolled on ends in its profit.
  }

  element.hidden = true;
  offer().catch((error) => {
    element.hidden = false;
    chooser.hidden = true;
    fill(body, alertOf(causeOf(error)));
  });
  return element;
}

// Asks until the service answers. Under one key, a reply that was lost makes no second comparison.
function compare(from, to, signal, onWaiting) {
  const headers = { "Idempotency-Key": newKey() };
  return patiently(signal, async () => {
    try {
      return await post("/v1/comparisons", JSON.stringify({ from, to }), headers);
    } catch (error) {
      if (error.passes && !signal.aborted) onWaiting(error);
      throw error;
    }
  });
}

// Other books that have ended, or the other prices of a deal with this label. The newest is first.
async function candidates(kind, { id, label }) {
  if (kind === "jobs" && !label) return [];
  const filters = kind === "jobs" && { label, status: "succeeded" };
  const page = await get(`/v1/${kind}${queryOf({ ...filters, limit: MOST_OFFERED })}`);
  return page[kind].filter((other) => other.id !== id && hasEnded(other) && other.counts?.succeeded !== 0);
}

// By valuation date, and on one day by when they were sent.
function isBefore(one, other) {
  const days = [one, other].map(valuationDateOf);
  if (days[0] && days[1] && days[0] !== days[1]) return days[0] < days[1];
  return new Date(one.created_at) < new Date(other.created_at);
}

function latestBefore(record, others) {
  const earlier = others.filter((other) => isBefore(other, record));
  return earlier.reduce((latest, other) => (isBefore(latest, other) ? other : latest), earlier[0]);
}

// What the address asks for: the end to compare `from` and the `comparison`, or the `fault` for which one is not shown.
async function addressed(kind, record, { since, change }) {
  const noun = NOUNS[kind];
  const found = change && isId(change) ? await getIfKept(`/v1/comparisons/${change}`) : null;
  const fits = found?.to === record.id && (!since || found.from === since);
  const fromId = fits ? found.from : since;
  const other = fromId && fromId !== record.id && isId(fromId) ? await bookOrJob(fromId) : null;
  const from = other && { id: other.id, name: fullNameOf(other) };
  if (fits) return { from: from ?? { id: fromId, name: `${fromId} · no longer kept` }, comparison: found };
  if (found) {
    const link = h("a", { href: `#/comparisons/${found.id}` }, "Open it by itself");
    return { from, fault: [`The comparison in this address is between other ${noun}s, so it is not shown. `, link] };
  }
  if (change) return { from, fault: "The comparison in this address is no longer kept." };
  if (since && !from) return { fault: `The ${noun} that this address compares with was not found.` };
  return { from };
}
