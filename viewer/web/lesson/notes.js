// The lecturer's notes. Each appears when its step is reached, so none gives away what is to come.
import { html } from "../dom.js";
import { outcomeOf } from "./data.js";
import { bringIntoView, paragraphs } from "./parts.js";

/** @param {import("../store.js").Store} store */
export function notes(store) {
  const list = html("ol", { "aria-live": "polite" });
  const onward = html("button", { class: "primary", onclick: () => goTo(nextStop()) });
  const goTo = (/** @type {number} */ step) => store.set({ step, playing: false });
  const lastStep = () => store.state.trace.steps.length - 1;
  const nextNote = () => outcomeOf(store.state).notes.find(({ step }) => step > store.state.step);
  const nextStop = () => nextNote()?.step ?? lastStep();

  store.subscribe(["trace"], (state) => {
    const items = outcomeOf(state).notes.map(({ step, text }) => {
      const link = html("button", { class: "link", onclick: () => goTo(step) }, `Step ${step}`);
      return html("li", { class: "note" }, link, ...paragraphs(text));
    });
    list.replaceChildren(...items);
  });
  store.subscribe(["trace", "step"], (state) => {
    outcomeOf(state).notes.forEach(({ step }, i) => {
      list.children[i].toggleAttribute("hidden", step > state.step);
      list.children[i].classList.toggle("current", step === state.step);
    });
    onward.textContent = nextNote() ? "Go to the next note" : "Go to the end";
    onward.hidden = state.step === lastStep();
    const current = list.querySelector(".current");
    // The answer follows the last note.
    if (current) requestAnimationFrame(() => bringIntoView(current, !nextNote()));
  });
  return { list, onward };
}
