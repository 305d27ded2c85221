// Has the server run the lesson again with a student's changes, and shows the new traces.
import { decodeTrace } from "../trace.js";

/** @param {import("./data.js").Changes} changes */
async function ask(changes) {
  const reply = await fetch("run", { method: "POST", body: JSON.stringify(changes) }).catch(() => {
    throw new Error("cwarp no longer answers. Start it again, and open the address that it prints");
  });
  if (!reply.ok) throw new Error(await reply.text());
  const { traces, extra } = await reply.json();
  return { traces: await Promise.all(traces.map(decodeTrace)), extra };
}

/**
 * One request is out at a time, and only the last of the changes made meanwhile is run.
 * @param {import("../store.js").Store} store
 * @param {(problem: string) => void} settled called when no more is to come, with "" if all is well
 * @returns {(changes: import("./data.js").Changes) => Promise<void>}
 */
export function rerunner(store, settled) {
  /** @type {import("./data.js").Changes | null} */
  let waiting = null;
  let busy = false;
  return async (changes) => {
    waiting = changes;
    if (busy) return;
    busy = true;
    let problem = "";
    while (waiting) {
      const asked = waiting;
      waiting = null;
      try {
        // At the last step, all that the change did is in view.
        store.set({ ...(await ask(asked)), step: Infinity, playing: false });
        problem = "";
      } catch (error) {
        problem = /** @type {Error} */ (error).message;
      }
    }
    busy = false;
    settled(problem);
  };
}
