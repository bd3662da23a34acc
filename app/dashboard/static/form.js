// The form. The request is one object; the fields, the JSON and the curl command are views of it.

import { get, patiently, post, queryOf, requestOf, urlOf } from "./api.js";
import { batteryFields } from "./battery-form.js";
import { FileFault } from "./chosen.js";
import { curvesLeft, unreadCurve } from "./curve.js";
import { button, copy, fill, h, reporting, setTitle } from "./dom.js";
import { draftOf, recall, remember } from "./drafts.js";
import { faultsOf } from "./faults.js";
import { fieldFor } from "./fields.js";
import { nameOf, parseJson, prettyJson } from "./format.js";
import { questionsLeft } from "./inputs.js";
import { storedKey } from "./key.js";
import { isObject, loadSchema, slotAt } from "./schema.js";
import { senderOf } from "./sending.js";

const PARTS = ["label", "contract", "market", "model", "outputs", "method"];
const OPTION_OUTPUTS = ["decision", "deltas", "triggers", "distribution"];
const GAS_OUTPUTS = ["intrinsic", "deltas", "decision", "triggers", "profile", "distribution"];
const OUTPUTS = { swing: GAS_OUTPUTS, storage: GAS_OUTPUTS, forward: ["intrinsic", "deltas"] };
const POWER_OUTPUTS = ["intrinsic", "deltas", "quote_deltas", "decision", "profile", "foresight"];

export async function newPage(view, place, signal) {
  // Without an example, the address means the term sheet that was open last.
  const last = recall("example") ?? { id: "storage", query: {} };
  const { id, query } = place.id || place.query.model ? { id: place.id ?? "storage", query: place.query } : last;
  const link = (name) => `#/new/${name}${queryOf({ model: query.model })}`;
  history.replaceState(history.state, "", link(id));
  const draft = draftOf(signal);
  const { schema, examples } = await patiently(signal, loadSchema);
  if (!Object.hasOwn(examples, id)) throw new Error("There is no such example.");
  const request = structuredClone(examples[id].value);
  if (query.model && !draft.saved) await takeCalibration(request, query.model, signal);
  if (request.market?.peak_quotes || request.contract.nomination) request.outputs ??= [...POWER_OUTPUTS];
  request.outputs ??= [...(OUTPUTS[request.contract.type] ?? OPTION_OUTPUTS)];
  remember("example", { id, query });
  const tab = (name) => h("a", { href: link(name), "aria-current": name === id && "true" }, nameOf(name));
  const tabs = h("nav.tabs", { "aria-label": "Start from an example" }, Object.keys(examples).reverse().map(tab));
  showForm(view, { title: "New price", aside: tabs, schema, request, draft });
}

// A fit to hours has a shape too, which is for quotes.
async function takeCalibration(request, id, signal) {
  const { result } = await patiently(signal, () => get(`/v1/calibrations/${encodeURIComponent(id)}`));
  if (!result) throw new Error("That calibration has no model.");
  request.model = result.model;
  if (result.curve_shape && request.market?.quotes) {
    request.market.curve_shape = { ...request.market.curve_shape, profiles: result.curve_shape.profiles };
  }
}

export async function editPage(view, { id }, signal) {
  const [{ schema }, request] = await patiently(signal, () => Promise.all([loadSchema(), requestOf(id)]));
  const aside = h("a.button", { href: `#/jobs/${id}` }, "Back to the job");
  const draft = draftOf(signal, { spentBySending: true });
  showForm(view, { title: "Edit and run again", aside, schema, request, draft });
}

function asCurl(json) {
  const key = storedKey() ? ' \\\n  -H "Authorization: Bearer $HRR_API_KEY"' : "";
  return `curl ${urlOf("/v1/jobs")} \\\n  -H 'Prefer: wait=60'${key} \\\n  --data-binary @- <<'JSON'\n${json}\nJSON`;
}

// An error that `senderOf` shows as it does the service's.
const refusal = (fault) => Object.assign(new Error(fault.detail), { problem: { errors: [fault] } });

function showForm(view, { title, aside, schema, request, draft }) {
  const fields = h("div.stack");
  const faults = faultsOf(fields, () => request);
  const json = h("textarea.source", { "aria-label": "The request as JSON", spellcheck: "false", wrap: "off" });
  const curl = h("pre.source", { tabindex: 0, hidden: true, "aria-label": "The request as a curl command" });
  let jsonFault = null;
  const rewrite = (contract) => {
    root.set({ ...request, contract });
    layOut();
  };
  const battery = batteryFields({ contract: () => request.contract, rewrite, saved: draft.saved?.battery });

  const changed = () => {
    jsonFault = json.ariaInvalid = null;
    curl.textContent = asCurl(json.value);
    faults.dropCorrected();
    battery.changed();
    document.dispatchEvent(new Event("request"));
  };
  const root = {
    pointer: "",
    left: { curves: { ...draft.saved?.curves }, questions: { ...draft.saved?.questions } },
    get: () => request,
    set(value = {}) {
      request = value;
      json.value = prettyJson(request);
      changed();
    },
  };
  const layOut = () => {
    const section = ([key, part]) => h(`div.card.part-${key}`, {}, fieldFor(key, part, slotAt(root, key)));
    const place = ([key]) => (PARTS.includes(key) ? PARTS.indexOf(key) : 0);
    const parts = Object.entries(schema.properties).sort((a, b) => place(a) - place(b));
    fill(fields, parts.map(section));
  };

  function readJson() {
    changed();
    try {
      const typed = parseJson(json.value);
      if (!isObject(typed)) throw new Error("it must be one object");
      request = typed;
      layOut();
    } catch (error) {
      jsonFault = { pointer: "", detail: `The JSON cannot be read: ${error.message}` };
      json.ariaInvalid = "true";
    }
    faults.show(jsonFault ? [jsonFault] : []);
  }

  async function body() {
    const unread = await unreadCurve(fields);
    if (jsonFault) {
      json.focus();
      throw refusal(await explained(jsonFault, json.value));
    }
    const unwritten = await battery.write();
    if (unwritten) throw refusal({ pointer: "", detail: `Battery: ${unwritten}` });
    const [asking] = Object.keys(questionsLeft(fields));
    if (asking) {
      const detail = "A number can be read in two ways. Choose one under it.";
      throw refusal({ pointer: asking, detail, isBeside: true });
    }
    if (!unread) return json.value;
    const { pointer, error } = unread;
    if (error.isOutage) throw error;
    const unreadable = "A curve could not be read. The cause is shown under it.";
    throw refusal({ pointer, detail: error instanceof FileFault ? error.message : unreadable, isBeside: true });
  }

  function refuse(found) {
    faults.show(found);
    faults.revealFirst();
  }

  const { button: submit, onsubmit } = senderOf({ text: "Price", kind: "jobs", body, refuse, draft });
  submit.title = "Enter in a field, or Ctrl+Enter anywhere";
  const onkeydown = (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) onsubmit(event);
  };
  const side = h("aside.card.side", {}, submit, faults.element, sourceTabs(json, curl), json, curl);
  const form = h("form.editor", { onsubmit, onkeydown, novalidate: true }, h("div.stack", {}, battery.element, fields), side);
  json.addEventListener("input", readJson);
  setTitle(title);
  root.set(draft.saved ? parseJson(draft.saved.request) : request);
  layOut();
  if (draft.saved?.brokenJson) {
    json.value = draft.saved.brokenJson;
    readJson();
  }
  draft.keep(() => ({
    request: JSON.stringify(request),
    brokenJson: jsonFault && json.value,
    battery: battery.kept(),
    curves: curvesLeft(fields),
    questions: questionsLeft(fields),
  }));
  fill(view, h("div.heading", {}, h("h1", {}, title), aside), draft.notice, form);
}

// The service names the cause, such as a comment, where the browser gives only a position. This route starts nothing.
async function explained(fault, text) {
  const reply = await post("/v1/curves/build", text).catch(({ problem }) => problem?.errors?.[0]?.detail);
  const cause = String(reply).match(/is not JSON: (.*)/);
  return cause ? { pointer: "", detail: `The JSON cannot be read: ${cause[1]}` } : fault;
}

function sourceTabs(json, curl) {
  const tabs = Object.entries({ JSON: json, curl }).map(([name, pane]) => {
    const choose = () => {
      for (const other of [json, curl]) other.hidden = other !== pane;
      for (const tab of tabs) tab.ariaPressed = String(tab.textContent === name);
    };
    return button(name, choose, "", { "aria-pressed": String(pane === json) });
  });
  const copyShown = reporting(() => copy(json.hidden ? curl.textContent : json.value));
  return h("div.filters", {}, h("div.tabs", {}, tabs), button("Copy", copyShown, ".small"));
}
