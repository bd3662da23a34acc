// Shows the page that the address names. A page is an async function of its element, its place and a signal.

import { backtestPage } from "./backtest.js";
import { backtestFormPage } from "./backtest-form.js";
import { backtestsPage } from "./backtests.js";
import { batchesPage } from "./batches.js";
import { bookPage } from "./book.js";
import { calibratePage } from "./calibrate.js";
import { calibrationPage } from "./calibration.js";
import { calibrationsPage } from "./calibrations.js";
import { comparisonPage } from "./comparison.js";
import { emptyState, fill, h, setTitle } from "./dom.js";
import { editPage, newPage } from "./form.js";
import { jobPage } from "./job.js";
import { jobsPage } from "./jobs.js";
import { riskPage } from "./risk.js";
import { riskFormPage } from "./risk-form.js";
import { rollFormPage, rollPage } from "./roll.js";
import { watchStatus } from "./status.js";
import { uploadPage } from "./upload.js";

const ROUTES = [
  [/^\/?$/, "jobs", jobsPage],
  [/^\/jobs\/([\w-]+)$/, "jobs", jobPage],
  [/^\/jobs\/([\w-]+)\/edit$/, "new", editPage],
  [/^\/jobs\/([\w-]+)\/backtest$/, "backtests", backtestFormPage],
  [/^\/backtests$/, "backtests", backtestsPage],
  [/^\/backtests\/([\w-]+)$/, "backtests", backtestPage],
  [/^\/batches$/, "batches", batchesPage],
  [/^\/batches\/new$/, "batches", uploadPage],
  [/^\/batches\/([\w-]+)$/, "batches", bookPage],
  [/^\/batches\/([\w-]+)\/roll$/, "batches", rollFormPage],
  [/^\/batches\/([\w-]+)\/risk$/, "batches", riskFormPage],
  [/^\/jobs\/([\w-]+)\/risk$/, "jobs", riskFormPage],
  [/^\/rolls\/([\w-]+)$/, "batches", rollPage],
  [/^\/risks\/([\w-]+)$/, "batches", riskPage],
  [/^\/comparisons\/([\w-]+)$/, "batches", comparisonPage],
  [/^\/new(?:\/([\w-]+))?$/, "new", newPage],
  [/^\/calibrate$/, "calibrate", calibratePage],
  [/^\/calibrations$/, "calibrations", calibrationsPage],
  [/^\/calibrations\/([\w-]+)$/, "calibrations", calibrationPage],
];

const main = document.querySelector("main");
let leaving = new AbortController();

async function show() {
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  const [path, query] = location.hash.slice(1).split("?");
  const [pattern, section, page] = ROUTES.find(([pattern]) => pattern.test(path)) ?? [];
  for (const link of document.querySelectorAll("[data-section]")) {
    link.ariaCurrent = link.dataset.section === section ? "page" : null;
  }
  const view = h("div.page", {}, h("p.muted", {}, "Loading…"));
  fill(main, view);
  try {
    if (!page) throw new Error("There is no such page.");
    await page(view, { id: path.match(pattern)[1], query: Object.fromEntries(new URLSearchParams(query)) }, signal);
  } catch (error) {
    if (signal.aborted) return;
    const title = !page || error.problem?.status === 404 ? "Not found" : "This page could not be shown";
    setTitle(title);
    fill(view, h("div.card", {}, emptyState(title, error.message, h("a.button", { href: "#/" }, "Back to the jobs"))));
  }
}

addEventListener("hashchange", () => {
  show();
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
});
show();
watchStatus();
