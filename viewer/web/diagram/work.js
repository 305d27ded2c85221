// What the LPs do: events pending, handled, committed and undone, saves, coasting and rollbacks.
import { ROLLBACK_KINDS, lastColour, lastMove, rollbackAround, rollbacksOf } from "../fates.js";
import { eventName } from "../sentences.js";
import { Flag, Kind, perTrace } from "../trace.js";
import { shortTime } from "../wording.js";
import { isInVirtualTime } from "./axis.js";
import { glyphs, stroke } from "./glyphs.js";
import { arrivalOf } from "./messages.js";
import { settledAt } from "./progress.js";

/** @typedef {import("./frame.js").Frame} Frame */
/** @typedef {{step: number, glyph: keyof typeof glyphs, x: number, y: number}} Mark */

const MOST_LABELS = 120;
const OF_SENDING = [Kind.SEND, Kind.ANTI, Kind.WITHDRAW, Kind.RELEASE, Kind.DOUBT, Kind.CONFIRM];

/** Later ones lie on top. */
const LAYERS = [
  "future",
  "annihilated",
  "pending",
  "red",
  "green",
  "saved",
  "coasted",
  "freed",
  "committed",
  "handled",
  "undone",
  "rollback",
];

/** An entity's rollbacks take turns between two depths below its row. */
const depthsOf = perTrace((trace) => {
  const depths = new Uint8Array(trace.steps.length);
  const latest = new Map();
  for (const rollback of rollbacksOf(trace)) {
    const entity = trace.steps.entity[rollback];
    depths[rollback] = latest.get(entity) === 0 ? 1 : 0;
    latest.set(entity, depths[rollback]);
  }
  return depths;
});

/**
 * In virtual time, undone work hangs below the row, to leave room for the work that replaces it.
 * @param {Frame} frame
 * @param {number} rollback may be NONE, for work that a crash lost
 */
function dropOf({ axis, trace, radius, rowPixels }, rollback) {
  if (axis.wall) return 0;
  return Math.min(0.44 * rowPixels, radius * (depthsOf(trace)[rollback] ? 4.6 : 2.7));
}

/**
 * Where a step happens on the canvas.
 * @param {Frame} frame
 * @param {number} step
 */
function placeOf(frame, step) {
  const { kind, lp, peer, flags, entity, sender, cause, time2 } = frame.trace.steps;
  const { axis, radius } = frame;
  const sends = OF_SENDING.includes(kind[step]);
  const home = sends && !(flags[step] & Flag.LOCAL) ? peer[step] : lp[step];
  const x = frame.x(Math.max(0, axis.at[step]));
  const y = axis.wall
    ? frame.rowY(lp[step], sends ? sender[step] : entity[step])
    : frame.rowY(peer[lastMove(frame.trace, step, frame.step)] ?? home, entity[step]);
  if (kind[step] === Kind.SAVE) return { x: x - 1.9 * radius, y };
  if (axis.wall) return { x, y };
  if (kind[step] === Kind.RESTORE) return { x: frame.x(axis.place(Math.max(0, time2[step]))), y };
  if (kind[step] === Kind.UNDO) return { x, y: y + dropOf(frame, cause[step]) };
  return { x, y: ROLLBACK_KINDS.includes(kind[step]) ? y + dropOf(frame, step) : y };
}

/**
 * @param {Frame} frame
 * @param {number} step
 * @param {{time: number, substep: number}} gvt
 * @returns {keyof typeof glyphs}
 */
function executionGlyph({ trace, fates, step: now }, step, gvt) {
  const { time, substep, flags } = trace.steps;
  if (step > now) return "future";
  if (fates.undone[step] <= now) return "undone";
  if (fates.gone[step] <= now) return "freed";
  const passed = time[step] < gvt.time || (time[step] === gvt.time && substep[step] < gvt.substep);
  return passed || flags[step] & Flag.FOR_GOOD ? "committed" : "handled";
}

/**
 * @param {Frame} frame
 * @param {number[]} steps
 * @returns {Mark[]}
 */
function marksOf(frame, steps) {
  const { trace, fates, axis, step: now } = frame;
  const { kind, subject, cause } = trace.steps;
  const gvt = settledAt(trace, now);
  const stands = (/** @type {number} */ step) => step <= now && fates.undone[step] > now;
  const handled = new Set(
    steps
      .filter((step) => kind[step] === Kind.EXECUTE && stands(step))
      .map((step) => subject[step]),
  );
  /** @type {(step: number) => keyof typeof glyphs | false} */
  const glyphOf = (step) => {
    if (kind[step] === Kind.EXECUTE) return executionGlyph(frame, step, gvt);
    if (kind[step] === Kind.SAVE)
      return frame.namesRows && (axis.wall || fates.gone[step] > now) && "saved";
    if (kind[step] === Kind.COAST) return (axis.wall || handled.has(subject[step])) && "coasted";
    if (kind[step] === Kind.ANNIHILATE) return "annihilated";
    if (ROLLBACK_KINDS.includes(kind[step])) return "rollback";
    const waits = kind[step] !== Kind.ANTI && fates.gone[step] > now && !handled.has(step);
    if (axis.wall || !waits || arrivalOf(trace, fates, step) > now) return false;
    const colour = kind[lastColour(trace, step, now)];
    return colour === Kind.GREEN ? "green" : colour === Kind.RED ? "red" : "pending";
  };
  const marks = [];
  for (const step of steps) {
    const glyph = glyphOf(step);
    if (!glyph) continue;
    const { x, y } = placeOf(frame, step);
    const drop = glyph === "undone" ? dropOf(frame, cause[fates.undone[step]]) : 0;
    if (
      x > frame.left - frame.rem &&
      x < frame.right + frame.rem &&
      y > 0 &&
      y < frame.bottom + frame.rem
    )
      marks.push({ step, glyph, x, y: y + drop });
  }
  return marks.sort((a, b) => LAYERS.indexOf(a.glyph) - LAYERS.indexOf(b.glyph));
}

/**
 * The way back, from where the entity had come to the straggler.
 * @param {Frame} frame
 * @param {number} rollback
 */
function paintRewind(frame, rollback) {
  const current = frame.chain.has(rollback) || rollback === rollbackAround(frame.trace, frame.step);
  if (!current && !frame.namesRows) return;
  const { lp, entity, time2 } = frame.trace.steps;
  const { y } = placeOf(frame, rollback);
  const [from, to] = [frame.axis.place(time2[rollback]), frame.axis.at[rollback]].map((at) =>
    frame.nearX(at),
  );
  const points = [Math.max(from, to), y, to, y, to, frame.rowY(lp[rollback], entity[rollback])];
  if (frame.chain.has(rollback)) stroke(frame.surface, points, frame.colours.highlight, 8);
  frame.surface.context.globalAlpha = current ? 1 : 0.45;
  stroke(
    frame.surface,
    points,
    frame.colours.undone,
    Math.max(1, frame.radius / (current ? 3 : 4)),
  );
  frame.surface.context.globalAlpha = 1;
}

/**
 * @param {Frame} frame
 * @param {Mark} mark
 * @returns {import("../store.js").Selection}
 */
function selectionOf({ trace: { steps }, fates }, { step, glyph }) {
  const rollback = glyph === "undone" ? steps.cause[fates.undone[step]] : step;
  if (ROLLBACK_KINDS.includes(steps.kind[rollback])) return { type: "rollback", step: rollback };
  return { type: "entity", entity: steps.entity[step] };
}

/**
 * @param {Frame} frame
 * @param {Mark[]} marks
 */
function paintLabels(frame, marks) {
  const { trace, colours } = frame;
  const { subject, time } = trace.steps;
  const named = marks.filter(({ glyph }) =>
    ["pending", "green", "red", "handled", "committed", "freed"].includes(glyph),
  );
  if (named.length > MOST_LABELS || frame.rowPixels < 2.2 * frame.rem) return;
  for (const { step, x, y } of named.sort((a, b) => b.step - a.step)) {
    const name = eventName(trace, subject[step]);
    const when = shortTime(time[step]);
    const above = y - frame.radius - 0.62 * frame.rem;
    if (above - 0.35 * frame.rem < frame.top) continue; // the lanes' edge would cut it
    if (!name || !frame.label(`${name} ${when}`, x, above, colours.ink))
      frame.label(when, x, above, colours.ink);
  }
}

/**
 * A glow under the current step, and under the selected chain.
 * @param {Frame} frame
 */
export function paintFocus(frame) {
  const { steps } = frame.trace;
  for (const step of [frame.step, ...frame.chain]) {
    if (!frame.axis.wall && !isInVirtualTime(steps, step)) continue;
    const { x, y } = placeOf(frame, step);
    glyphs.current(frame.surface, x, y, Math.max(frame.radius, 0.32 * frame.rem));
  }
}

/**
 * @param {Frame} frame
 * @param {number[]} steps those that may be in view
 */
export function paintWork(frame, steps) {
  const { surface, radius, rem } = frame;
  const { kind } = frame.trace.steps;
  if (!frame.axis.wall)
    for (const step of steps) if (ROLLBACK_KINDS.includes(kind[step])) paintRewind(frame, step);
  const marks = marksOf(frame, steps);
  for (const mark of marks) {
    const { step, glyph, x, y } = mark;
    const major = glyph === "rollback";
    glyphs[glyph](surface, x, y, major ? Math.max(radius, 0.28 * rem) : radius);
    if (glyph !== "future")
      frame.offer({ x, y, selection: selectionOf(frame, mark), step, rank: major ? 2 : 1 });
  }
  paintLabels(frame, marks);
}
