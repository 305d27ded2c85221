// The page's address names the step that is shown, as in "#step=120" or "#run=2&step=7".

/** Browsers refuse to change the address very often. */
const SETTLE_MILLISECONDS = 200;

/** @param {import("./store.js").State} state */
export function fragmentOf({ run, step, tab }) {
  return `#${run ? `run=${run + 1}&` : ""}step=${step}${tab === "analysis" ? "&tab=analysis" : ""}`;
}

/** @param {import("./store.js").Store} store */
export function linkAddress(store) {
  let timer = 0;
  const read = () => {
    const parts = new URLSearchParams(location.hash.slice(1));
    /** @param {string} name */
    const whole = (name) => Math.max(0, Math.floor(Number(parts.get(name))) || 0);
    const tab = parts.get("tab") === "analysis" ? "analysis" : "steps";
    store.set({ run: Math.max(0, whole("run") - 1), step: whole("step"), tab, playing: false });
  };
  read();
  addEventListener("hashchange", read);
  store.subscribe(["run", "step", "tab"], () => {
    clearTimeout(timer);
    const address = location.href;
    timer = setTimeout(() => {
      if (location.href === address) history.replaceState(null, "", fragmentOf(store.state));
    }, SETTLE_MILLISECONDS);
  });
}
