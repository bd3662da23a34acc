// The list of books. A book is a batch.

import { queryOf } from "./api.js";
import { emptyState, fill, h, setTitle } from "./dom.js";
import { count, elapsed, moment } from "./format.js";
import { badge, cancelButton, liveTable, progressBar } from "./listing.js";

const HEADINGS = ["Book", "Status", ">Deals", "~Without a price", "~Took", "~Submitted", ""];

export function batchesPage(view, { query: { cursor } }, signal) {
  setTitle("Books");
  const list = h("section.card.flush");
  const upload = (text) => h("a.button.primary", { href: "#/batches/new" }, text);
  fill(view, h("div.heading", {}, h("h1", {}, "Books"), upload("Upload a book")), list);
  const text = "A book is a batch of deals. Send one from here, with hrr-pricer book --url, or through the API.";
  const empty = () => emptyState("No books yet", text, upload("Value a sheet of deals"));
  const link = (cursor) => `#/batches${queryOf({ cursor })}`;
  return liveTable(list, signal, { kind: "batches", filters: { cursor }, headings: HEADINGS, cells, empty, link });
}

export const stateOf = (batch) => [badge(batch.status), batch.status === "running" && progressBar(batch.fraction)];

function cells(batch) {
  const lost = ["failed", "cancelled"].filter((status) => batch.counts[status]);
  return [
    h("td.name", {}, h("a", { href: `#/batches/${batch.id}` }, batch.label?.trim() || batch.id)),
    h("td.state", {}, stateOf(batch)),
    h("td.number", {}, count(batch.size)),
    h("td.wide", {}, lost.map((status) => `${count(batch.counts[status])} ${status}`).join(", ")),
    h("td.wide.muted", {}, elapsed(batch.created_at, batch.ended_at)),
    h("td.wide.muted", {}, moment(batch.created_at), batch.submitted_by && ` · ${batch.submitted_by}`),
    h("td.action", {}, cancelButton("batches", batch, ".small")),
  ];
}
