// The form. The request is one object; the fields, the JSON and the curl command are views of it.

import { get, patiently, post, queryOf, requestOf, urlOf } from "./api.js";
import { unreadCurve } from "./curve.js";
import { button, copy, fill, h, reporting, setTitle } from "./dom.js";
import { fieldFor } from "./fields.js";
import { nameOf, parseJson, prettyJson } from "./format.js";
import { storedKey } from "./key.js";
import { isObject, loadSchema, slotAt } from "./schema.js";

const PARTS = ["label", "contract", "market", "model", "outputs", "method"];
const OPTION_OUTPUTS = ["decision", "deltas", "triggers", "distribution"];
const GAS_OUTPUTS = ["intrinsic", "deltas", "decision", "triggers", "profile", "distribution"];

export async function newPage(view, { id = "storage", query }, signal) {
  const { schema, examples } = await patiently(signal, loadSchema);
  if (!Object.hasOwn(examples, id)) throw new Error("There is no such example.");
  const request = structuredClone(examples[id].value);
  if (query.model) request.model = await calibratedModel(query.model, signal);
  request.outputs ??= ["swing", "storage"].includes(request.contract.type) ? [...GAS_OUTPUTS] : [...OPTION_OUTPUTS];
  const link = (name) => `#/new/${name}${queryOf({ model: query.model })}`;
  const tab = (name) => h("a", { href: link(name), "aria-current": name === id && "true" }, nameOf(name));
  const tabs = h("nav.tabs", { "aria-label": "Start from an example" }, Object.keys(examples).reverse().map(tab));
  showForm(view, "New price", tabs, schema, request);
}

async function calibratedModel(id, signal) {
  const { result } = await patiently(signal, () => get(`/v1/calibrations/${encodeURIComponent(id)}`));
  if (!result) throw new Error("That calibration has no model.");
  return result.model;
}

export async function editPage(view, { id }, signal) {
  const [{ schema }, request] = await patiently(signal, () => Promise.all([loadSchema(), requestOf(id)]));
  showForm(view, "Edit and run again", h("a.button", { href: `#/jobs/${id}` }, "Back to the job"), schema, request);
}

function asCurl(json) {
  const key = storedKey() ? ' \\\n  -H "Authorization: Bearer $HRR_API_KEY"' : "";
  return `curl ${urlOf("/v1/jobs")} \\\n  -H 'Prefer: wait=60'${key} \\\n  --data-binary @- <<'JSON'\n${json}\nJSON`;
}

const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

function showForm(view, title, aside, schema, request) {
  const [fields, faults] = [h("div.stack"), h("div.faults", { role: "alert" })];
  const json = h("textarea.source", { "aria-label": "The request as JSON", spellcheck: "false", wrap: "off" });
  const curl = h("pre.source", { tabindex: 0, hidden: true, "aria-label": "The request as a curl command" });
  const submit = h("button.primary", { title: "Enter in a field, or Ctrl+Enter anywhere" }, "Price");
  let [idempotencyKey, jsonFault, sending] = [null, null, false];

  const changed = () => {
    idempotencyKey = newKey(); // Until the next change, sending again after a lost reply finds the same job.
    jsonFault = json.ariaInvalid = null;
    curl.textContent = asCurl(json.value);
    document.dispatchEvent(new Event("request"));
  };
  const root = {
    pointer: "",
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

  json.addEventListener("input", () => {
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
    showFaults(fields, faults, jsonFault ? [jsonFault] : []);
  });

  async function send() {
    const unread = await unreadCurve(fields);
    if (jsonFault) {
      json.focus();
      return showFaults(fields, faults, [await explained(jsonFault, json.value)]);
    }
    const open = fields.querySelector(".question button");
    if (open) {
      showFaults(fields, faults, [{ pointer: "", detail: "A number can be read in two ways. Choose one under it." }]);
      return reveal(open);
    }
    if (unread) {
      showFaults(fields, faults, [{ pointer: "", detail: "A curve could not be read. The cause is shown under it." }]);
      return reveal(unread);
    }
    try {
      const job = await post("/v1/jobs", json.value, {
        "Content-Type": "application/json",
        "Idempotency-Key": idempotencyKey,
      });
      if (form.isConnected) location.hash = `#/jobs/${job.id}`;
    } catch ({ message, problem }) {
      showFaults(fields, faults, problem?.errors ?? [{ pointer: "", detail: message }]);
      faults.querySelector("button")?.click();
    }
  }

  const onsubmit = async (event) => {
    event.preventDefault();
    if (sending) return;
    sending = true;
    submit.textContent = "Sending…";
    await send();
    sending = false;
    submit.textContent = "Price";
  };
  const onkeydown = (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) onsubmit(event);
  };
  const side = h("aside.card.side", {}, submit, faults, sourceTabs(json, curl), json, curl);
  const form = h("form.editor", { onsubmit, onkeydown, novalidate: true }, fields, side);
  setTitle(title);
  root.set(request);
  layOut();
  fill(view, h("div.heading", {}, h("h1", {}, title), aside), form);
}

// The service names the cause, such as a comment, where the browser gives only a position. This route starts nothing.
async function explained(fault, text) {
  const refusal = await post("/v1/curves/build", text).catch(({ problem }) => problem?.errors?.[0].detail);
  const cause = String(refusal).match(/is not JSON: (.*)/);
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

function reveal(control) {
  for (let at = control.closest("details"); at; at = at.parentElement.closest("details")) at.open = true;
  control.focus({ preventScroll: true });
  control.scrollIntoView({ block: "center" });
}

// Each fault goes beside the deepest field that its pointer leads through, and into the list by the button.
function showFaults(fields, list, faults) {
  const places = [...fields.querySelectorAll("[data-pointer]")];
  const errorOf = (place) => place.querySelector(":scope > .error");
  const controlOf = (place) => place.querySelector("input, select, textarea, button");
  for (const place of places) {
    fill(errorOf(place));
    if (!place.querySelector(".report .error")) controlOf(place).ariaInvalid = null;
  }
  const entries = faults.map(({ pointer, detail }) => {
    const leadsThrough = (place) => `${pointer}/`.startsWith(`${place}/`);
    const place = places.findLast(({ dataset }) => [dataset.pointer, dataset.alias].some(leadsThrough));
    if (!place) return h("p.error", {}, detail);
    errorOf(place).append(h("span", {}, detail));
    if (place.matches(".field")) controlOf(place).ariaInvalid = "true";
    for (let at = place.closest("details"); at; at = at.parentElement.closest("details")) at.open = true;
    return button(detail, () => reveal(controlOf(place)), ".fault");
  });
  fill(list, entries);
}
