// The list of books. A book is a batch.

import { queryOf } from "./api.js";
import { emptyState, fill, h, setTitle } from "./dom.js";
import { elapsed, fixed, moment, moneyPlaces, plural, widthOf } from "./format.js";
import { badge, cancelButton, deleteButton, liveTable, progressBar } from "./listing.js";
import { dayName } from "./periods.js";

const HEADINGS = ["Book", "Valued on", "Status", ">Value", "~Submitted", ""];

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

export function deleteBookButton(batch, options) {
  const question = `Delete "${nameOfBook(batch)}" and its ${plural(batch.size, "deal")}? This cannot be undone.`;
  return deleteButton("batches", batch, { question, ...options });
}

const nameOfBook = (batch) => batch.label?.trim() || batch.id;

function cells(batch) {
  const below = (...parts) => h("small", {}, parts.filter(Boolean).join(" · "));
  const name = h("a", { href: `#/batches/${batch.id}` }, nameOfBook(batch));
  const doubt = batch.warnings.length > 0 && h("span.flag", { title: batch.warnings.join("\n") }, "warning");
  const unpriced = batch.counts.failed + batch.counts.cancelled;
  const lacking = unpriced > 0 && below(`${plural(unpriced, "deal")} without a price`);
  return [
    h("td.name", {}, name, below(plural(batch.size, "deal"), batch.sources.join(", "))),
    h("td.day", {}, batch.valuation_date && dayName(batch.valuation_date)),
    h("td.state", {}, stateOf(batch), doubt),
    h("td.number", {}, batch.totals?.map(totalOf), lacking),
    h(
      "td.wide.muted",
      {},
      moment(batch.created_at),
      below(batch.submitted_by, elapsed(batch.created_at, batch.ended_at)),
    ),
    h("td.action", {}, cancelButton("batches", batch, ".small"), deleteBookButton(batch, { style: ".small" })),
  ];
}

function totalOf(total) {
  const places = moneyPlaces([total.value, ...(total.interval ?? [])]);
  return h(
    "div",
    {},
    h("strong", {}, fixed(total.value, places)),
    total.currency && h("span.unit", {}, total.currency),
    total.interval && h("small", {}, `± ${fixed(widthOf(total) / 2, places)}`),
  );
}
