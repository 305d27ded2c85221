// The current step in a sentence, and the source file that does it.
import { html } from "./dom.js";
import { rollbackAround } from "./fates.js";
import { onKeys } from "./keys.js";
import { sentenceOf } from "./sentences.js";
import { NONE, entityName } from "./trace.js";

/**
 * @param {HTMLElement} element
 * @param {import("./store.js").Store} store
 */
export function mountNarration(element, store) {
  const explain = () => {
    const step = rollbackAround(store.state.trace, store.state.step);
    if (step !== NONE) store.set({ selection: { type: "rollback", step } });
  };
  const inspect = () => {
    const entity = store.state.trace.steps.entity[store.state.step] ?? NONE;
    if (entity !== NONE) store.set({ selection: { type: "entity", entity } });
  };
  onKeys("Show what caused this rollback", { c: explain });
  onKeys("Show the fields of this step's entity", { f: inspect });
  const sentence = html("p", { class: "sentence" });
  const source = html("code", { class: "source muted", title: "The source file that does this" });
  const why = html("button", { class: "link", onclick: explain }, "What caused this?");
  const fields = html("button", { class: "link", onclick: inspect });
  element.append(sentence, html("div", { class: "beside" }, source, fields, why));
  element.classList.add("card");

  store.subscribe(["playing"], ({ playing }) => (sentence.ariaLive = playing ? "off" : "polite"));
  store.subscribe(["trace", "step"], ({ trace, step }) => {
    const told = trace.steps.length ? sentenceOf(trace, step) : null;
    sentence.textContent = told?.text ?? "No step was recorded.";
    source.textContent = told?.source ?? "";
    const entity = trace.steps.entity[step] ?? NONE;
    fields.hidden = entity === NONE;
    fields.textContent = `Fields of ${entityName(trace, entity)}`;
    why.hidden = rollbackAround(trace, step) === NONE;
    element.classList.toggle("going-back", !why.hidden);
  });
}
