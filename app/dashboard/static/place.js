// Brings Back, Forward and a reload to where a page was scrolled. A browser cannot: the page is empty when it tries.

const SAVE_AFTER_MS = 200; // Safari refuses more than ten changes of the history a second.
const TAKING_OVER = ["wheel", "touchstart", "pointerdown", "keydown"];

// The place is kept in the history's own entry, so a page that is opened anew starts at its top.
export function keepPlace(signal) {
  const path = location.hash.split("?")[0];
  const restoring = new AbortController();
  const place = history.state?.place;
  if (place) restore(place, restoring, signal);
  else restoring.abort();

  let timer;
  function save() {
    clearTimeout(timer);
    if (!restoring.signal.aborted || location.hash.split("?")[0] !== path) return;
    const place = { top: scrollY, height: document.body.offsetHeight };
    history.replaceState({ ...history.state, place }, "");
  }
  function saveSoon() {
    clearTimeout(timer);
    timer = setTimeout(save, SAVE_AFTER_MS);
  }
  addEventListener("scroll", saveSoon, { signal });
  addEventListener("click", save, { signal, capture: true }); // A link may leave before the timer has run.
  signal.addEventListener("abort", () => clearTimeout(timer));
}

// The page fills in by parts, so the place is taken again each time it grows, until it is whole or the reader moves.
function restore({ top, height }, restoring, leaving) {
  const signal = AbortSignal.any([restoring.signal, leaving]);
  const observer = new ResizeObserver(() => {
    scrollTo(0, top);
    if (document.body.offsetHeight >= height) restoring.abort();
  });
  observer.observe(document.body);
  signal.addEventListener("abort", () => observer.disconnect());
  for (const type of TAKING_OVER) addEventListener(type, () => restoring.abort(), { signal });
}
