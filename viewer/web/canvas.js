// Canvases that are sharp at any size, in the colours of base.css.
import { html } from "./dom.js";

const NAMES = /** @type {const} */ ([
  "panel",
  "shade",
  "line",
  "ink",
  "muted",
  "highlight",
  "event",
  "undone",
  "anti",
  "gvt",
  "save",
]);

/** @typedef {Record<(typeof NAMES)[number], string>} Colours */

/**
 * @typedef {object} Surface
 * @property {CanvasRenderingContext2D} context it measures in CSS pixels
 * @property {number} width
 * @property {number} height
 * @property {number} rem
 * @property {string} family of the page's font
 * @property {Colours} colours
 */

/** @type {Record<string, Colours>} */
const coloursByTheme = {};

/** Only an element resolves a variable that depends on the theme. */
function readColours() {
  const probe = document.body.appendChild(html("i"));
  const entries = NAMES.map((name) => {
    probe.style.color = `var(--${name})`;
    return [name, getComputedStyle(probe).color];
  });
  probe.remove();
  return Object.fromEntries(entries);
}

/**
 * Clears a canvas, and gives it as many pixels as it covers.
 * @param {HTMLCanvasElement} canvas
 * @returns {Surface}
 */
export function blankSurface(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down)
    Object.assign(canvas, { width: across, height: down });
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, width, height);
  context.lineCap = context.lineJoin = "round";
  const root = document.documentElement;
  const { fontSize, fontFamily: family } = getComputedStyle(root);
  const colours = (coloursByTheme[root.dataset.theme ?? ""] ??= readColours());
  return { context, width, height, rem: parseFloat(fontSize), family, colours };
}
