// What the sections of a lesson are made of.
import { html } from "../dom.js";

/** @param {string} text with a blank line between paragraphs */
export function paragraphs(text) {
  return text
    .split(/\n\s*\n/)
    .filter((paragraph) => paragraph.trim())
    .map((paragraph) => html("p", {}, paragraph));
}

/**
 * @param {string} name its class
 * @param {string} caption
 * @param {...import("../dom.js").Child} children
 */
export function section(name, caption, ...children) {
  return html("section", { class: name }, html("h3", { class: "caption" }, caption), ...children);
}

/**
 * Scrolls the lesson alone, never the page, which on a phone would hide the controls.
 * @param {Element | null | undefined} element
 * @param {boolean} [toTop] rather than as little as will do
 */
export function bringIntoView(element, toTop) {
  const panel = element?.closest("#lesson");
  if (!element || !panel) return;
  const { top, bottom } = element.getBoundingClientRect();
  const margin = parseFloat(getComputedStyle(element).fontSize);
  const least = (panel.firstElementChild?.getBoundingClientRect().bottom ?? 0) + margin;
  const most = panel.getBoundingClientRect().bottom - 3.5 * margin; // and a glimpse of what follows
  const by = Math.min(top - least, toTop ? Infinity : Math.max(0, bottom - most));
  panel.scrollBy({ top: by, behavior: "smooth" });
}
