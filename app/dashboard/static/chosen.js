// What every form shows for a chosen file: its name, the answers given about it, and what reading it found or asks.

import { aboutAFile, answersTo } from "./answers.js";
import { button, fill, h } from "./dom.js";
import { count } from "./format.js";
import { layoutView } from "./layout.js";

const MAX_BYTES = 32 * 2 ** 20;
const MOST_SHOWN = 100;

// Its message stands beside the file's name already.
export class FileFault extends Error {}

// A browser lets a page read a file only as it was when it was chosen, and not at all after a reload. So only the name
// and the stamp go into a stored draft: a stored copy could not be checked against the file.
class ChosenFile {
  #file;
  #first = null;
  #fault = null;

  constructor({ name, stamp }, file) {
    this.name = name;
    this.stamp = stamp;
    this.#file = file;
    if (!file) this.#fault = `A browser lets go of a file on a reload. Choose ${name} again.`;
    else if (file.size > MAX_BYTES) this.#fault = `${name} is larger than 32 MB. Send a part of it.`;
  }

  get fault() {
    return this.#fault;
  }

  // Gives a copy that cannot change while it is sent, or null if the file is no longer what was chosen.
  async copy() {
    if (this.#fault) return null;
    const bytes = await this.#file.arrayBuffer().then(
      (buffer) => new Uint8Array(buffer),
      () => null,
    );
    this.#first ??= bytes;
    if (bytes && areEqual(bytes, this.#first)) return new File([bytes], this.name);
    this.#fault = `${this.name} has changed or is gone since it was chosen. Choose it again.`;
    return null;
  }
}

const areEqual = (some, others) => some.length === others.length && some.every((byte, at) => byte === others[at]);
const justChosen = (file) => new ChosenFile({ name: file.name, stamp: `${file.size}:${file.lastModified}` }, file);
const revived = (kept) => (kept instanceof ChosenFile ? kept : new ChosenFile(kept));
export const isHeld = (kept) => kept instanceof ChosenFile;

// It is emptied after each choice, since choosing the same file again would otherwise be no change to a browser.
export function filePicker(onchoose, attributes = {}) {
  const picker = h("input", { type: "file", ...attributes });
  picker.addEventListener("change", () => {
    const files = [...picker.files];
    picker.value = "";
    if (files.length) onchoose(files);
  });
  return picker;
}

// The first lines of a list that may have thousands.
export function someOf(texts, most = MOST_SHOWN) {
  const more = texts.length - most;
  return more > 0 ? [...texts.slice(0, most), `And ${count(more)} more.`] : texts;
}

// Files that are read under one set of answers: most often one, and none for pasted text. `onchange` is called when
// the user changes a file or an answer. `saved` is what `kept()` gave. `takesAssets()` tells whether several columns
// may hold prices.
export function chosenFiles(onchange, saved = {}, takesAssets = () => false) {
  let files = (saved.files ?? []).map(revived);
  const answers = answersTo(onchange, saved.answers);
  const list = h("div");
  const report = h("div.report", { "aria-live": "polite" });
  const layout = layoutView({ answers, fileName: () => files[0]?.name, takesAssets, filePicker });
  let isUnseen = true; // whether the files' table has yet to be shown
  const draw = () => fill(list, files.map(line));

  function line(file) {
    const replace = ([next]) => change(files.map((other) => (other === file ? justChosen(next) : other)));
    const remove = () => change(files.filter((other) => other !== file));
    const picker = filePicker(replace, { hidden: true });
    return h(
      "div.file",
      {},
      h("strong", {}, file.name),
      file.fault && [button("Choose it again…", () => picker.click(), ".small"), picker],
      button("Remove", remove, ".small.quiet", { title: `Remove ${file.name}` }),
      file.fault && h("p.error", { role: "alert" }, file.fault),
    );
  }

  // Answers outlast a new version of a file, but say nothing of another file.
  function change(next) {
    const wasThere = (key) => (file) => files.some((old) => old.name === file.name && old[key] === file[key]);
    if (!next.some(wasThere("name"))) answers.dropAll();
    else if (!next.every(wasThere("stamp"))) answers.dropFleeting();
    files = next;
    draw();
    fill(report);
    layout.show(null);
    isUnseen = true;
    onchange();
  }

  // The files as they are now, or a FileFault.
  async function contents() {
    const asked = files;
    const faultsBefore = asked.filter((file) => file.fault).length;
    const copies = await Promise.all(asked.map((file) => file.copy()));
    const faults = asked.map((file) => file.fault).filter(Boolean);
    if (faults.length > faultsBefore) draw();
    if (faults.length) throw new FileFault(faults[0]);
    return copies;
  }

  function tell(heading, notes = []) {
    fill(report, heading && h("p.read", {}, heading), someOf(notes).map(answers.note));
  }

  // Shows why reading failed, with the controls for the question that the refusal asks, if it asks one.
  function ask(error) {
    const { option, choices = [] } = error.problem ?? {};
    fill(report, causesOf(error), option && answers.controlsFor(option, choices));
  }

  // Shows the table of a curve or a history, from a reply or a refusal's problem. A new file's is unfolded.
  function showLayout(reading) {
    layout.show(reading, (isUnseen && files.length > 0) || reading?.option === "columns");
    isUnseen &&= !reading?.preview;
  }

  function clear() {
    files = [];
    answers.dropAll();
    draw();
  }

  draw();
  return {
    element: h("div.chosen", {}, list, answers.element, report, layout.element),
    answers,
    names: () => files.map((file) => file.name),
    choose: (picked) => change(picked.map(justChosen)),
    clear,
    contents,
    isSound: () => contents().then(Boolean, () => false),
    wait: () => fill(report, h("p.hint", {}, "Reading…")),
    tell,
    ask,
    showLayout,
    kept: () => ({ files, answers: answers.kept() }),
  };
}

// A paragraph for each cause of a failed reading.
export function causesOf(error) {
  if (error instanceof FileFault) return [];
  if (error.isOutage) return [h("p.error", {}, `${error.message} This will be read when it does.`)];
  const details = error.problem?.errors?.map(({ detail }) => detail) ?? [];
  return someOf(details.length ? details : [error.message]).map((cause) => h("p.error", {}, aboutAFile(cause)));
}
