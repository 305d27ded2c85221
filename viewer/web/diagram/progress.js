// How far the run has come: GVT, each LP's LVT and report, checkpoints and losses.
import { lastOfKind, stepsOfKinds } from "../fates.js";
import { Flag, Kind, countUpTo, countWhile, perTrace, stepsByKind } from "../trace.js";
import { shortTime } from "../wording.js";
import { DASHES, polygon, stroke, tint } from "./glyphs.js";

/** @typedef {import("./frame.js").Frame} Frame */
/** @typedef {import("../trace.js").Trace} Trace */

const MOST_MILESTONES = 150; // in view; more would be a blur

/**
 * The GVT that the master last announced, and the true minimum if GVT has wrongly passed it.
 * @param {Trace} trace
 * @param {number} step
 * @returns {{time: number, substep: number, truth?: number}}
 */
export function gvtAt(trace, step) {
  const { time, time3, substep, flags } = trace.steps;
  const attempt = lastOfKind(trace, Kind.ATTEMPT, step);
  const last = lastOfKind(trace, Kind.GVT_BROADCAST, step);
  if (last <= attempt)
    return { time: flags[attempt] & Flag.RESUMED ? time[attempt] : -1, substep: 0 };
  const truth = time[last] > time3[last] ? time3[last] : undefined;
  return { time: time[last], substep: substep[last], truth };
}

/**
 * What lies before this can't be undone: GVT, or the last least horizon if that is later.
 * @param {Trace} trace
 * @param {number} step
 */
export function settledAt(trace, step) {
  const { time, substep } = trace.steps;
  const gvt = gvtAt(trace, step);
  const horizon = lastOfKind(trace, Kind.HORIZON, step);
  const holds = horizon > lastBeginning(trace, step) && time[horizon] > gvt.time;
  return holds ? { time: time[horizon], substep: substep[horizon] } : gvt;
}

/**
 * The step since which the protocol has run.
 * @param {Trace} trace
 * @param {number} step
 */
function lastBeginning(trace, step) {
  return Math.max(lastOfKind(trace, Kind.ATTEMPT, step), lastOfKind(trace, Kind.REGROUP, step));
}

/** @param {number[]} kinds */
const byLp = (kinds) =>
  perTrace((trace) => {
    const lists = Array.from({ length: trace.lps }, () => /** @type {number[]} */ ([]));
    for (const step of stepsOfKinds(trace, kinds)) lists[trace.steps.lp[step]]?.push(step);
    return lists;
  });

const movesByLp = byLp([Kind.EXECUTE, Kind.COAST, Kind.RESTORE]);
const reportsByLp = byLp([Kind.GVT_REPORT]);
const boundsByLp = byLp([Kind.NULL_TAKE, Kind.WINDOW, Kind.HORIZON]);

/**
 * How far the protocol lets an LP go, or commit.
 * @param {Frame} frame
 * @param {number} bound a null message that it has read, a window or a horizon
 * @param {number} top
 * @param {number} bottom
 */
function paintBound(frame, bound, top, bottom) {
  const { surface, colours, axis, rem } = frame;
  const { kind, time, time2 } = frame.trace.steps;
  const until = kind[bound] === Kind.HORIZON ? time[bound] : time2[bound];
  if (until < 0 || until === Infinity) return;
  const x = frame.nearX(axis.place(until));
  let name = kind[bound] === Kind.HORIZON ? "least horizon" : "earliest input";
  if (kind[bound] === Kind.WINDOW) {
    const from = frame.nearX(axis.place(time[bound]));
    tint(surface, [from, top, x - from, bottom - top], colours.save, 0.14);
    name = "window to";
  }
  stroke(surface, [x, top + 1, x, bottom - 1], colours.save, 2, DASHES.undone);
  const text = `${name} ${shortTime(until)}${x > frame.right ? " ▸" : ""}`;
  const style = /** @type {const} */ ({ align: "right", bold: true, size: 0.8 });
  if (bottom - top > 2.6 * rem && x > frame.left)
    frame.label(text, Math.min(x - 2, frame.right), top + 0.6 * rem, colours.save, style);
}

/**
 * The work between GVT and LVT is what may still be undone.
 * @param {Frame} frame
 * @param {import("./lanes.js").Lane} lane
 * @param {number} gvt a position
 */
function paintLaneProgress(frame, lane, gvt) {
  const { surface, colours, trace, step, axis, rem } = frame;
  const { kind, flags, time, time2 } = trace.steps;
  const [top, bottom] = [frame.y(lane.top), frame.y(lane.top + lane.height)];
  if (bottom < frame.top || top > frame.bottom) return;
  const roomy = bottom - top > 2.6 * rem;
  /** @param {number[]} list */
  const latest = (list) => list[countUpTo(list, step) - 1] ?? -1;
  const attempt = lastOfKind(trace, Kind.ATTEMPT, step);

  const move = latest(movesByLp(trace)[lane.lp]);
  if (move > attempt) {
    const lvt = Math.max(0, kind[move] === Kind.RESTORE ? time2[move] : time[move]);
    const x = frame.nearX(lvt === time[move] ? axis.at[move] : axis.place(lvt));
    const from = frame.nearX(Math.max(0, gvt));
    if (x > from && !(flags[move] & Flag.FOR_GOOD))
      tint(surface, [from, top, x - from, bottom - top], colours.event, 0.09);
    stroke(surface, [x, top + 1, x, bottom - 1], colours.event, 1.5);
    const style = /** @type {const} */ ({ align: "left", bold: true, size: 0.8 });
    if (roomy && x > frame.left)
      frame.label(`LVT ${shortTime(lvt)}`, x + 2, bottom - 0.6 * rem, colours.event, style);
  }

  const bound = latest(boundsByLp(trace)[lane.lp]);
  if (bound > lastBeginning(trace, step)) paintBound(frame, bound, top, bottom);

  const report = latest(reportsByLp(trace)[lane.lp]);
  if (
    roomy &&
    (frame.namesRows || report === step) &&
    report > Math.max(attempt, lastOfKind(trace, Kind.GVT_START, step))
  ) {
    const x = Math.min(frame.nearX(axis.at[report]), frame.right - rem / 2);
    polygon(surface, [x, top + rem / 2, x - rem / 3, top, x + rem / 3, top], colours.gvt);
    const text = `reported ${shortTime(time[report])}`;
    const [align, aside] = /** @type {[CanvasTextAlign, number]} */ (
      x < frame.left + 7 * rem ? ["left", rem / 3] : ["right", -rem / 3]
    );
    if (x > frame.left)
      frame.label(text, x + aside, top + 0.6 * rem, colours.gvt, { align, size: 0.8 });
  }
}

/**
 * A line across all lanes, with its name above them.
 * @param {Frame} frame
 * @param {number} position
 * @param {string} text
 * @param {string} colour
 * @param {{dash?: number[], align?: CanvasTextAlign}} [style]
 */
function paintRule(frame, position, text, colour, { dash, align } = {}) {
  const x = frame.nearX(position);
  stroke(frame.surface, [x, frame.masterY, x, frame.bottom], colour, 2.5, dash);
  const [before, beyond] = [x < frame.left + 2 * frame.rem, x > frame.right];
  const shown = `${x < frame.left ? "◂ " : ""}${text}${beyond ? " ▸" : ""}`;
  frame.label(
    shown,
    Math.max(frame.left, Math.min(x, frame.right)),
    frame.masterY,
    frame.colours.panel,
    {
      align: before ? "left" : align,
      bold: true,
      fill: colour,
      insist: true,
    },
  );
}

/** @param {Frame} frame */
function paintGvt(frame) {
  const { colours, axis } = frame;
  const { time, substep, truth } = gvtAt(frame.trace, frame.step);
  const gvt = axis.place(time, substep);
  const safe = settledAt(frame.trace, frame.step);
  const settled = axis.place(safe.time, safe.substep);
  if (time >= 0) frame.band(-Infinity, gvt, colours.gvt, 0.1);
  frame.within({}, () => {
    for (const lane of frame.lanes.all) paintLaneProgress(frame, lane, settled);
  });
  if (truth !== undefined) {
    frame.band(axis.place(truth), gvt, colours.undone, 0.2);
    const text = `true minimum ${shortTime(truth)}`;
    paintRule(frame, axis.place(truth), text, colours.ink, { dash: DASHES.undone, align: "right" });
    paintRule(frame, gvt, `✕ GVT ${shortTime(time)} is wrong`, colours.undone, { align: "left" });
  } else if (time >= 0) {
    paintRule(frame, gvt, `GVT ${shortTime(time)}`, colours.gvt);
  }
}

/**
 * The steps of a kind that have happened and are in view; none if they are too many.
 * @param {Frame} frame
 * @param {number} kind
 */
function milestones({ trace, step, axis: { at }, view: { across } }, kind) {
  const list = stepsByKind(trace)[kind];
  const first = countWhile(list.length, (i) => at[list[i]] < across.from);
  const end = countWhile(countUpTo(list, step), (i) => at[list[i]] <= across.to);
  return end - first > MOST_MILESTONES ? [] : [...list.subarray(first, end)].reverse();
}

/** @param {Frame} frame */
function paintRounds(frame) {
  const { colours, axis, step, rem } = frame;
  const { time, time3 } = frame.trace.steps;
  for (const round of milestones(frame, Kind.GVT_BROADCAST)) {
    const [x, wrong] = [frame.x(axis.at[round]), time[round] > time3[round]];
    const text = `GVT ${shortTime(Math.max(0, time[round]))}`;
    if (wrong) {
      const verdict = `✕ ${text} is wrong: the true minimum is ${shortTime(time3[round])}`;
      paintRule(frame, axis.at[round], verdict, colours.undone);
    } else {
      tint(
        frame.surface,
        [x - 1, frame.masterY, 2, frame.bottom - frame.masterY],
        colours.gvt,
        0.3,
      );
      frame.label(text, x + 0.1 * rem, frame.masterY, colours.gvt, { align: "left", bold: true });
    }
  }
  const now = frame.nearX(axis.at[step]);
  stroke(frame.surface, [now, frame.top, now, frame.bottom], colours.muted, 1.5);
}

/** @param {Frame} frame */
export function paintProgress(frame) {
  const { colours, axis, rem } = frame;
  frame.within({ top: 0 }, () => {
    if (axis.wall) paintRounds(frame);
    else paintGvt(frame);
    /** @type {[number, string, string][]} */
    const kinds = [
      [Kind.CHECKPOINT, "checkpoint", colours.save],
      [Kind.REGROUP, "", colours.ink],
    ];
    if (axis.wall) kinds.push([Kind.LOST, "crash", colours.undone]);
    for (const [kind, text, colour] of kinds) {
      for (const step of milestones(frame, kind)) {
        const x = frame.x(axis.at[step]);
        stroke(frame.surface, [x, frame.top, x, frame.bottom], colour, 2, DASHES.anti);
        const name = text || frame.trace.steps.text.at(step);
        frame.label(name, x - 3, frame.bottom - 0.7 * rem, colour, { align: "right", bold: true });
        frame.offer({ x, y: frame.masterY, selection: null, step, rank: 0 });
      }
    }
  });
}
