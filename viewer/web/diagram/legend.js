// The key to the diagram, drawn with the diagram's own glyphs.
import { blankSurface } from "../canvas.js";
import { html } from "../dom.js";
import { DASHES, glyphs, stroke } from "./glyphs.js";

/** @type {(colour: "gvt" | "muted") => import("./glyphs.js").Glyph} */
const dotted = (colour) => (surface, x, y) =>
  stroke(surface, [1, y, 2 * x, y], surface.colours[colour], 2.5, DASHES.signal);

/** @type {[import("./glyphs.js").Glyph, string, string][]} */
const ENTRIES = [
  [glyphs.pending, "pending", "An event that waits in IQ"],
  [glyphs.handled, "handled", "Handled, but it may yet be undone"],
  [glyphs.committed, "committed", "Below GVT, so it stands for good"],
  [glyphs.freed, "freed", "Committed, and its record collected as a fossil"],
  [glyphs.rollback, "rollback", "Click one to see what caused it"],
  [glyphs.undone, "undone", "Handled too soon, and taken back"],
  [glyphs.saved, "saved", "The state from before this event is on SS"],
  [glyphs.coasted, "coasted", "Repeated to rebuild a state, with no sending or printing"],
  [glyphs.message, "message", "An event on its way"],
  [glyphs.anti, "anti-message", "It cancels an event whose sending was undone"],
  [glyphs.annihilated, "annihilated", "An event and its anti-message met, and both vanished"],
  [dotted("gvt"), "GVT, ack", "A message of a GVT round, or an acknowledgement"],
];

/** @param {import("../store.js").Store} store */
export function legend(store) {
  const list = html("ul", { class: "legend", "aria-label": "Legend" });
  for (const [glyph, name, title] of ENTRIES) {
    const canvas = html("canvas", { "aria-hidden": "true" });
    list.append(html("li", { title }, canvas, name));
    const paint = () => {
      const surface = blankSurface(canvas);
      glyph(surface, surface.width / 2, surface.height / 2, 0.36 * surface.rem);
    };
    new ResizeObserver(paint).observe(canvas);
    store.subscribe(["theme"], paint);
  }
  return list;
}
