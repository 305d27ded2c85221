// A lesson, in the order in which a student works through it.
import { html } from "../dom.js";
import { interfere } from "./interfere.js";
import { notes } from "./notes.js";
import { bringIntoView, paragraphs, section } from "./parts.js";
import { predict } from "./question.js";
import { result } from "./result.js";

/** @typedef {import("../store.js").Store} Store */

/** @param {string} name */
function invitation(name) {
  return section(
    "invitation",
    "Interfere",
    html(
      "p",
      {},
      "This page is a recording. To hold back a message, slow an LP or save less often, and have ",
      "the engine run again, open the live lesson on a machine with cwarp:",
    ),
    html("pre", {}, `cwarp learn ${name} --live`),
  );
}

/**
 * @param {HTMLElement} element
 * @param {Store} store
 */
export function mountLesson(element, store) {
  if (!store.state.extra?.lesson) return;
  /** @type {import("./data.js").Lesson} */
  const { lesson, name, live } = store.state.extra;
  const { asking, answering } = predict(store, lesson.question);
  const stages = {
    Read: html("section", { class: "introduction" }, ...paragraphs(lesson.introduction)),
    Predict: asking,
    Watch: notes(store),
    Exercise: section("exercise", "Exercise", ...paragraphs(lesson.exercise)),
    Interfere: live ? interfere(store) : invitation(name),
  };
  const links = Object.entries(stages).map(([label, stage]) =>
    html("button", { onclick: () => bringIntoView(stage, true) }, label),
  );
  stages.Watch.append(answering, result(store));
  element.classList.add("card");
  element.append(html("nav", { "aria-label": "Parts" }, ...links), ...Object.values(stages));
}
