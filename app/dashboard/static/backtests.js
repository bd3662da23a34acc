// The list of backtests.

import { queryOf } from "./api.js";
import { emptyState, fill, h, setTitle } from "./dom.js";
import { elapsed, moment } from "./format.js";
import { badge, cancelButton, liveTable, progressBar } from "./listing.js";

const HEADINGS = ["Backtest", "Status", "~Took", "~Submitted", ""];
const HOW = "A backtest trades a deal through real prices. Open a swing's or a storage's job, and press Backtest.";

export function backtestsPage(view, { query: { cursor } }, signal) {
  setTitle("Backtests");
  const list = h("section.card.flush");
  fill(view, h("div.heading", {}, h("h1", {}, "Backtests"), h("a.button", { href: "#/" }, "Choose a job")), list);
  const empty = () => emptyState("No backtests yet", HOW);
  const link = (cursor) => `#/backtests${queryOf({ cursor })}`;
  return liveTable(list, signal, { kind: "backtests", filters: { cursor }, headings: HEADINGS, cells, empty, link });
}

function cells(record) {
  return [
    h("td.name", {}, h("a", { href: `#/backtests/${record.id}` }, record.label?.trim() || record.id)),
    h("td.state", {}, record.status === "running" ? progressBar(record.fraction) : badge(record.status)),
    h("td.wide.muted", {}, elapsed(record.started_at, record.ended_at)),
    h("td.wide.muted", {}, moment(record.created_at), record.submitted_by && ` · ${record.submitted_by}`),
    h("td.action", {}, cancelButton("backtests", record, ".small")),
  ];
}
