// Builds elements. Text always goes in as text, so nothing that a user typed can become markup.

export function h(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  if (classes.length) element.className = classes.join(" ");
  for (const [key, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(key.slice(2), value);
    else if (value != null && value !== false) element.setAttribute(key, value === true ? "" : value);
  }
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child));
  return element;
}

// Fills only if that changes something, and keeps the keyboard's place: live pages redraw under the user's hands.
export function update(element, ...children) {
  const next = fill(element.cloneNode(false), children);
  if (next.isEqualNode(element)) return;
  const controls = () => [...element.querySelectorAll("a, button")];
  const focused = controls().find((control) => control === document.activeElement);
  fill(element, [...next.childNodes]);
  if (!focused) return;
  (controls().find((control) => control.textContent === focused.textContent) ?? controls()[0])?.focus();
}

export const button = (text, onclick, style = "", attributes = {}) =>
  h(`button${style}`, { type: "button", onclick, ...attributes }, text);

export const card = (title, note, ...children) =>
  h("section.card", {}, h("header", {}, h("h2", {}, title), note && h("span.muted", {}, note)), children);

export const emptyState = (title, text, ...actions) =>
  h("div.empty", {}, h("h2", {}, title), h("p.muted", {}, text), actions);

// A heading that begins with ">" belongs to a column of numbers, and with "~" to one that a narrow screen drops.
export function table(headings, body) {
  const styles = { ">": "th.number", "~": "th.wide" };
  const cell = (text) => h(styles[text[0]] ?? "th", { scope: "col" }, text.replace(/^[>~]/, ""));
  return h("table", {}, h("thead", {}, h("tr", {}, headings.map(cell))), body);
}

export function figures(headings, rows) {
  const cell = (text, column) => h(headings[column].startsWith(">") ? "td.number" : "td", {}, text);
  const body = rows.map((row) => h("tr", {}, row.map(cell)));
  return h("div.figures", { tabindex: 0 }, table(headings, h("tbody", {}, body)));
}

export const stat = (name, value, note) =>
  h("div", {}, h("dt", {}, name), h("dd", {}, value, note && h("small", {}, note)));

export function field(label, control, hint) {
  control.id = `field-${label.replaceAll(" ", "-")}`;
  return h("div.field", {}, h("label", { for: control.id }, label), control, hint && h("p.hint", {}, hint));
}

let toastTimer;
export function toast(text) {
  const element = document.getElementById("toast");
  element.textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => element.replaceChildren(), 6000);
}

// For a click's handler: a failure is said, not lost in the console.
export const reporting = (action) => () => action().catch((error) => toast(error.message));

export async function copy(text) {
  // There is no clipboard API on a page that is served over plain HTTP from another machine.
  if (navigator.clipboard) {
    await navigator.clipboard.writeText(text);
  } else {
    const [focused, holder] = [document.activeElement, h("textarea.unseen", {}, text)];
    document.body.append(holder);
    holder.select();
    document.execCommand("copy");
    holder.remove();
    focused.focus();
  }
  toast("Copied.");
}

// Changes the address's query, so that it can be shared, without showing the page anew.
export function keepInAddress(path, values) {
  const [here, text] = location.hash.split("?");
  if (here !== path) return;
  const query = Object.entries({ ...Object.fromEntries(new URLSearchParams(text)), ...values });
  const kept = new URLSearchParams(query.filter(([, value]) => value)).toString();
  history.replaceState(history.state, "", kept ? `${path}?${kept}` : path);
}

export function setTitle(text) {
  document.title = `${text} · HRR Pricer`;
}
