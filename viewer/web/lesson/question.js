// The question. A student commits to a choice, and learns the answer once the run has shown it.
import { html } from "../dom.js";
import { tellingStep } from "./data.js";
import { bringIntoView, paragraphs, section } from "./parts.js";

/**
 * @param {import("../store.js").Store} store
 * @param {import("./data.js").Question} question
 * @returns {{asking: HTMLElement, answering: HTMLElement}} the second goes after the notes
 */
export function predict(store, { text, choices, answer, explanation }) {
  let chosen = -1;
  // Radio buttons would take the arrow keys, with which a student is about to step.
  const buttons = choices.map((choice, i) =>
    html("button", { class: "choice", "aria-pressed": "false", onclick: () => choose(i) }, choice),
  );
  const options = html("fieldset", {}, html("legend", {}, ...paragraphs(text)), ...buttons);
  const hint = html("p", { class: "muted", role: "status" }, "Choose before you step.");
  const verdict = html("p", { class: "verdict" });
  const answering = section("answer", "The answer", verdict, ...paragraphs(explanation));
  const back = html("button", { class: "link", onclick: () => bringIntoView(options) }, "Predict");
  const reminder = html("p", { class: "reminder muted" }, back, " first, to see the answer.");
  answering.hidden = true;

  /** @param {number} choice */
  function choose(choice) {
    chosen = choice;
    buttons.forEach((button, i) => (button.ariaPressed = String(i === chosen)));
    hint.textContent = "Now step through the run with the arrow keys, or from note to note.";
    if (reveal()) bringIntoView(answering);
  }

  function reveal() {
    const due = store.state.step >= tellingStep(store.state);
    reminder.hidden = chosen >= 0 || !due;
    if (chosen < 0 || options.disabled || !due) return false;
    const [mark, words] = chosen === answer ? ["right", "As"] : ["wrong", "Not as"];
    options.disabled = hint.hidden = true;
    answering.hidden = false;
    buttons[answer].classList.add("right");
    for (const element of [buttons[chosen], verdict]) element.classList.add(mark);
    verdict.textContent = `${words} you predicted. ${choices[answer]}`;
    return true;
  }

  store.subscribe(["step", "trace"], reveal);
  const asking = section("question", "Predict", options, hint);
  return { asking, answering: html("div", {}, reminder, answering) };
}
