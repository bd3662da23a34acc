// The list of jobs.

import { queryOf } from "./api.js";
import { emptyState, fill, h, setTitle, update } from "./dom.js";
import { count, decimals, elapsed, fixed, moment, nameOf, widthOf } from "./format.js";
import { badge, cancelButton, liveTable, progressBar } from "./listing.js";
import { onStatus } from "./status.js";

const STATUSES = ["running", "queued", "succeeded", "failed", "cancelled"];
const HEADINGS = ["Job", "Contract", "Model", "Status", ">Price", ">± 95%", ">Run time", "Submitted", ""];

export function jobsPage(view, { query }, signal) {
  setTitle("Jobs");
  const [list, workers] = [h("section.card.flush"), h("section.workers", { "aria-label": "Workers" })];
  const heading = h("div.heading", {}, h("h1", {}, "Jobs"), h("a.button.primary", { href: "#/new" }, "New price"));
  const { element, setCounts } = filterBar("#/", query);
  fill(view, heading, element, list, workers);
  onStatus(signal, (status) => {
    setCounts(status.counts);
    update(workers, h("h2", {}, "Workers"), status.workers.length ? status.workers.map(worker) : noWorker());
  });
  return jobTable(list, signal, "#/", query);
}

const noWorker = () => h("span.muted", {}, "None is ready, so jobs wait. One that has just started is compiling.");

function worker({ name, host, job }) {
  const doing = job ? h("a", { href: `#/jobs/${job}` }, "pricing") : h("span.muted", {}, "idle");
  return h("span.worker", { title: name }, h(`span.dot.${job ? "running" : "succeeded"}`), host, doing);
}

export function filterBar(path, { status, label }) {
  const totals = new Map([undefined, ...STATUSES].map((name) => [name, h("span.total")]));
  const tabs = [...totals].map(([name, total]) => {
    const attributes = { href: path + queryOf({ status: name, label }), "aria-current": name === status && "true" };
    return h("a", attributes, name ? nameOf(name) : "All", total);
  });
  const box = h("input", { type: "search", value: label, placeholder: "Exact label", "aria-label": "Filter by label" });
  const onsubmit = (event) => {
    event.preventDefault();
    location.hash = path + queryOf({ status, label: box.value });
  };
  const setCounts = (counts) => {
    const all = STATUSES.reduce((sum, name) => sum + counts[name], 0);
    for (const [name, total] of totals) update(total, label ? "" : count(name ? counts[name] : all));
  };
  const search = h("form", { role: "search", onsubmit }, box, h("button", {}, "Filter"));
  return { element: h("div.filters", {}, h("nav.tabs", { "aria-label": "Status" }, tabs), search), setCounts };
}

export function jobTable(element, signal, path, { status, label, cursor }, batch) {
  const empty = () =>
    status || label || cursor
      ? emptyState("No job matches", "A label must match exactly.", h("a.button", { href: path }, "Clear the filters"))
      : emptyState(
          "No jobs yet",
          "Prices asked for here, from the command line or through the API appear in this list.",
          h("a.button.primary", { href: "#/new" }, "Price an example"),
        );
  const link = (cursor) => path + queryOf({ status, label, cursor });
  const filters = { status, label, batch, cursor };
  return liveTable(element, signal, { kind: "jobs", filters, headings: HEADINGS, cells, empty, link });
}

function cells(job) {
  const places = decimals(job.price ?? 0, widthOf(job));
  const short = job.converged === false && h("span.flag", { title: "The tolerance was not reached" }, "wide");
  return [
    h("td.name", {}, h("a", { href: `#/jobs/${job.id}` }, job.label?.trim() || job.id)),
    h("td", {}, nameOf(job.contract_type)),
    h("td.muted", {}, nameOf(job.model_type)),
    h("td.state", {}, badge(job.status), job.status === "running" && progressBar(job.progress.fraction)),
    h("td.number.strong", {}, job.price != null && fixed(job.price, places)),
    h("td.number.muted", {}, short, job.interval && fixed(widthOf(job) / 2, places)),
    h("td.number.muted", {}, elapsed(job.started_at, job.ended_at)),
    h("td.muted", {}, moment(job.created_at), job.submitted_by && ` · ${job.submitted_by}`),
    h("td.action", {}, cancelButton("jobs", job, ".small")),
  ];
}
