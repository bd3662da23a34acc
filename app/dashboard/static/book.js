// One book: today's nominations, its value, its net hedge, the change since another, and its deals.

import { get, poll } from "./api.js";
import { deleteBookButton, stateOf } from "./batches.js";
import { changeCard } from "./change.js";
import { dealsCard } from "./deals.js";
import { card, fill, h, setTitle, stat, update } from "./dom.js";
import { downloadButton } from "./downloads.js";
import { count, fixed, moment, moneyPlaces, plural } from "./format.js";
import { byDelivery, hedgeTable } from "./lead.js";
import { cancelButton, hasEnded, jobsOfBatch } from "./listing.js";
import { flowsCard, nominationsCard } from "./morning.js";
import { dayName } from "./periods.js";
import { keepPlace } from "./place.js";
import { warningsOf } from "./result.js";

const REST_PER_WORK = 5; // A large book that is still running is read less often, to leave the service to others.

const isValued = (batch) => hasEnded(batch) && batch.counts.succeeded > 0;

export function bookPage(view, { id, query }, signal) {
  const route = `/v1/batches/${id}`;
  const [facts, actions, notices, lead] = [h("p.facts"), h("div.actions"), h("div.stack"), h("div.lead")];
  const [change, deals] = [h("div.stack"), dealsCard(`#/batches/${id}`, query)];
  const today = h("div.stack");
  const leave = () => signal.aborted || location.replace("#/batches");
  keepPlace(signal);
  let [shown, due] = [null, 0];
  return poll(signal, 1000, async () => {
    const batch = await get(route);
    if (signal.aborted) return true;
    if (!facts.isConnected) {
      const name = batch.label?.trim() || id;
      const sources = batch.sources.length > 0 && h("p.facts.sources", {}, `Made from ${batch.sources.join(", ")}`);
      const heading = h("div.heading", {}, h("div", {}, h("h1", {}, name), facts, sources), actions);
      setTitle(name);
      fill(view, heading, today, notices, lead, change, flowsCard(query.roll, signal), deals.element);
    }
    const texts = [plural(batch.size, "deal"), moment(batch.created_at), h("code", {}, id)];
    update(facts, stateOf(batch), ...texts.map((text) => h("span", {}, text)));
    update(
      actions,
      cancelButton("batches", batch),
      deleteBookButton(batch, { deleted: leave }),
      isValued(batch) && h("a.button", { href: `#/batches/${id}/roll` }, "Roll on"),
      isValued(batch) && h("a.button", { href: `#/batches/${id}/risk` }, "Risk"),
      isValued(batch) && downloadButton("Hedge as deals", `${route}/hedge.csv`),
      isValued(batch) && downloadButton("Book file", `${route}/book.json`),
      downloadButton("CSV", `${route}/results.csv`),
      downloadButton("Excel workbook", `${route}/results.xlsx`, { style: ".primary" }),
    );
    const [state, began] = [JSON.stringify(batch.counts), performance.now()];
    if (!hasEnded(batch) && (state === shown || began < due)) return false;
    const [summary, jobs] = await Promise.all([get(`${route}/summary`), jobsOfBatch(id, signal)]);
    if (signal.aborted) return true;
    [shown, due] = [state, began + REST_PER_WORK * (performance.now() - began)];
    update(notices, warningsOf(hasEnded(batch) ? summary.warnings : batch.warnings));
    update(today, nominationsCard(summary.nominations));
    fill(lead, valueCard(batch, summary, jobs), hedgeCards(summary));
    deals.show(jobs);
    if (hasEnded(batch) && summary.totals.length) fill(change, changeCard("batches", batch, query, signal));
    return hasEnded(batch);
  });
}

function valueCard(batch, { totals, missing }, jobs) {
  const days = new Set(jobs.map((job) => job.deal?.valuation_date).filter(Boolean));
  const priced = `${count(batch.size - missing.length)} of ${plural(batch.size, "deal")}`;
  const title = hasEnded(batch) ? "Value" : "Value so far";
  const note = [days.size === 1 && `on ${dayName([...days][0])}`, missing.length > 0 && `of ${priced}`];
  const figures = totals.map((total) => h("div.currency", {}, totalOf(total)));
  const none = h("p.muted", {}, `No deal has a price${hasEnded(batch) ? "" : " yet"}.`);
  return card(title, note.filter(Boolean).join(", "), figures.length ? figures : none);
}

function totalOf({ value, interval, intrinsic, currency, deals }) {
  const money = (amount) => fixed(amount, moneyPlaces([value, ...(interval ?? [])]));
  const range = interval
    ? ["95% interval ", h("strong", {}, interval.map(money).join(" to "))]
    : "No interval, as a deal has only one bound.";
  const parts = intrinsic != null && [stat("Intrinsic", money(intrinsic)), stat("Extrinsic", money(value - intrinsic))];
  return [
    h("p.headline", {}, h("span.price", {}, money(value)), currency && h("span.unit", {}, currency)),
    h("p.interval", {}, range),
    h("dl.stats", {}, parts, stat("Deals", count(deals))),
  ];
}

// A card for each market by traded product, and one by month.
function hedgeCards({ deltas, quote_deltas: byQuote }) {
  const marketOf = ({ market, currency, unit }) => JSON.stringify([market, currency, unit]);
  const kinds = [
    ["Product", byDelivery(byQuote)],
    ["Month", deltas],
  ];
  return [...new Set([...deltas, ...byQuote].map(marketOf))].flatMap((key) =>
    kinds.map(([what, all]) => {
      const [rows, [market, currency, unit]] = [all.filter((row) => marketOf(row) === key), JSON.parse(key)];
      if (!rows.length) return null;
      const by = what === "Month" && /^\d+$/.test(rows[0].key) ? "Asset" : what;
      const note = [market ?? currency, by !== "Asset" && `in discounted ${unit ?? "units"}`].filter(Boolean);
      return card(`Net hedge by ${by.toLowerCase()}`, note.join(", "), hedgeTable(rows, by, unit));
    }),
  );
}
