// The change in value since an earlier book or job, as a waterfall.

import { download, get, patiently, poll, post, queryOf } from "./api.js";
import { button, card, figures, fill, h, keepInAddress, reporting, setTitle, update } from "./dom.js";
import { count, fixed, moment, moneyPlaces, nameOf } from "./format.js";
import { selectOf } from "./inputs.js";
import { cancelButton, hasEnded, progressBar } from "./listing.js";
import { warningsOf } from "./result.js";

const MOST_OFFERED = 200;
const MOST_DEALS = 100;
const MARGIN = 0.25; // of the steps' range, by which the bars of the two values reach beyond it

const signed = (value, places) => (value === 0 ? "0" : (value > 0 ? "+" : "") + fixed(value, places));
const pageOf = (id) => `#/${id.startsWith("batch") ? "batches" : "jobs"}/${id}`;

// `kind` is "batches" or "jobs". The card stays hidden while there is nothing to compare `record` with.
export function changeCard(kind, record, query, signal) {
  const [chooser, body] = [h("form.actions.chooser"), h("div.stack")];
  const element = card("Change", "repriced step by step, on the same random numbers", chooser, body);
  let following = new AbortController();
  const fail = (error) => signal.aborted || fill(body, h("p.error", { role: "alert" }, causeOf(error)));

  function follow(id) {
    following.abort();
    following = new AbortController();
    element.hidden = false;
    return showComparison(body, id, AbortSignal.any([signal, following.signal]));
  }

  async function offer() {
    const others = await patiently(signal, () => candidates(kind, record));
    if (!others.length) return;
    const earlier = others.find((other) => other.created_at <= record.created_at) ?? others.at(-1);
    const names = others.map((other) => [other.id, `${other.label?.trim() || other.id} · ${moment(other.created_at)}`]);
    const since = selectOf(names, others.some(({ id }) => id === query.since) ? query.since : earlier.id, () => {});
    const submit = h("button", {}, "Explain the change");
    chooser.addEventListener("submit", async (event) => {
      event.preventDefault();
      submit.disabled = true;
      const asked = post("/v1/comparisons", JSON.stringify({ from: since.value, to: record.id }));
      const shown = asked.then(({ id }) => {
        keepInAddress(pageOf(record.id), { since: since.value, change: id });
        submit.disabled = false;
        return follow(id);
      });
      await shown.catch((error) => ((submit.disabled = false), fail(error)));
    });
    since.id = "change-since";
    fill(chooser, h("label", { for: since.id }, "Since"), since, submit);
    element.hidden = false;
  }

  element.hidden = true;
  offer().catch(fail);
  if (/^[\w-]+$/.test(query.change ?? "")) follow(query.change).catch(fail);
  return element;
}

const causeOf = ({ problem, message }) => problem?.errors?.[0].detail ?? message;

// Other books that have ended, or the other prices of a deal with this label. The newest is first.
async function candidates(kind, { id, label }) {
  if (kind === "jobs" && !label) return [];
  const filters = kind === "jobs" && { label, status: "succeeded" };
  const page = await get(`/v1/${kind}${queryOf({ ...filters, limit: MOST_OFFERED })}`);
  return page[kind].filter((other) => other.id !== id && hasEnded(other) && other.counts?.succeeded !== 0);
}

export async function comparisonPage(view, { id }, signal) {
  const { label, from, to } = await patiently(signal, () => get(`/v1/comparisons/${id}`));
  const [name, body] = [label?.trim() || "Change in value", h("div.stack")];
  const sides = Object.entries({ from, to }).map(([word, side]) =>
    h("span", {}, `${word} `, h("a", { href: pageOf(side) }, side)),
  );
  setTitle(name);
  fill(view, h("div", {}, h("h1", {}, name), h("p.facts", {}, sides)), h("section.card", {}, body));
  await showComparison(body, id, signal);
}

function showComparison(element, id, signal) {
  return poll(signal, 500, async () => {
    const comparison = await get(`/v1/comparisons/${id}`);
    if (signal.aborted) return true;
    const { result, error, status, fraction } = comparison;
    if (result) return fill(element, resultOf(id, result));
    if (hasEnded(comparison)) return fill(element, h("p.error", {}, error?.detail ?? "The comparison was cancelled."));
    const doing = h("span.muted", {}, status === "queued" ? "Waiting for a worker" : "Repricing");
    const cancel = cancelButton("comparisons", comparison, ".small");
    update(element, h("div.actions.chooser", {}, doing, progressBar(fraction), cancel));
  });
}

function resultOf(id, result) {
  const save = reporting(() => download(`/v1/comparisons/${id}/result.xlsx`, `${id}.xlsx`));
  const sides = [h("div.stack", {}, result.totals.map(waterfall)), dealTable(result)];
  const actions = h("div.actions", {}, button("The change in Excel", save, ".small"));
  return [warningsOf(result.warnings), h("div.change", {}, sides), actions];
}

// The scale starts near the steps, not at 0: beside a book's whole value a day's change could not be seen.
function waterfall(total) {
  const moves = [
    ...total.steps.map(({ name, value }) => [nameOf(name), value]),
    ...(total.new_value ? [["New deals", total.new_value]] : []),
    ...(total.ended_value ? [["Ended deals", -total.ended_value]] : []),
    ["Sampling noise", total.noise],
  ];
  const levels = moves.reduce((list, [, value]) => [...list, list.at(-1) + value], [total.from_value]);
  const [least, most] = [Math.min(...levels), Math.max(...levels)];
  const margin = MARGIN * (most - least || 1);
  const [low, high] =
    least >= 0 ? [Math.max(least - margin, 0), most] : [least, most > 0 ? most : Math.min(most + margin, 0)];
  const at = (value) => (100 * (Math.min(Math.max(value, low), high) - low)) / (high - low || 1);
  const places = moneyPlaces([total.from_value, total.to_value]);
  const row = (name, text, from, to, style) => {
    const [left, right] = [at(Math.min(from, to)), at(Math.max(from, to))];
    const bar = from !== to && h(`span.piece${style}`, { style: `left: ${left}%; width: ${right - left}%` });
    const thread = h("span.thread", { style: `left: ${at(to)}%` });
    return h(
      "tr",
      {},
      h("th", { scope: "row" }, name),
      h("td.track", {}, h("div", {}, bar, thread)),
      h("td.number", {}, text),
    );
  };
  const cut = low > 0 ? ".cut-left" : high < 0 ? ".cut-right" : "";
  const whole = (name, value) => row(name, h("strong", {}, fixed(value, places)), 0, value, `.whole${cut}`);
  const steps = moves.map(([name, value], place) =>
    row(name, signed(value, places), levels[place], levels[place + 1], value > 0 ? ".long" : ".short"),
  );
  const moved = signed(total.to_value - total.from_value, places);
  const rows = [whole("Value before", total.from_value), steps, whole("Value after", total.to_value)];
  return h(
    "div",
    {},
    h("p.advice", {}, moved, total.currency && h("span.unit", {}, total.currency)),
    h("table.waterfall", { "aria-label": "Waterfall" }, h("tbody", {}, rows)),
  );
}

function dealTable({ deals, new: added, ended }) {
  const largest = (steps) => steps.reduce((most, step) => (Math.abs(step.value) > Math.abs(most.value) ? step : most));
  const cause = ({ name, value }) => (value === 0 ? "" : nameOf(name));
  const moves = [
    ...deals.map((deal) => ({ ...deal, job: deal.to_job, value: deal.change, why: cause(largest(deal.steps)) })),
    ...added.map((deal) => ({ ...deal, why: h("span.flag.calm", {}, "new") })),
    ...ended.map((deal) => ({ ...deal, value: -deal.value, why: h("span.flag", {}, "ended") })),
  ].sort((a, b) => Math.abs(b.value) - Math.abs(a.value));
  if (moves.length < 2) return null;
  const places = moneyPlaces(moves.map(({ value }) => value));
  const rows = moves
    .slice(0, MOST_DEALS)
    .map(({ label, job, why, value, currency }) => [
      h("a", { href: pageOf(job) }, label ?? job),
      why,
      [signed(value, places), currency && h("span.unit", {}, currency)],
    ]);
  const more = `The largest ${MOST_DEALS} of ${count(moves.length)}. The workbook has them all.`;
  return h(
    "div",
    {},
    figures(["Deal", "Mostly from", ">Change"], rows),
    moves.length > MOST_DEALS && h("p.hint", {}, more),
  );
}
