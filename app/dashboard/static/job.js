// One job: its progress while it runs, then its result.

import { get, poll } from "./api.js";
import { changeCard } from "./change.js";
import { boundsChart } from "./charts.js";
import { deliveryOf } from "./deal.js";
import { button, card, copy, fill, h, reporting, setTitle, update } from "./dom.js";
import { decimals, fixed, moment, nameOf } from "./format.js";
import { heldRounds, positionOf } from "./held.js";
import { badge, cancelButton, hasEnded, progressBar } from "./listing.js";
import { keepPlace } from "./place.js";
import { plot } from "./plot.js";
import { requestCard, resultView, warningsOf } from "./result.js";
import { termsCard } from "./terms.js";

const PHASES = {
  queued: "Waiting for a worker",
  starting: "Starting",
  training: "Learning the policy",
  bounds: "Measuring the bounds",
  outputs: "Working out the outputs",
};

export function jobPage(view, { id, query }, signal) {
  const [title, facts, actions] = [h("h1"), h("p.facts"), h("div.actions")];
  const [now, chart, body] = [h("section.card"), h("div.chart"), h("div.stack")];
  const bounds = card("Bounds so far", "each round, with 95% error bars", chart);
  let [drawn, terms] = [0, null];
  keepPlace(signal);
  return poll(signal, 400, async () => {
    const job = await get(`/v1/jobs/${id}`);
    if (signal.aborted) return true;
    const name = job.label?.trim() || nameOf(job.contract_type);
    if (!body.isConnected) {
      setTitle(name);
      terms = termsCard(job, signal);
      fill(body, warningsOf(job.warnings), now, bounds, terms);
      fill(view, h("div.heading", {}, h("div", {}, fill(title, name), facts), actions), body);
    }
    update(facts, factsOf(job));
    update(
      actions,
      cancelButton("jobs", job),
      button(
        "Copy link",
        reporting(() => copy(location.href)),
      ),
      canBeBacktested(job) && h("a.button", { href: `#/jobs/${id}/backtest` }, "Backtest"),
      job.result && h("a.button", { href: `#/jobs/${id}/risk` }, "Risk"),
      h("a.button.primary", { href: `#/jobs/${id}/edit` }, "Edit and run again"),
    );
    if (job.result) return fill(body, resultView(job, [changeCard("jobs", job, query, signal), terms], signal));
    if (hasEnded(job)) return fill(body, noPrice(job), warningsOf(job.warnings), terms, requestCard(id, signal));
    const rounds = heldRounds(job);
    update(now, underWay(job.progress, rounds.at(-1)));
    bounds.hidden = !rounds.length;
    if (rounds.length && rounds.length !== drawn) plot(chart, () => boundsChart(rounds));
    drawn = rounds.length;
  });
}

const canBeBacktested = (job) => ["swing", "storage"].includes(job.contract_type) && job.deal?.start;

function factsOf(job) {
  const texts = [
    h("strong", {}, positionOf(job)),
    [job.deal?.market, nameOf(job.contract_type), deliveryOf(job)].filter(Boolean).join(" · "),
    moment(job.created_at) + (job.submitted_by ? ` by ${job.submitted_by}` : ""),
    job.attempts > 1 && `attempt ${job.attempts}`,
    job.batch && h("a", { href: `#/batches/${job.batch}` }, "in a book"),
    h("code", {}, job.id),
  ];
  return [badge(job.status), texts.map((text) => text && h("span", {}, text))];
}

function underWay({ phase, fraction }, latest) {
  const bounds = [latest?.lower, latest?.upper].filter(Boolean);
  const money = (bound) => fixed(bound.value, decimals(bounds[0].value, 4 * bounds[0].standard_error));
  const soFar = bounds.map(money).join(" to ");
  return h(
    "div.under-way",
    {},
    h("h2", {}, PHASES[phase] ?? nameOf(phase)),
    soFar && h("p.price.muted", {}, soFar),
    soFar && h("p.muted", {}, "The latest round's bounds. This is not yet a price."),
    progressBar(fraction),
  );
}

function noPrice({ error }) {
  if (!error)
    return h("section.notice", {}, h("h2", {}, "Cancelled"), h("p", {}, "It was stopped before it had a price."));
  const heading = h("h2", {}, "This job failed ", h("code", {}, error.code));
  return h("section.notice.failed", { role: "alert" }, heading, h("p", {}, error.detail));
}
