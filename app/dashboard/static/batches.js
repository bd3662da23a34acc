// The list of batches, and one batch with its jobs.

import { download, get, patiently, poll, queryOf } from "./api.js";
import { button, emptyState, fill, h, reporting, setTitle, update } from "./dom.js";
import { count, elapsed, moment, plural } from "./format.js";
import { filterBar, jobTable } from "./jobs.js";
import { badge, cancelButton, hasEnded, liveTable, progressBar } from "./listing.js";

const HEADINGS = ["Batch", "Status", ">Jobs", ">Succeeded", ">Failed", ">Cancelled", ">Took", "Submitted", ""];

export function batchesPage(view, { query: { cursor } }, signal) {
  setTitle("Batches");
  const list = h("section.card.flush");
  fill(view, h("div.heading", {}, h("h1", {}, "Batches")), list);
  const empty = () =>
    emptyState("No batches yet", "Send a whole book with POST /v1/batches, or with the Python client's submit_batch.");
  const link = (cursor) => `#/batches${queryOf({ cursor })}`;
  return liveTable(list, signal, { kind: "batches", filters: { cursor }, headings: HEADINGS, cells, empty, link });
}

const state = (batch) => [badge(batch.status), batch.status === "running" && progressBar(batch.fraction)];

function cells(batch) {
  const { succeeded, failed, cancelled } = batch.counts;
  return [
    h("td.name", {}, h("a", { href: `#/batches/${batch.id}` }, batch.label?.trim() || batch.id)),
    h("td.state", {}, state(batch)),
    ...[batch.size, succeeded, failed, cancelled].map((number) => h("td.number", {}, count(number))),
    h("td.number.muted", {}, elapsed(batch.created_at, batch.ended_at)),
    h("td.muted", {}, moment(batch.created_at), batch.submitted_by && ` · ${batch.submitted_by}`),
    h("td.action", {}, cancelButton("batches", batch, ".small")),
  ];
}

export async function batchPage(view, { id, query }, signal) {
  const [path, route] = [`#/batches/${id}`, `/v1/batches/${id}`];
  const first = await patiently(signal, () => get(route));
  const name = first.label?.trim() || id;
  const [facts, actions, list] = [h("p.facts"), h("div.actions"), h("section.card.flush")];
  const { element, setCounts } = filterBar(path, query);
  setTitle(name);
  fill(view, h("div.heading", {}, h("div", {}, h("h1", {}, name), facts), actions), element, list);
  const save = reporting(() => download(`${route}/results.csv`, `${id}.csv`));
  const refresh = async () => {
    const batch = await get(route);
    update(facts, state(batch), h("span", {}, plural(batch.size, "job")), h("span", {}, moment(batch.created_at)));
    update(actions, cancelButton("batches", batch), button("Download results", save));
    setCounts(batch.counts);
    return hasEnded(batch);
  };
  await Promise.all([poll(signal, 1000, refresh), jobTable(list, signal, path, query, id)]);
}
