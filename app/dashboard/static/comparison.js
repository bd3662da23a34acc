// One comparison: its two ends, its progress, and then its waterfall.

import { get, patiently, poll } from "./api.js";
import { fill, h, setTitle, update } from "./dom.js";
import { downloadButton } from "./downloads.js";
import { moment } from "./format.js";
import { positionOf } from "./held.js";
import { cancelButton, hasEnded, jobsOfBatch, progressBar } from "./listing.js";
import { dayName } from "./periods.js";
import { warningsOf } from "./result.js";
import { dealTable, waterfall } from "./waterfall.js";

const isBook = (id) => id.startsWith("batch");
const routeOf = (id) => `/${isBook(id) ? "batches" : "jobs"}/${id}`;
export const pageOf = (id) => `#${routeOf(id)}`;
export const valuationDateOf = (record) => record.valuation_date ?? record.deal?.valuation_date;
const labelOf = (record) => record.label?.trim() || record.id;

// What tells a book or a job from others with its label.
function marksOf(record) {
  const day = valuationDateOf(record);
  const position = !isBook(record.id) && positionOf(record).toLowerCase();
  return [position, day && `valued ${dayName(day)}`, `sent ${moment(record.created_at)}`].filter(Boolean);
}

export const fullNameOf = (record) => [labelOf(record), ...marksOf(record)].join(" · ");

// Null if there is none at this path.
export async function getIfKept(path) {
  try {
    return await get(path);
  } catch (error) {
    if (error.problem?.status === 404) return null;
    throw error;
  }
}

export const bookOrJob = (id) => getIfKept(`/v1${routeOf(id)}`);

export async function comparisonPage(view, { id }, signal) {
  const comparison = await patiently(signal, () => get(`/v1/comparisons/${id}`));
  const name = comparison.label?.trim() || "Change in value";
  const body = h("div.stack");
  setTitle(name);
  fill(view, h("h1", {}, name), h("section.card", {}, body));
  await showComparison(body, comparison, signal);
}

export async function showComparison(element, { id, from, to }, signal) {
  const [before, after] = await patiently(signal, () => Promise.all([from, to].map(bookOrJob)));
  const body = h("div.stack");
  fill(element, h("dl.ends", {}, endOf("From", from, before), endOf("To", to, after)), body);
  await poll(signal, 500, async () => {
    const comparison = await get(`/v1/comparisons/${id}`);
    const { result, error, status, fraction } = comparison;
    if (result) return fill(body, resultOf(comparison, await positionsIn(comparison, signal)));
    if (hasEnded(comparison)) return fill(body, h("p.error", {}, error?.detail ?? "The comparison was cancelled."));
    const doing = h("span.muted", {}, status === "queued" ? "Waiting for a worker" : "Repricing");
    const cancel = cancelButton("comparisons", comparison, ".small");
    update(body, h("div.actions.chooser", {}, doing, progressBar(fraction), cancel));
  });
}

// A comparison outlives what it compares.
function endOf(word, id, record) {
  const name = record ? h("a", { href: pageOf(id) }, labelOf(record)) : h("code", {}, id);
  const marks = record ? marksOf(record) : ["no longer kept"];
  return h("div", {}, h("dt", {}, word), h("dd", {}, name, h("span.muted", {}, ` · ${marks.join(" · ")}`)));
}

// By a job's id, whether its deal is bought or sold. The ends of a comparison of two jobs say that themselves.
async function positionsIn({ from, to, result }, signal) {
  if (!isBook(to)) return new Map();
  const books = result.ended.length ? [from, to] : [to];
  const jobs = await Promise.all(books.map((book) => jobsOfBatch(book, signal)));
  return new Map(jobs.flat().map((job) => [job.id, positionOf(job)]));
}

function resultOf({ id, result }, positions) {
  const sides = [h("div.stack", {}, result.totals.map(waterfall)), dealTable(result, positions)];
  const save = downloadButton("The change in Excel", `/v1/comparisons/${id}/result.xlsx`, { style: ".small" });
  return [warningsOf(result.warnings), h("div.change", {}, sides), h("div.actions", {}, save)];
}
