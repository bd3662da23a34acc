// A live, paged table of jobs or batches.

import { get, poll, post, queryOf } from "./api.js";
import { button, fill, h, reporting, table, update } from "./dom.js";
import { nameOf, percent } from "./format.js";

const PAGE_SIZE = 50;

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

// `filters` goes to the service; `link(cursor)` is the address of another page of the same list.
export function liveTable(element, signal, { kind, filters, headings, cells, empty, link }) {
  const [body, pager] = [h("tbody"), h("div.pager")];
  const frame = h("div.scroll", {}, table(headings, body));
  return poll(signal, 1000, async () => {
    const { records, cursor } = await fetchPage(kind, filters);
    if (signal.aborted) return;
    if (!records.length) return void update(element, empty());
    if (!frame.isConnected) fill(element, frame, pager);
    showRows(body, records, cells);
    update(
      pager,
      filters.cursor && h("a.button", { href: link(null) }, "Newest"),
      cursor && h("a.button", { href: link(cursor) }, "Older"),
    );
  });
}

// A row that stays is never moved or rebuilt whole, so a click or the focus on it survives a refresh.
function showRows(body, records, cells) {
  const wanted = new Set(records.map((record) => record.id));
  for (const row of [...body.rows]) if (!wanted.has(row.dataset.id)) row.remove();
  records.forEach((record, place) => {
    const [fresh, row] = [cells(record), body.rows[place]];
    if (row?.dataset.id !== record.id) body.insertBefore(h("tr", { "data-id": record.id }, fresh), row ?? null);
    else fresh.forEach((cell, column) => update(row.cells[column], [...cell.childNodes]));
  });
}
