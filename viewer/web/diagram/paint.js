// Paints the diagram at the level of detail that suits how much is in view: every message, or only
// the events, or only how dense the work is.
import { ROLLBACK_KINDS, stepsOfKinds } from "../fates.js";
import { Flag, Kind, NONE, countUpTo, stepsByKind } from "../trace.js";
import { paintBackdrop } from "./backdrop.js";
import { tint } from "./glyphs.js";
import { arrivalOf, departureOf, isLit, paintMessages, paintSignals } from "./messages.js";
import { paintProgress, settledAt } from "./progress.js";
import { paintFocus, paintWork } from "./work.js";

/** @typedef {import("./frame.js").Frame} Frame */
/** @typedef {import("./axis.js").Axis} Axis */
/** @typedef {{steps: Uint32Array, low: Float64Array, high: Float64Array}} Extents */

const MOST_MARKS = 2500;
const MOST_MESSAGES = 300;
const BAR_PIXELS = 4;
const LEAST_BAND_PIXELS = 20; // thinner lanes share a row of bars

/** @type {WeakMap<Axis, {marks: Extents, messages: Extents}>} */
const extentsByAxis = new WeakMap();

/**
 * The part of the axis that each mark and each message covers.
 * @param {Frame} frame
 */
function extentsOf(frame) {
  const { trace, axis, fates } = frame;
  const known = extentsByAxis.get(axis);
  if (known) return known;
  const { kind, flags, time2 } = trace.steps;
  const { at, wall } = axis;
  /** @type {(steps: Uint32Array, otherEnd: (step: number) => number) => Extents} */
  const measure = (steps, otherEnd) => {
    const [low, high] = [new Float64Array(steps.length), new Float64Array(steps.length)];
    steps.forEach((step, i) => {
      const other = otherEnd(step);
      low[i] = Math.min(at[step], other);
      high[i] = Math.max(at[step], other);
    });
    return { steps, low, high };
  };
  const kinds = [Kind.EXECUTE, Kind.SAVE, Kind.COAST, Kind.ANNIHILATE, ...ROLLBACK_KINDS];
  const marks = measure(
    stepsOfKinds(trace, wall ? kinds : [...kinds, Kind.SEND, Kind.PENDING]),
    (step) => (!wall && ROLLBACK_KINDS.includes(kind[step]) ? axis.place(time2[step]) : at[step]),
  );
  const sends = stepsOfKinds(trace, [Kind.SEND, Kind.ANTI]);
  const messages = measure(
    wall ? sends.filter((step) => !(flags[step] & Flag.LOCAL)) : sends,
    (step) =>
      wall
        ? (at[Math.min(arrivalOf(trace, fates, step), fates.gone[step])] ?? Infinity)
        : departureOf(frame, step),
  );
  extentsByAxis.set(axis, { marks, messages });
  return { marks, messages };
}

/**
 * The steps up to the current one that are in view and wanted; null if there are more than `most`.
 * @param {Frame} frame
 * @param {Extents} extents
 * @param {number} most
 * @param {(step: number) => boolean} wanted
 */
function inView({ step, view: { across } }, { steps, low, high }, most, wanted) {
  const [from, to] = [across.from - across.span / 100, across.to + across.span / 100];
  const found = [];
  for (let i = countUpTo(steps, step) - 1; i >= 0; i--)
    if (low[i] <= to && high[i] >= from && wanted(steps[i]) && found.push(steps[i]) > most)
      return null;
  return found.reverse();
}

/**
 * The executions in view that are still to come, and will stand; null if there are too many.
 * @param {Frame} frame
 */
function futureInView({ trace, step, fates, axis: { at }, view: { across }, showsFuture }) {
  const all = stepsByKind(trace)[Kind.EXECUTE];
  const { from, to } = across;
  const found = [];
  for (let i = showsFuture ? countUpTo(all, step) : all.length; i < all.length; i++)
    if (at[all[i]] >= from && at[all[i]] <= to && fates.undone[all[i]] === NONE) {
      if (found.push(all[i]) > MOST_MARKS) return null;
    }
  return found;
}

/**
 * Each lane is a row of bars, with undone work pointing down.
 * @param {Frame} frame
 */
function paintDensity(frame) {
  const {
    trace,
    step,
    colours,
    axis: { at },
    fates: { undone },
  } = frame;
  const { lp, time, flags } = trace.steps;
  const { from, span } = frame.view.across;
  const columns = Math.ceil((frame.right - frame.left) / BAR_PIXELS) + 1;
  const width = span / (columns - 1);
  const start = Math.floor(from / width) * width; // so that a pan doesn't flicker
  const bands = Math.min(trace.lps, Math.ceil((frame.y(1) - frame.y(0)) / LEAST_BAND_PIXELS));
  const [COMMITTED, HANDLED, FUTURE, UNDONE] = [0, 1, 2, 3];
  const counts = new Uint32Array(bands * columns * 4);
  const gvt = settledAt(trace, step).time;
  const all = stepsByKind(trace)[Kind.EXECUTE];
  const end = frame.showsFuture ? all.length : countUpTo(all, step);
  for (let i = 0, perLp = bands / trace.lps; i < end; i++) {
    const each = all[i];
    const column = Math.floor((at[each] - start) / width);
    if (!(column >= 0 && column < columns)) continue;
    const safe = time[each] < gvt || flags[each] & Flag.FOR_GOOD;
    const state = each > step ? FUTURE : undone[each] <= step ? UNDONE : safe ? COMMITTED : HANDLED;
    if (state !== FUTURE || undone[each] === NONE)
      counts[(Math.floor(lp[each] * perLp) * columns + column) * 4 + state]++;
  }
  let [mostUp, mostDown] = [1, 0];
  for (let cell = 0; cell < counts.length; cell += 4) {
    mostUp = Math.max(mostUp, counts[cell] + counts[cell + HANDLED] + counts[cell + FUTURE]);
    mostDown = Math.max(mostDown, counts[cell + UNDONE]);
  }
  const { context } = frame.surface;
  const left = frame.x(start);
  const pitch = frame.x(start + width) - left;
  for (let band = 0; band < bands; band++) {
    const lane =
      bands === trace.lps ? frame.lanes.all[band] : { top: band / bands, height: 1 / bands };
    const [top, bottom] = [frame.y(lane.top), frame.y(lane.top + lane.height)];
    if (bottom < frame.top || top > frame.bottom) continue;
    const scale = (0.86 * (bottom - top)) / (mostUp + mostDown);
    const base = top + 0.07 * (bottom - top) + mostUp * scale;
    const stacked = new Float32Array(columns);
    [colours.gvt, colours.event, colours.line, colours.undone].forEach((colour, state) => {
      context.fillStyle = colour;
      for (let column = 0; column < columns; column++) {
        const height = counts[(band * columns + column) * 4 + state] * scale;
        if (!height) continue;
        const y = state === UNDONE ? base + 1 : base - (stacked[column] += height);
        context.fillRect(
          Math.round(left + column * pitch),
          y,
          BAR_PIXELS - 1,
          Math.max(0.5, height),
        );
      }
    });
    tint(frame.surface, [frame.left, base, frame.right, 0.5], colours.muted, 0.5);
  }
}

/**
 * Where there are too many messages, those that tell most.
 * @param {Frame} frame
 */
function messagesToShow(frame) {
  const { trace, fates, step } = frame;
  const { kind, flags } = trace.steps;
  const { messages } = extentsOf(frame);
  /** @param {number} sent */
  const flies = (sent) => fates.gone[sent] > step && arrivalOf(trace, fates, sent) > step;
  /** @type {((sent: number) => boolean)[]} */
  const choices = [
    (sent) => frame.namesRows || !(flags[sent] & Flag.LOCAL),
    (sent) => kind[sent] === Kind.ANTI || flies(sent),
    flies,
  ];
  for (const wanted of choices) {
    const found = inView(frame, messages, MOST_MESSAGES, wanted);
    if (found) return found;
  }
  return [];
}

/**
 * Returns whether single events could be shown.
 * @param {Frame} frame
 */
export function paintDiagram(frame) {
  const { trace, step, selection } = frame;
  const { kind, cause, flags } = trace.steps;
  /** @param {number} each */
  const shows = (each) =>
    kind[each] === Kind.SAVE
      ? frame.namesRows
      : kind[each] !== Kind.SEND || frame.namesRows || frame.fates.reached[each] > step;
  const past = inView(frame, extentsOf(frame).marks, MOST_MARKS, shows);
  const future = past && futureInView(frame);
  const focus = [
    step,
    cause[step],
    trace.steps.subject[step],
    ...frame.chain,
    selection?.type === "message" ? selection.step : step,
  ];
  const lit = focus.filter(
    (each) =>
      (kind[each] === Kind.SEND || kind[each] === Kind.ANTI) &&
      each <= step &&
      !(frame.axis.wall && flags[each] & Flag.LOCAL) &&
      isLit(frame, each),
  );

  paintBackdrop(frame);
  if (!future) frame.within({}, () => paintDensity(frame));
  frame.within({}, () => paintFocus(frame));
  paintProgress(frame);
  // The last row's rollbacks hang a little below its lane.
  frame.within({ bottom: frame.bottom + 0.4 * frame.rem }, () => {
    paintMessages(frame, [...new Set([...(future ? messagesToShow(frame) : []), ...lit])]);
    const rollbacks = focus.filter((each) => each <= step && ROLLBACK_KINDS.includes(kind[each]));
    paintWork(frame, future ? [...future, ...past] : rollbacks);
  });
  if (future) frame.within({ top: 0 }, () => paintSignals(frame));
  return Boolean(future);
}
