// A lesson, in the order in which a student works through it.
import { html } from "../dom.js";
import { interfere } from "./interfere.js";
import { notes } from "./notes.js";
import { bringIntoView, paragraphs, section } from "./parts.js";
import { predict } from "./question.js";
import { result } from "./result.js";

/** @typedef {import("../store.js").Store} Store */

/** @param {string} path on the lecturer's machine */
function invitation(path) {
  const name = path.replace(/.*\//, "");
  const word = /^[\w.-]+$/.test(name) ? name : `'${name.replaceAll("'", "'\\''")}'`;
  return section(
    "invitation",
    "Interfere",
    html(
      "p",
      {},
      "This page is a recording. To hold back a message, slow an LP or save less often, and have ",
      "the engine run again, open the live lesson on a machine with cwarp:",
    ),
    html("pre", {}, `cwarp learn ${word} --live`),
  );
}

/**
 * @param {HTMLElement} element
 * @param {Store} store
 */
export function mountLesson(element, store) {
  if (!store.state.extra?.lesson) return;
  /** @type {import("./data.js").Lesson} */
  const { lesson, live } = store.state.extra;
  const opening = paragraphs(lesson.introduction);
  if (lesson.summary) opening.unshift(html("p", { class: "summary" }, lesson.summary));
  const { asking, answering } = lesson.question ? predict(store, lesson.question) : {};
  const { list, onward } = notes(store);
  const stages = {
    Read: opening.length > 0 && html("section", { class: "introduction" }, ...opening),
    Predict: asking,
    Watch: section("notes", "Watch", list, answering, result(store), onward),
    Exercise: lesson.exercise && section("exercise", "Exercise", ...paragraphs(lesson.exercise)),
    Interfere: live ? interfere(store) : invitation(store.state.trace.model),
  };
  const links = html("nav", { "aria-label": "Parts of the lesson" });
  element.classList.add("card");
  element.append(links);
  for (const [label, stage] of Object.entries(stages)) {
    if (!stage) continue;
    links.append(html("button", { onclick: () => bringIntoView(stage, true) }, label));
    element.append(stage);
  }
}
