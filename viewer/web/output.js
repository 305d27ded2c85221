// The model's output: what is committed, and apart from it what still waits for GVT.
import { html } from "./dom.js";
import { fatesOf, stepsOfKinds } from "./fates.js";
import { Flag, Kind, countUpTo, perTrace, stepsByKind } from "./trace.js";

const MOST_PRINTS = 200; // shown of each sort; the latest

const printsOf = perTrace((trace) => stepsOfKinds(trace, [Kind.PRINT, Kind.ERROR]));

/**
 * @param {HTMLElement} element
 * @param {import("./trace.js").Steps} steps
 * @param {Uint32Array} prints
 */
function show(element, { kind, flags, text }, prints) {
  const texts = Array.from(prints.slice(-MOST_PRINTS), (step) =>
    kind[step] === Kind.ERROR || flags[step] & Flag.IS_ERROR
      ? `Error: ${text.at(step)}\n`
      : text.at(step),
  );
  const all = (prints.length > MOST_PRINTS ? "…\n" : "") + texts.join("");
  if (element.textContent === all) return;
  element.textContent = all;
  element.scrollTop = element.scrollHeight;
}

/**
 * @param {HTMLElement} element
 * @param {import("./store.js").Store} store
 */
export function mountOutput(element, store) {
  const [committed, waiting] = ["committed", "waiting"].map((name) => html("pre", { class: name }));
  element.append(
    html("div", {}, html("h2", { class: "caption" }, "Committed output"), committed),
    html("div", {}, html("h2", { class: "caption" }, "Waiting for GVT"), waiting),
  );
  element.classList.add("card");
  store.subscribe(["trace", "step"], ({ trace, step }) => {
    const [outputs, prints] = [stepsByKind(trace)[Kind.OUTPUT], printsOf(trace)];
    const { gone } = fatesOf(trace);
    const isNew = (/** @type {number} */ each) => !(trace.steps.flags[each] & Flag.SKIPPED);
    element.hidden = outputs.length + prints.length === 0;
    show(committed, trace.steps, outputs.subarray(0, countUpTo(outputs, step)).filter(isNew));
    show(
      waiting,
      trace.steps,
      prints.subarray(0, countUpTo(prints, step)).filter((each) => gone[each] > step),
    );
  });
}
