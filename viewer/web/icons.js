// Buttons that show a picture.
import { html, svg } from "./dom.js";

/** Strokes on a square of 16. */
const PATHS = {
  first: "M4 3v10M12 3L7 8l5 5",
  back: "M10.5 3l-5 5 5 5",
  forward: "M5.5 3l5 5-5 5",
  last: "M12 3v10M4 3l5 5-5 5",
  play: "M5 3v10l8-5z",
  pause: "M5 3v10h1V3zM10 3v10h1V3z",
  plus: "M3 8h10M8 3v10",
  minus: "M3 8h10",
  fit: "M2 6V3h3M14 6V3h-3M2 10v3h3M14 10v3h-3",
  link: "M6.5 9.5l3-3M7.5 4.5l1-1a2.8 2.8 0 014 4l-1 1M8.5 11.5l-1 1a2.8 2.8 0 01-4-4l1-1",
  theme: "M8 2a6 6 0 100 12A6 6 0 008 2v12M9.5 3v10M11 3.5v9M12.5 5v6",
  help: "M5.5 5.5a2.5 2.5 0 114 2C8.5 8.2 8 8.7 8 10M8 13v.1",
  close: "M4 4l8 8M12 4l-8 8",
};

/** @param {keyof typeof PATHS} name */
export function icon(name) {
  const attributes = { class: "icon", viewBox: "0 0 16 16", "aria-hidden": "true" };
  return svg("svg", attributes, svg("path", { d: PATHS[name] }));
}

/**
 * @param {keyof typeof PATHS} name
 * @param {string} title its accessible name
 * @param {() => void} onclick
 */
export function iconButton(name, title, onclick) {
  return html("button", { title, "aria-label": title, onclick }, icon(name));
}
