// The list of jobs.

import { queryOf } from "./api.js";
import { deliveryOf, sizeOf } from "./deal.js";
import { emptyState, fill, h, setTitle, update } from "./dom.js";
import { count, decimals, elapsed, fixed, moment, nameOf, widthOf } from "./format.js";
import { heldPrice, positionOf } from "./held.js";
import { badge, cancelButton, liveTable, progressBar } from "./listing.js";
import { dayName } from "./periods.js";
import { onStatus } from "./status.js";

const STATUSES = ["running", "queued", "succeeded", "failed", "cancelled"];
const HEADINGS = ["Job", "~Delivery", "~Market", "Status", ">Value", "~Submitted", ""];

export function jobsPage(view, { query }, signal) {
  setTitle("Jobs");
  const [list, workers] = [h("section.card.flush"), h("section.workers", { "aria-label": "Workers" })];
  const heading = h("div.heading", {}, h("h1", {}, "Jobs"), h("a.button.primary", { href: "#/new" }, "New price"));
  const { element, setCounts } = filterBar(query);
  fill(view, heading, element, list, workers);
  onStatus(signal, (status) => {
    setCounts(status.counts);
    update(workers, h("h2", {}, "Workers"), status.workers.length ? status.workers.map(worker) : noWorker());
  });
  return jobTable(list, signal, query);
}

const noWorker = () => h("span.muted", {}, "None is ready, so jobs wait. One that has just started is compiling.");

function worker({ name, host, job }) {
  const kind = job?.split("_")[0];
  const work = { calibration: "calibrating", comparison: "comparing" }[kind] ?? "pricing";
  const doing = job ? h("a", { href: `#/${kind}s/${job}` }, work) : h("span.muted", {}, "idle");
  return h("span.worker", { title: name }, h(`span.dot.${job ? "running" : "succeeded"}`), host, doing);
}

function filterBar({ status, label, search }) {
  const totals = new Map([undefined, ...STATUSES].map((name) => [name, h("span.total")]));
  const tabs = [...totals].map(([name, total]) => {
    const attributes = {
      href: "#/" + queryOf({ status: name, label, search }),
      "aria-current": name === status && "true",
    };
    return h("a", attributes, name ? nameOf(name) : "All", total);
  });
  const box = h("input", { type: "search", value: search ?? label, placeholder: "Part of a label" });
  box.ariaLabel = "Filter by label";
  const onsubmit = (event) => {
    event.preventDefault();
    location.hash = "#/" + queryOf({ status, search: box.value.trim() });
  };
  const setCounts = (counts) => {
    const all = STATUSES.reduce((sum, name) => sum + counts[name], 0);
    for (const [name, total] of totals) update(total, label || search ? "" : count(name ? counts[name] : all));
  };
  const form = h("form", { role: "search", onsubmit }, box, h("button", {}, "Search"));
  return { element: h("div.filters", {}, h("nav.tabs", { "aria-label": "Status" }, tabs), form), setCounts };
}

function jobTable(element, signal, { status, label, search, cursor }) {
  const empty = () =>
    status || label || search || cursor
      ? emptyState(
          "No job matches",
          "Try another status, or fewer words.",
          h("a.button", { href: "#/" }, "Clear the filters"),
        )
      : emptyState(
          "No jobs yet",
          "Prices asked for here, from the command line or through the API appear in this list.",
          h("a.button.primary", { href: "#/new" }, "Price an example"),
        );
  const link = (cursor) => "#/" + queryOf({ status, label, search, cursor });
  const filters = { status, label, cursor };
  return liveTable(element, signal, { kind: "jobs", filters, search, headings: HEADINGS, cells, empty, link });
}

function cells(job) {
  const { deal } = job;
  const held = heldPrice(job);
  const places = decimals(held.price ?? 0, widthOf(held));
  const flag = (text, title) => h("span.flag", { title }, text);
  const short = job.converged === false && flag("wide", "The tolerance was not reached");
  const doubt = job.warnings.length > 0 && flag("warning", job.warnings.join("\n"));
  const currency = deal?.currency && h("span.unit", {}, deal.currency);
  const name = h("a", { href: `#/jobs/${job.id}` }, job.label?.trim() || job.id);
  const below = (...parts) => h("small", {}, parts.filter(Boolean).join(" · "));
  return [
    h("td.name", {}, name, below(positionOf(job), nameOf(job.contract_type), sizeOf(job))),
    h("td.wide", {}, deliveryOf(job), below(deal?.valuation_date && `valued ${dayName(deal.valuation_date)}`)),
    h("td.wide", {}, deal?.market, below(nameOf(job.model_type))),
    h("td.state", {}, badge(job.status), job.status === "running" && progressBar(job.progress.fraction), doubt),
    h(
      "td.number",
      {},
      held.price != null && [short, h("strong", {}, fixed(held.price, places)), currency],
      below(held.interval && `± ${fixed(widthOf(held) / 2, places)}`),
    ),
    h("td.wide.muted", {}, moment(job.created_at), below(job.submitted_by, elapsed(job.started_at, job.ended_at))),
    h("td.action", {}, cancelButton("jobs", job, ".small")),
  ];
}
