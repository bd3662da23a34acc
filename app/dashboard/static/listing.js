// A live, paged table of records of one kind, such as jobs or batches.

import { call, get, poll, post, queryOf } from "./api.js";
import { button, fill, h, reporting, table, update } from "./dom.js";
import { count, nameOf, percent } from "./format.js";
import { keepPlace } from "./place.js";

const PAGE_SIZE = 50;
const LARGEST_PAGE = 500;
const MOST_SEARCHED = 10_000; // Records that one page of a search looks through; "Older" goes on from there.
const REST_PER_WORK = 10; // A long search is repeated less often, so that it does not keep the service busy.

export const hasEnded = (record) => !["queued", "running"].includes(record.status);
export const badge = (status) => h(`span.badge.${status}`, {}, h(`span.dot.${status}`), nameOf(status));

export const progressBar = (fraction) =>
  h("span.progress", {}, h("progress", { value: fraction, max: 1, "aria-label": "Progress" }), percent(fraction));

export function cancelButton(kind, record, style = "") {
  if (hasEnded(record)) return null;
  const cancel = async () => {
    if (kind === "batches" && !confirm("Cancel every job of this batch that has not ended?")) return;
    await post(`/v1/${kind}/${record.id}/cancel`);
  };
  return button("Cancel", reporting(cancel), `.danger${style}`, {
    "aria-label": `Cancel ${record.label || record.id}`,
  });
}

// Asks `question` first. `deleted` is called once the record is gone.
export function deleteButton(kind, record, { question, style = "", deleted }) {
  if (!hasEnded(record)) return null;
  const remove = async () => {
    if (!confirm(question)) return;
    try {
      await call(`/v1/${kind}/${record.id}`, { method: "DELETE" });
    } catch (error) {
      if (error.problem?.status !== 404) throw error; // Another tab may have been quicker.
    }
    deleted?.();
  };
  return button("Delete", reporting(remove), `.danger${style}`, {
    "aria-label": `Delete ${record.label || record.id}`,
  });
}

// Under several filters the service may give a short page before the end.
async function fetchPage(kind, filters) {
  const records = [];
  let cursor = filters.cursor;
  do {
    const page = await get(`/v1/${kind}${queryOf({ ...filters, cursor, limit: PAGE_SIZE - records.length })}`);
    records.push(...page[kind]);
    cursor = page.next_cursor;
  } while (cursor && !records.length);
  return { records, cursor };
}

// The records whose label has every word of `search`, in any case.
async function searchPage(kind, filters, search, signal) {
  const words = search.toLowerCase().split(/\s+/);
  const matches = ({ label }) => words.every((word) => label?.toLowerCase().includes(word));
  const records = [];
  let [cursor, searched] = [filters.cursor, 0];
  do {
    const page = await get(`/v1/${kind}${queryOf({ ...filters, cursor, limit: LARGEST_PAGE })}`);
    records.push(...page[kind].filter(matches));
    [cursor, searched] = [page.next_cursor, searched + LARGEST_PAGE];
  } while (cursor && records.length < PAGE_SIZE && searched < MOST_SEARCHED && !signal.aborted);
  return { records, cursor };
}

// All of them, in the order sent.
export async function jobsOfBatch(batch, signal) {
  const jobs = [];
  let cursor;
  do {
    const page = await get(`/v1/jobs${queryOf({ batch, cursor, limit: LARGEST_PAGE })}`);
    jobs.push(...page.jobs);
    cursor = page.next_cursor;
  } while (cursor && !signal.aborted);
  return jobs.reverse();
}

// `filters` goes to the service; `link(cursor)` is the address of another page of the same list.
export function liveTable(element, signal, { kind, filters, search, headings, cells, empty, link }) {
  const [body, pager] = [h("tbody"), h("div.pager")];
  const frame = h("div.scroll.listing", {}, table(headings, body));
  let due = 0;
  keepPlace(signal);
  return poll(signal, 1000, async () => {
    const began = performance.now();
    if (began < due) return;
    const { records, cursor } = await (search ? searchPage(kind, filters, search, signal) : fetchPage(kind, filters));
    if (signal.aborted) return;
    if (search) due = began + REST_PER_WORK * (performance.now() - began);
    if (!records.length && !cursor) return void update(element, empty());
    if (!frame.isConnected) fill(element, frame, pager);
    showRows(body, records, cells);
    update(
      pager,
      !records.length && h("span.muted", {}, `None of the last ${count(MOST_SEARCHED)} matches.`),
      filters.cursor && h("a.button", { href: link(null) }, "Newest"),
      cursor && h("a.button", { href: link(cursor) }, "Older"),
    );
  });
}

// A row that keeps its order is never moved or rebuilt whole, so a click or the focus on it survives a refresh.
export function showRows(body, records, cells) {
  const wanted = new Set(records.map((record) => record.id));
  for (const row of [...body.rows]) if (!wanted.has(row.dataset.id)) row.remove();
  const rows = new Map([...body.rows].map((row) => [row.dataset.id, row]));
  records.forEach((record, place) => {
    const [fresh, kept] = [cells(record), rows.get(record.id)];
    const row = kept ?? h("tr", { "data-id": record.id }, fresh);
    if (kept) fresh.forEach((cell, column) => update(row.cells[column], [...cell.childNodes]));
    if (body.rows[place] !== row) body.insertBefore(row, body.rows[place] ?? null);
  });
}
