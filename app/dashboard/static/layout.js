// Shows how a curve or a history was read, and lets the user overrule it, save it and give it again.

import { saveFile } from "./api.js";
import { button, fill, h, table } from "./dom.js";
import { count, nameOf, plural } from "./format.js";
import { selectOf } from "./inputs.js";

const MAX_LAYOUT_BYTES = 2 ** 15;
const WHOLE_PERIOD = ["delivery", "start", "end", "tenor", "date", "hour", "interval"];
const PARTS_OF_A_PERIOD = ["year", "quarter", "month", "week", "day"];
const PRICES = ["price", "bid", "offer"];
const SHARED = ["product", "load", "ignore"]; // Any number of columns may have these.
const ROLES = [...WHOLE_PERIOD, ...PARTS_OF_A_PERIOD, "trade_date", ...PRICES, ...SHARED];
const ROLE_CHOICES = ROLES.map((role) => [role, nameOf(role)]);

const titleOf = (column) => column.heading || `Column ${column.name}`;

// `takesAssets()` tells whether several columns may hold prices. `filePicker` makes the control that chooses a file.
export function layoutView({ answers, fileName, takesAssets, filePicker }) {
  const content = h("div");
  const details = h("details", {}, h("summary", {}, "How it was read"), content);
  const actions = h("div.actions");
  const fault = h("p.error", { role: "alert" });
  const element = h("div.layout", { hidden: true }, details, actions, fault);
  const picker = filePicker(useSaved, { hidden: true, accept: ".json" });

  async function useSaved([file]) {
    const text = file.size > MAX_LAYOUT_BYTES ? "" : await file.text();
    try {
      answers.useLayout(JSON.stringify(JSON.parse(text)));
    } catch {
      fill(fault, `${file.name} is no saved layout.`);
    }
  }

  function save(layout) {
    const name = `${fileName()?.replace(/\.\w+$/, "") ?? "curve"}.layout.json`;
    saveFile(new Blob([JSON.stringify(layout, null, 2)], { type: "application/json" }), name);
  }

  // A role that only one column can have is taken from the column that had it.
  function giveRole(column, role, columns) {
    const holders = SHARED.includes(role) ? [] : columns.filter((other) => other.role === role);
    const areAssets = role === "price" && (takesAssets() || holders.length > 1);
    const roles = Object.fromEntries(holders.map(({ name }) => [name, areAssets ? role : "ignore"]));
    const touches = (kind) => kind.includes(role) || kind.includes(column.role);
    const outdated = [touches(PRICES) && "column", touches(WHOLE_PERIOD) && "period_column"];
    answers.giveRoles({ ...roles, [column.name]: role }, outdated);
  }

  function columnsTable(columns) {
    const row = (column, at) => {
      const role = selectOf(ROLE_CHOICES, column.role, (chosen) => giveRole(column, chosen, columns));
      role.ariaLabel = `Role of column ${at + 1}`;
      const samples = column.samples.join(" · ");
      const cells = [h("td", {}, titleOf(column)), h("td", {}, role), h("td.samples", { title: samples }, samples)];
      return h(column.role === "ignore" ? "tr.muted" : "tr", {}, cells);
    };
    return h("div.columns", {}, table(["Column", "Role", "First cells"], h("tbody", {}, columns.map(row))));
  }

  // `reading` is a reply or a refusal, or null for nothing. It is unfolded if `isWanted`, and else stays as it is.
  function show(reading, isWanted) {
    const focused = element.contains(document.activeElement) && document.activeElement.ariaLabel;
    const { layout, preview } = reading ?? {};
    if (isWanted) details.open = true;
    element.hidden = !reading;
    details.hidden = !preview;
    fill(fault);
    fill(content, preview && [columnsTable(preview.columns), pricesTable(preview), answers.found(layout)]);
    content.append(...(preview?.left_out ?? []).map(leftOut));
    fill(
      actions,
      preview?.count > 0 && button("Save the layout", () => save(layout), ".small.quiet"),
      button("Use a saved layout…", () => picker.click(), ".small.quiet"),
      picker,
    );
    [...content.querySelectorAll("select")].find((control) => control.ariaLabel === focused)?.focus();
  }

  return { element, show };
}

function pricesTable({ first, last, count: all }) {
  if (!all) return null;
  const isDated = first.some((each) => each.trade_date && each.trade_date !== each.period);
  const headings = [">Row", ...(isDated ? ["Trade date"] : []), "Period", ">Price"];
  const row = (each) =>
    h(
      "tr",
      {},
      h("td.number", {}, String(each.row)),
      isDated && h("td", {}, each.trade_date),
      h("td", {}, each.period),
      h("td.number", {}, String(each.price)),
    );
  const between = all - first.length - last.length;
  const gap = between > 0 && h("tr.muted", {}, h("td", { colspan: headings.length }, `… ${count(between)} more`));
  return h("div.prices", { tabindex: 0 }, table(headings, h("tbody", {}, first.map(row), gap, last.map(row))));
}

const leftOut = ({ cause, count: rows, rows: numbers }) =>
  h("p.hint", {}, `Left out, as ${cause}: ${plural(rows, "row")} (${numbers.replaceAll(",", ", ")}).`);
