// Has the service read what was chosen, and keeps the outcome true of the files as they are now.

import { nextStatus } from "./status.js";

const live = new Set();

// `sources()` gives the `chosenFiles` that `load` reads. Only the latest outcome goes to `accept` or `refuse`, and only
// while `element` is on the page.
export function readingOf({ element, sources, load, accept, refuse }) {
  let latest = Promise.resolve({});

  function start() {
    const attempt = load().then(
      (parsed) => ({ parsed }),
      (error) => ({ error }),
    );
    const mine = attempt.then((outcome) => {
      const isWanted = () => mine === latest && element.isConnected;
      if (!isWanted()) return outcome;
      if (outcome.error) refuse(outcome.error);
      else accept(outcome.parsed);
      const isBusy = outcome.error?.problem?.status === 429;
      if (outcome.error?.isOutage || isBusy) nextStatus().then(() => isWanted() && start());
      return outcome;
    });
    latest = mine;
  }

  async function checkFiles() {
    const sound = await Promise.all(sources().map((source) => source.isSound()));
    if (sound.includes(false)) start();
  }

  async function settled() {
    const awaited = latest;
    const outcome = await awaited;
    return awaited === latest ? outcome : settled();
  }

  // `{parsed}` or `{error}`, for a form that is about to be sent.
  async function outcome() {
    if ((await settled()).error?.passes) start();
    else await checkFiles();
    return settled();
  }

  live.add({ element, checkFiles });
  return { start, outcome };
}

function dropGone() {
  for (const reading of live) if (!reading.element.isConnected) live.delete(reading);
}

// The user may be back from saving a file in another program.
addEventListener("focus", () => {
  dropGone();
  for (const reading of live) reading.checkFiles();
});
addEventListener("hashchange", () => setTimeout(dropGone));
