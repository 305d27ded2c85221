// The key to the diagram, drawn with the diagram's own glyphs.
import { blankSurface } from "../canvas.js";
import { html } from "../dom.js";
import { Flag, Kind, stepsByKind } from "../trace.js";
import { DASHES, glyphs, stroke } from "./glyphs.js";

/** @type {(colour: "gvt" | "muted" | "save") => import("./glyphs.js").Glyph} */
const dotted = (colour) => (surface, x, y) =>
  stroke(surface, [1, y, 2 * x, y], surface.colours[colour], 2.5, DASHES.signal);

const GOING_BACK = [Kind.SAVE];

/**
 * Some are shown only if the trace has a step of one of the kinds given.
 * @type {[import("./glyphs.js").Glyph, string, string, number[]?][]}
 */
const ENTRIES = [
  [glyphs.pending, "pending", "An event that waits in IQ"],
  [glyphs.handled, "handled", "Handled, but it may yet be undone", GOING_BACK],
  [glyphs.committed, "committed", "Below GVT, so it stands for good"],
  [glyphs.freed, "freed", "Committed, and its record collected as a fossil", GOING_BACK],
  [glyphs.rollback, "rollback", "Click one to see what caused it", GOING_BACK],
  [glyphs.undone, "undone", "Handled too soon, and taken back", GOING_BACK],
  [glyphs.saved, "saved", "The state from before this event is on SS", GOING_BACK],
  [glyphs.coasted, "coasted", "Repeated in silence, to rebuild a state", [Kind.COAST]],
  [glyphs.message, "message", "An event on its way"],
  [glyphs.anti, "anti-message", "It cancels an event whose sending was undone", [Kind.ANTI]],
  [glyphs.annihilated, "annihilated", "Cancelled in IQ, and gone", [Kind.ANNIHILATE]],
  [dotted("gvt"), "GVT, ack", "A message of a GVT round, or an acknowledgement"],
  [dotted("save"), "null message", "A promise to send nothing earlier", [Kind.NULL_SEND]],
  [dotted("save"), "vote, call", "How LPs meet, or fetch help", [Kind.VOTE_SEND, Kind.CALL_SEND]],
  [glyphs.held, "held", "Kept back until the event that sent it commits", [Kind.HORIZON]],
  [glyphs.doubted, "in doubt", "Its sending is undone, but may be repeated", [Kind.DOUBT]],
  [glyphs.green, "green", "No earlier event can affect it", [Kind.COLOUR]],
  [glyphs.red, "red", "An earlier event could affect it", [Kind.COLOUR]],
];

/** @param {import("../store.js").Store} store */
export function legend(store) {
  const list = html("ul", { class: "legend", "aria-label": "Legend" });
  for (const [glyph, name, title, kinds] of ENTRIES) {
    const canvas = html("canvas", { "aria-hidden": "true" });
    const item = html("li", { title }, canvas, name);
    list.append(item);
    store.subscribe(["trace"], ({ trace }) => {
      const { flags } = trace.steps;
      const occurs = (/** @type {number} */ kind) =>
        stepsByKind(trace)[kind].some((i) => kind !== Kind.ANTI || !(flags[i] & Flag.DELETION));
      item.hidden = Boolean(kinds && !kinds.some(occurs));
    });
    const paint = () => {
      const surface = blankSurface(canvas);
      glyph(surface, surface.width / 2, surface.height / 2, 0.36 * surface.rem);
    };
    new ResizeObserver(paint).observe(canvas);
    store.subscribe(["theme"], paint);
  }
  return list;
}
