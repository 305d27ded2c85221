// Whatever travels: events, anti-messages, acks, and the messages of GVT and the protocols.
import { eventOf, lastVerdict, stepsOfKinds } from "../fates.js";
import { Flag, Kind, MASTER, NONE, countUpTo, countWhile, perTrace } from "../trace.js";
import { shortTime } from "../wording.js";
import { DASHES, glyphs, polygon, stroke } from "./glyphs.js";
import { gvtAt } from "./progress.js";

/** @typedef {import("./frame.js").Frame} Frame */

/** @typedef {Record<"x0" | "y0" | "x1" | "y1" | "bend", number>} Path `bend` arches it upward */

const MOST_SIGNALS = 250; // acks and GVT messages in view
const MOST_SIGNAL_LABELS = 6;
const SIGNAL_NAMES = {
  [Kind.GVT_REPORT]: "report",
  [Kind.GVT_BROADCAST]: "GVT",
  [Kind.NULL_SEND]: "null",
  [Kind.VOTE_SEND]: "vote",
};

/** @type {(path: Path, share: number) => [number, number]} */
function pointOn({ x0, y0, x1, y1, bend }, share) {
  return [x0 + (x1 - x0) * share, y0 + (y1 - y0) * share - bend * 4 * share * (1 - share)];
}

/**
 * Points along what is in view of a part of a path. Dashing a line of a million pixels is slow.
 * @param {Frame} frame
 * @param {Path} path
 * @param {number} start
 * @param {number} end
 * @param {number} count
 */
function pointsOn(frame, path, start, end, count) {
  if (path.x1 > path.x0) {
    start = Math.max(start, (frame.left - path.x0) / (path.x1 - path.x0));
    end = Math.min(end, (frame.right - path.x0) / (path.x1 - path.x0));
  }
  if (!(start <= end)) return [];
  return Array.from({ length: count + 1 }, (_, i) =>
    pointOn(path, start + ((end - start) * i) / count),
  );
}

/**
 * How far a message has come, from 0 to 1. The steps count too, so that it moves even while a
 * pretend clock stands still.
 * @param {Frame} frame
 * @param {number} left the step at which it left, or NONE
 * @param {number} arrives may be NONE
 */
function shareTravelled({ trace, moment }, left, arrives) {
  if (moment >= arrives) return 1;
  if (moment <= left) return 0.14;
  if (arrives === NONE) return 0.5;
  const { clock } = trace.steps;
  const whole = Math.floor(moment);
  const now = clock[whole] + (clock[whole + 1] - clock[whole]) * (moment - whole);
  const bySteps = (moment - left) / (arrives - left);
  const byClock = (now - clock[left]) / (clock[arrives] - clock[left]) || bySteps;
  return 0.14 + (0.7 * (bySteps + byClock)) / 2;
}

/**
 * @param {Frame} frame
 * @param {Path} path
 * @param {{step: number, share: number, colour: string, dash?: number[], opacity: number,
 *   lit: boolean}} look
 */
function paintPath(frame, path, { step, share, colour, dash, opacity, lit }) {
  const { surface, radius } = frame;
  const pieces = path.bend ? 16 : 1;
  const width = Math.max(1, radius / 3.8);
  /** @type {(start: number, end: number) => number[]} */
  const part = (start, end) => pointsOn(frame, path, start, end, pieces).flat();
  const known = frame.axis.wall ? share : 1; // the wall clock can't show what is yet to come
  if (lit) stroke(surface, part(0, known), frame.colours.highlight, width + 6);
  surface.context.globalAlpha = lit ? 1 : opacity;
  stroke(surface, part(0, share), colour, width, dash);
  const [x, y] = pointOn(path, 0.97);
  const angle = Math.atan2(path.y1 - y, path.x1 - x);
  if (share === 1 && radius > 4 && path.x1 < frame.right) {
    const gap = frame.axis.wall ? 0 : radius * 1.15;
    const corners = [
      [gap, 0],
      [gap + 1.5 * radius, 0.55],
      [gap + 1.5 * radius, -0.55],
    ];
    const points = corners.flatMap(([back, aside]) => [
      path.x1 - back * Math.cos(angle) + aside * radius * Math.sin(angle),
      path.y1 - back * Math.sin(angle) - aside * radius * Math.cos(angle),
    ]);
    polygon(surface, points, colour);
  }
  surface.context.globalAlpha = 0.4;
  if (share < known) stroke(surface, part(share, 1), colour, 1, DASHES.signal);
  surface.context.globalAlpha = 1;
  const length = Math.min(frame.right, Math.hypot(path.x1 - path.x0, path.y1 - path.y0));
  for (const [x, y] of pointsOn(frame, path, 0, known, Math.ceil(length / frame.rem) || 1))
    frame.offer({ x, y, selection: { type: "message", step }, step, rank: 0 });
}

/**
 * Whether a message is what the current step, the selection or a rollback's chain is about.
 * @param {Frame} frame
 * @param {number} sent
 */
export function isLit({ trace, step, selection, chain }, sent) {
  const { kind, cause, subject, batch } = trace.steps;
  if (selection?.type === "message" && selection.step === sent) return true;
  if (chain.size) return chain.has(sent);
  const carried = subject[step] !== NONE && batch[sent] === subject[step];
  const provoked = cause[step] === sent && kind[step] !== Kind.EXECUTE && kind[step] !== Kind.SAVE;
  const judged = subject[step] === sent && lastVerdict(trace, sent, step) === step;
  return step === sent || judged || provoked || (carried && kind[sent] !== Kind.ACK_SEND);
}

/**
 * The step at which an event or an anti-message reaches its LP, or NONE.
 * @param {import("../trace.js").Trace} trace
 * @param {import("../fates.js").Fates} fates
 * @param {number} sent
 */
export function arrivalOf({ steps: { kind, flags, batch } }, { reached }, sent) {
  if (kind[sent] === Kind.PENDING || flags[sent] & Flag.LOCAL) return sent;
  return batch[sent] === NONE ? NONE : reached[batch[sent]];
}

/**
 * Where in virtual time an event, or its anti-message, sets out.
 * @type {(frame: Frame, sent: number) => number}
 */
export function departureOf({ trace, axis }, sent) {
  const origin = trace.steps.cause[eventOf(trace, sent)];
  return trace.steps.kind[origin] === Kind.EXECUTE ? axis.at[origin] : 0;
}

/**
 * @param {Frame} frame
 * @param {number} sent
 * @returns {{path: Path, share: number}}
 */
function journeyOf(frame, sent) {
  const { trace, axis, fates, step } = frame;
  const { kind, lp, peer, flags, entity, sender, batch } = trace.steps;
  const arrives = arrivalOf(trace, fates, sent);
  const y0 = frame.rowY(lp[sent], sender[sent]);
  const y1 = frame.rowY(flags[sent] & Flag.LOCAL ? lp[sent] : peer[sent], entity[sent]);
  if (axis.wall) {
    const end = arrives === NONE ? trace.steps.length - 1 : arrives;
    const [x0, x1, now] = [sent, end, Math.min(step, end)].map((each) => frame.x(axis.at[each]));
    const share = arrives <= step ? 1 : Math.min(0.999, (now - x0) / (x1 - x0) || 0);
    return { path: { x0, y0, x1, y1, bend: 0 }, share };
  }
  const x0 = frame.x(departureOf(frame, sent));
  const x1 = Math.min(frame.x(axis.at[sent]), 1e15);
  const arch = y0 === y1 ? Math.min(0.4 * frame.rowPixels, (x1 - x0) / 4, 2.5 * frame.rem) : 0;
  const bend = arch + (kind[sent] === Kind.ANTI ? frame.rem : 0);
  const least = flags[sent] & Flag.HELD ? 0.4 : 0; // where it waits, clear of its sender's label
  const share = Math.max(least, shareTravelled(frame, batch[sent], arrives));
  return { path: { x0, y0, x1, y1, bend }, share };
}

/**
 * @param {Frame} frame
 * @param {number[]} sends of events and anti-messages
 */
export function paintMessages(frame, sends) {
  const { colours, fates, step } = frame;
  const { kind, flags } = frame.trace.steps;
  const strength = Math.max(0.15, Math.min(0.85, 25 / sends.length));
  const flying = [];
  for (const sent of sends) {
    if (flags[sent] & Flag.DELETION) continue; // nothing travels
    const { path, share } = journeyOf(frame, sent);
    const [anti, over] = [kind[sent] === Kind.ANTI, fates.gone[sent] <= step];
    const cancelled = !anti && fates.undone[sent] <= step;
    const faint = (over && !anti) || flags[sent] & Flag.LOCAL || frame.chain.size;
    paintPath(frame, path, {
      step: sent,
      share,
      colour: anti ? colours.anti : cancelled && over ? colours.muted : colours.event,
      dash: anti ? DASHES.anti : undefined,
      opacity: (faint ? 0.4 : 1) * (anti ? Math.max(0.6, strength) : strength),
      lit: isLit(frame, sent),
    });
    const verdict = lastVerdict(frame.trace, sent, step);
    const doubted = kind[verdict] === Kind.DOUBT && !cancelled;
    const held = flags[sent] & Flag.HELD && verdict === NONE;
    /** @type {keyof typeof glyphs} */
    const glyph = anti ? "anti" : doubted ? "doubted" : held ? "held" : "message";
    if ((share < 1 || doubted) && !over)
      flying.push({ sent, glyph, point: pointOn(path, share < 1 ? share : 0.5) });
  }
  for (const {
    sent,
    glyph,
    point: [x, y],
  } of flying) {
    glyphs[glyph](frame.surface, x, y, frame.radius);
    frame.offer({ x, y, selection: { type: "message", step: sent }, step: sent, rank: 2 });
  }
}

const signalArrivals = perTrace((trace) =>
  stepsOfKinds(trace, [
    Kind.ACK_ARRIVE,
    Kind.GVT_ASKED,
    Kind.GVT_HEARD,
    Kind.GVT_TOLD,
    Kind.NULL_TAKE,
    Kind.VOTE_TAKE,
    Kind.CALL_TAKE,
  ]),
);

/**
 * @param {import("../trace.js").Steps} steps
 * @param {number} sent
 */
function signalName({ kind, flags, time }, sent) {
  if (kind[sent] === Kind.ACK_SEND) return flags[sent] & Flag.MARKED ? "marked ack" : "ack";
  if (kind[sent] === Kind.GVT_ASK) return "start";
  if (kind[sent] === Kind.CALL_SEND) return "call";
  if (flags[sent] & Flag.CLOSING) return "done";
  const name = SIGNAL_NAMES[kind[sent]];
  return `${name} ${shortTime(Math.max(0, time[sent]))}`;
}

/**
 * In virtual time these show only in flight, beside the time that they speak of.
 * @param {Frame} frame
 * @param {number} arrives
 * @param {boolean} named
 */
function paintSignal(frame, arrives, named) {
  const { trace, axis, step, colours, rem } = frame;
  const { kind, lp, cause } = trace.steps;
  const sent = cause[arrives];
  const [y0, y1] = [sent, arrives].map((each) => frame.rowY(lp[each], NONE));
  let [x0, x1] = [sent, arrives].map((each) => frame.x(axis.at[each]));
  let share = arrives <= step ? 1 : Math.min(0.999, (frame.x(axis.at[step]) - x0) / (x1 - x0) || 0);
  if (!axis.wall) {
    const near = kind[sent] === Kind.GVT_ASK ? frame.x(axis.place(gvtAt(trace, step).time)) : x0;
    const aside = lp[sent] === MASTER ? 3 + 3.6 * (lp[arrives] % 4) : 2.2;
    x0 = x1 = Math.max(frame.left, Math.min(near, frame.right - (aside + 3) * rem)) + aside * rem;
    share = shareTravelled(frame, sent, arrives);
  }
  const path = { x0, y0, x1, y1, bend: 0 };
  const ofGvt = kind[sent] === Kind.ACK_SEND ? colours.muted : colours.gvt;
  const colour = kind[sent] > Kind.END ? colours.save : ofGvt;
  const lit = step === arrives || (step === sent && !frame.chain.size);
  paintPath(frame, path, { step: sent, share, colour, dash: DASHES.signal, opacity: 0.9, lit });
  if (!lit && (!named || share === 1)) return;
  const [x, y] = pointOn(path, Math.min(share, axis.wall ? 1 : 0.88));
  frame.label(signalName(trace.steps, sent), x, y, colours.panel, {
    fill: colour,
    insist: lit || (frame.namesRows && !frame.showsFuture),
    size: 0.76,
    bold: true,
  });
}

/** @param {Frame} frame */
export function paintSignals(frame) {
  const { trace, axis, step, view } = frame;
  const { cause } = trace.steps;
  const all = signalArrivals(trace);
  const first = axis.wall
    ? countWhile(all.length, (i) => axis.at[all[i]] < view.across.from)
    : countUpTo(all, step - 1);
  const shown = all
    .subarray(first, first + 4 * MOST_SIGNALS)
    .filter(
      (each) => cause[each] <= step && (!axis.wall || axis.at[cause[each]] <= view.across.to),
    );
  if (shown.length > MOST_SIGNALS) return;
  const named = shown.filter((each) => each >= step).length <= MOST_SIGNAL_LABELS;
  for (const arrives of shown)
    if (named || axis.wall || arrives === step || cause[arrives] === step)
      paintSignal(frame, arrives, named);
}
