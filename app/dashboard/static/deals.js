// A book's deals, in a table that sorts and filters. Its order, filters and length are kept in the address.

import { deliveryOf, sizeOf } from "./deal.js";
import { button, fill, h, keepInAddress, update } from "./dom.js";
import { count, fixed, moneyPlaces, nameOf, widthOf } from "./format.js";
import { heldPrice, positionOf, quantityOf } from "./held.js";
import { badge, showRows } from "./listing.js";

const ROWS_AT_ONCE = 100;
const STATUSES = ["running", "queued", "succeeded", "failed", "cancelled"];

const valueOf = (job) => heldPrice(job).price;
const nameOfDeal = (job) => job.label?.trim() || job.id;
const alphabet = new Intl.Collator("en", { numeric: true });

// Each has a heading, a style, and what it sorts by.
const COLUMNS = {
  deal: ["Deal", "", nameOfDeal],
  delivery: ["Delivery", ".wide", (job) => job.deal?.start],
  market: ["Market", ".wide", (job) => job.deal?.market],
  status: ["Status", ".wide", (job) => job.status],
  quantity: ["Position", "", quantityOf],
  price: ["Price of one", ".number.wide", (job) => job.price],
  value: ["Value", ".number", valueOf],
};

// A deal without the figure goes last, whichever way the column is sorted.
function sorted(jobs, sort = "") {
  const [key, sign] = [COLUMNS[sort.replace(/^-/, "")]?.[2], sort.startsWith("-") ? -1 : 1];
  if (!key) return jobs;
  const order = (a, b) => (typeof a === "number" ? a - b : alphabet.compare(a, b));
  const keyed = jobs.map((job) => [key(job), job]);
  keyed.sort(([a], [b]) => (a == null || b == null ? (a == null) - (b == null) : sign * order(a, b)));
  return keyed.map(([, job]) => job);
}

export function dealsCard(path, query) {
  const state = { sort: query.sort, status: query.status, search: query.search ?? query.label };
  const [tabs, head, body, pager] = [h("div.tabs"), h("tr"), h("tbody"), h("div.pager")];
  let jobs = [];
  let most = Math.max(Number.parseInt(query.rows) || 0, ROWS_AT_ONCE);

  function change(values) {
    Object.assign(state, values);
    keepInAddress(path, { ...state, label: null, rows: null });
    most = ROWS_AT_ONCE;
    draw();
  }

  function more() {
    most += 5 * ROWS_AT_ONCE;
    keepInAddress(path, { rows: most });
    draw();
  }

  function heading([name, [text, style]]) {
    const [up, down] = [state.sort === name, state.sort === `-${name}`];
    const descending = up || (!down && style.includes("number"));
    const onclick = () => change({ sort: descending ? `-${name}` : name });
    const attributes = { scope: "col", "aria-sort": (up && "ascending") || (down && "descending") };
    return h(`th${style}`, attributes, button(text, onclick, ".sorter"));
  }

  function tab(status) {
    const total = jobs.filter((job) => !status || job.status === status).length;
    const text = [status ? nameOf(status) : "All", h("span.total", {}, count(total))];
    const pressed = (state.status || undefined) === status;
    const useful = !status || pressed || (total > 0 && total < jobs.length);
    return useful && button(text, () => change({ status }), "", { "aria-pressed": String(pressed) });
  }

  function draw() {
    const words = (state.search ?? "").toLowerCase().split(/\s+/);
    const matches = (job) =>
      (!state.status || job.status === state.status) &&
      words.every((word) => nameOfDeal(job).toLowerCase().includes(word));
    const found = sorted(jobs.filter(matches), state.sort);
    const places = moneyPlaces(jobs.map(valueOf));
    update(tabs, [undefined, ...STATUSES].map(tab));
    update(head, Object.entries(COLUMNS).map(heading));
    showRows(body, found.slice(0, most), (job) => cells(job, places));
    update(
      pager,
      jobs.length > 0 && !found.length && h("span.muted", {}, "No deal matches."),
      found.length > most && [h("span.muted", {}, `${count(most)} of ${count(found.length)}`), button("More", more)],
    );
  }

  const box = h("input", { type: "search", value: state.search, placeholder: "Part of a label" });
  box.ariaLabel = "Filter by label";
  box.addEventListener("input", () => change({ search: box.value.trim() }));
  const table = h("div.scroll", {}, h("table", { "aria-label": "Deals" }, h("thead", {}, head), body));
  const element = h("div.stack");
  fill(element, h("div.filters", {}, tabs, box), h("section.card.flush", {}, table, pager));
  return { element, show: (latest) => ((jobs = latest), draw()) };
}

function cells(job, places) {
  const { deal } = job;
  const held = heldPrice(job);
  const below = (...parts) => h("small", {}, parts.filter(Boolean).join(" · "));
  const flag = (text, title) => h("span.flag", { title }, text);
  const name = h("a", { href: `#/jobs/${job.id}` }, nameOfDeal(job));
  const doubts = [
    job.converged === false && flag("wide", "The tolerance was not reached"),
    job.warnings.length > 0 && flag("warning", job.warnings.join("\n")),
  ];
  const worth = held.price != null && [
    h("strong", {}, fixed(held.price, places)),
    deal?.currency && h("span.unit", {}, deal.currency),
    below(held.interval && `± ${fixed(widthOf(held) / 2, places)}`),
  ];
  return [
    h("td.name", {}, name, doubts, below(nameOf(job.contract_type), sizeOf(job))),
    h("td.wide", {}, deliveryOf(job)),
    h("td.wide", {}, deal?.market),
    h("td.wide", {}, h("span", { title: job.error?.detail }, badge(job.status))),
    h("td.position", {}, positionOf(job)),
    h("td.number.wide", {}, job.price != null && fixed(job.price, places)),
    h("td.number", {}, worth || h("span.muted", {}, "no price")),
  ];
}
