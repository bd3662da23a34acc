// The list of calibrations.

import { queryOf } from "./api.js";
import { emptyState, fill, h, setTitle } from "./dom.js";
import { elapsed, moment, nameOf } from "./format.js";
import { badge, cancelButton, liveTable } from "./listing.js";

const HEADINGS = ["Calibration", "Model", "Status", "~Took", "~Submitted", ""];

export function calibrationsPage(view, { query: { cursor } }, signal) {
  setTitle("Calibrations");
  const list = h("section.card.flush");
  const start = (text) => h("a.button.primary", { href: "#/calibrate" }, text);
  fill(view, h("div.heading", {}, h("h1", {}, "Calibrations"), start("Fit a model")), list);
  const empty = () => emptyState("No calibrations yet", "A calibration fits a model to past prices or to options.");
  const link = (cursor) => `#/calibrations${queryOf({ cursor })}`;
  return liveTable(list, signal, { kind: "calibrations", filters: { cursor }, headings: HEADINGS, cells, empty, link });
}

function cells(record) {
  return [
    h("td.name", {}, h("a", { href: `#/calibrations/${record.id}` }, record.label?.trim() || record.id)),
    h("td", {}, nameOf(record.model_type)),
    h("td.state", {}, badge(record.status)),
    h("td.wide.muted", {}, elapsed(record.started_at, record.ended_at)),
    h("td.wide.muted", {}, moment(record.created_at), record.submitted_by && ` · ${record.submitted_by}`),
    h("td.action", {}, cancelButton("calibrations", record, ".small")),
  ];
}
