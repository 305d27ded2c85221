// What the panels share: their frame, the tip that follows the pointer, and the way to a step.
import { html } from "../dom.js";

/** @typedef {import("../store.js").Store} Store */
/** @typedef {import("../store.js").Selection} Selection */

/**
 * @typedef {object} Panel
 * @property {string} title
 * @property {string} reading what the figure shows for this run
 * @property {boolean} [concern] the reading is a reason for a slow run
 * @property {Node} [figure] none if the reading says that there is nothing to show
 * @property {[string, string][]} [key] the class of each kind of mark, and its meaning
 * @property {string} source
 */

/** @typedef {{heading: string, rows: [string, string][]}} Tip */

export const tipElement = html("div", {
  class: "analysis-tip card",
  role: "tooltip",
  hidden: true,
});

/**
 * @param {string} name
 * @param {Panel} panel
 */
export function card(name, { title, reading, concern, figure, key = [], source }) {
  const marks = key.map(([mark, meaning]) => html("span", {}, html("i", { class: mark }), meaning));
  return html(
    "article",
    { class: "card", "data-panel": name, "data-concern": Boolean(concern) },
    html("h2", {}, title, concern && html("span", { class: "concern" }, "▲ slows the run")),
    html("p", { class: "reading" }, reading[0].toUpperCase() + reading.slice(1)),
    figure,
    figure &&
      html(
        "footer",
        {},
        html("p", { class: "key" }, ...marks),
        html("p", { class: "source" }, source),
      ),
  );
}

/**
 * @param {Element} element
 * @param {(event: PointerEvent) => Tip} describe
 */
export function onHover(element, describe) {
  element.addEventListener("pointerleave", () => (tipElement.hidden = true));
  element.addEventListener("pointermove", (event) => {
    const pointer = /** @type {PointerEvent} */ (event);
    const { heading, rows } = describe(pointer);
    const cells = rows.flatMap(([name, value]) => [html("dt", {}, name), html("dd", {}, value)]);
    tipElement.replaceChildren(html("b", {}, heading), html("dl", {}, ...cells));
    tipElement.hidden = false;
    /** @type {(at: number, size: number, room: number) => string} */
    const beside = (at, size, room) =>
      `${at + size + 24 < room ? at + 16 : Math.max(0, at - size - 16)}px`;
    tipElement.style.left = beside(pointer.clientX, tipElement.offsetWidth, innerWidth);
    tipElement.style.top = beside(pointer.clientY, tipElement.offsetHeight, innerHeight);
  });
}

/**
 * Makes part of a drawing act as a button.
 * @param {Element} element
 * @param {string} label
 * @param {() => void} act
 */
export function onPress(element, label, act) {
  for (const [name, value] of [
    ["role", "button"],
    ["tabindex", "0"],
    ["aria-label", label],
  ])
    element.setAttribute(name, value);
  element.addEventListener("click", act);
  element.addEventListener("keydown", (event) => {
    if (/** @type {KeyboardEvent} */ (event).key === "Enter") act();
  });
}

/**
 * @param {Store} store
 * @param {number} step
 * @param {Selection | null} [selection]
 */
export function goTo(store, step, selection = null) {
  tipElement.hidden = true;
  store.set({ tab: "steps", playing: false, step, selection });
}
