// The lanes with their names, and the axis.
import { NONE, entityName, spanOf } from "../trace.js";
import { shortened } from "../wording.js";
import { ticksOf } from "./axis.js";
import { stroke, tint } from "./glyphs.js";

/** @typedef {import("./frame.js").Frame} Frame */

/**
 * @param {Frame} frame
 * @param {import("./lanes.js").Lane} lane
 */
function paintRows(frame, lane) {
  const { surface, colours, rem, left, right, selection, view } = frame;
  const chosen = selection?.type === "entity" ? selection.entity : NONE;
  const chosenLp = spanOf(frame.trace, chosen)?.lp;
  const chosenY = chosenLp === undefined ? Infinity : frame.rowY(chosenLp, chosen);
  for (const entity of frame.lanes.entitiesBetween(lane, view.down.from, view.down.to)) {
    const y = frame.rowY(lane.lp, entity);
    const bold = entity === chosen;
    stroke(surface, [left, y, right, y], bold ? colours.ink : colours.line, bold ? 2 : 1.5);
    const name = shortened(entityName(frame.trace, entity), Math.floor((left / rem - 2.9) * 2.1));
    if (bold || Math.abs(y - chosenY) > 1.1 * rem)
      frame.label(name, left - 0.3 * rem, y, colours.event, { align: "right", bold });
    for (let x = 3.5 * rem; x < left; x += rem)
      frame.offer({ x, y, selection: { type: "entity", entity }, rank: 3 });
  }
}

/** @param {Frame} frame */
function paintLanes(frame) {
  const { surface, colours, rem } = frame;
  const shown = frame.lanes.all
    .map((lane) => ({
      lane,
      top: Math.max(frame.top, frame.y(lane.top)),
      bottom: Math.min(frame.bottom, frame.y(lane.top + lane.height)),
    }))
    .filter(({ top, bottom }) => top < bottom);
  for (const { lane, top, bottom } of shown) {
    if (lane.lp % 2 === 0) tint(surface, [0, top, frame.right, bottom - top], colours.shade, 0.75);
    if (top > frame.top && bottom - top > 1.5 * rem)
      tint(surface, [0, Math.round(top), frame.right, 1], colours.muted, 0.45);
    if (frame.trace.steps.lp[frame.step] === lane.lp)
      tint(surface, [0, top, 0.3 * rem, Math.max(2, bottom - top)], colours.ink);
  }
  for (const { lane, top, bottom } of shown) {
    const y = Math.max(frame.top + rem / 2, Math.min((top + bottom) / 2, frame.bottom - rem / 2));
    frame.label(`LP ${lane.lp}`, 0.5 * rem, y, colours.ink, {
      align: "left",
      bold: true,
      size: 0.95,
    });
    if (frame.namesRows) paintRows(frame, lane);
  }
}

/** @param {Frame} frame */
export function paintBackdrop(frame) {
  const { surface, colours, rem, left, right, top, bottom, view } = frame;
  frame.within({ left: 0 }, () => paintLanes(frame));
  for (const y of [top, bottom]) stroke(surface, [0, y, right, y], colours.line, 1);
  if (frame.lanes.hasMaster) {
    const style = /** @type {const} */ ({ align: "left", bold: true });
    frame.label("Master", 0.5 * rem, frame.masterY, colours.muted, style);
  }
  const wanted = (right - left) / ((frame.axis.wall ? 7 : 4.5) * rem);
  for (const { position, text } of ticksOf(frame.axis, view.across.from, view.across.to, wanted)) {
    const x = Math.round(frame.x(position));
    tint(surface, [x, top, 1, bottom - top + 4], colours.line, 0.55);
    frame.label(text, x, bottom + 0.85 * rem, colours.muted);
  }
}
