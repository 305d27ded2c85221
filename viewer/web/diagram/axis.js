// What runs across the diagram: virtual time or the wall clock, to scale or evenly spaced.
import { stepsOfKinds } from "../fates.js";
import { Kind, NONE, countWhile, perTrace, stepsByKind } from "../trace.js";
import { shortTime } from "../wording.js";

/** @typedef {import("../trace.js").Trace} Trace */
/** @typedef {{wall: boolean, even: boolean}} AxisChoice */

/**
 * @typedef {object} Axis
 * @property {boolean} wall
 * @property {Float64Array} at the position of each step. In virtual time a send is at its event.
 * @property {(time: number, substep?: number) => number} place the position of a virtual time
 * @property {number} end the greatest position worth showing; the least is 0
 * @property {number} grain the least distance between ticks
 * @property {(position: number, spacing: number) => string} label of a tick
 */

/**
 * With just the digits that tell it from a number `spacing` away.
 * @param {number} value
 * @param {number} spacing
 */
function tickText(value, spacing) {
  const digits = Math.ceil(Math.log10(Math.abs(value) / spacing + 1)) + 1;
  const rounded = Number(value.toPrecision(Math.min(digits, 17)));
  return spacing >= 1e6 && rounded ? rounded.toExponential().replace("+", "") : String(rounded);
}

/**
 * Whether a step has a place in virtual time, as those of one entity do.
 * @param {import("../trace.js").Steps} steps
 * @param {number} step
 */
export function isInVirtualTime({ entity, kind }, step) {
  return entity[step] !== NONE && kind[step] !== Kind.OUTPUT;
}

/** The distinct times of events, and the most zero-delay steps within each. */
const instantsOf = perTrace((trace) => {
  const { time, substep } = trace.steps;
  const events = stepsOfKinds(trace, [Kind.SEND, Kind.PENDING]);
  const sorted = new Float64Array(events.length + 1);
  events.forEach((event, i) => (sorted[i] = time[event]));
  const times = sorted.sort().filter((each, i) => each !== sorted[i - 1] && each < Infinity);
  /** @param {number} of */
  const rank = (of) => Math.max(0, countWhile(times.length, (i) => times[i] <= of) - 1);
  const depths = new Uint32Array(times.length);
  for (const event of events) {
    if (!substep[event]) continue;
    const instant = rank(time[event]);
    depths[instant] = Math.max(depths[instant], substep[event]);
  }
  return { times, depths, rank };
});

/**
 * A timer far beyond the run's end must not squeeze the run into a corner.
 * @param {Trace} trace
 */
function lastTime(trace) {
  const { time } = trace.steps;
  /** @type {(kind: number, limit: number) => number} */
  const latest = (kind, limit) =>
    stepsByKind(trace)[kind].reduce(
      (most, i) => (time[i] < limit ? Math.max(most, time[i]) : most),
      0,
    );
  const handled = latest(Kind.EXECUTE, Infinity);
  return Math.max(handled, latest(Kind.SEND, handled * 1.25 || Infinity));
}

/** @type {(trace: Trace) => Axis} */
const virtualToScale = perTrace((trace) => ({
  wall: false,
  at: trace.steps.time,
  place: (time) => time,
  end: lastTime(trace) || 1,
  grain: 0,
  label: tickText,
}));

/** Each instant gets a position, and so does each zero-delay step within it. */
const virtualEven = perTrace((trace) => {
  const { times, depths, rank } = instantsOf(trace);
  const starts = new Float64Array(times.length + 1);
  depths.forEach((depth, i) => (starts[i + 1] = starts[i] + depth + 1));
  /** @type {Axis["place"]} */
  const place = (time, substep = 0) => {
    if (time < 0 || time === Infinity) return time;
    const instant = rank(time);
    const [start, last] = [starts[instant], starts[instant + 1] - 1];
    return times[instant] === time ? Math.min(start + substep, last) : last + 0.5;
  };
  /** @param {number} position */
  const label = (position) => {
    const instant = countWhile(starts.length, (i) => starts[i] <= position) - 1;
    if (instant >= times.length) return "";
    const substep = position - starts[instant];
    return shortTime(times[instant]) + (substep ? ` step ${substep}` : "");
  };
  const at = trace.steps.time.map((time, i) => place(time, trace.steps.substep[i]));
  return { wall: false, at, place, end: place(lastTime(trace), Infinity) || 1, grain: 1, label };
});

/** @type {(trace: Trace) => Axis} */
const wallToScale = perTrace(({ steps: { clock } }) => {
  const end = clock.at(-1) || 1e-3;
  const [factor, unit] = end < 2 ? [1000, "ms"] : [1, "s"];
  /** @type {Axis["label"]} */
  const label = (position, spacing) => `${tickText(position * factor, spacing * factor)} ${unit}`;
  return { wall: true, at: clock, place: () => NaN, end, grain: 0, label };
});

/** @type {(trace: Trace) => Axis} */
const wallEven = perTrace(({ steps: { clock, length } }) => ({
  wall: true,
  at: clock.map((_, i) => i),
  place: () => NaN,
  end: length,
  grain: 1,
  label: (position) => `step ${position}`,
}));

/**
 * @param {Trace} trace
 * @param {AxisChoice} choice
 * @returns {Axis}
 */
export function axisOf(trace, { wall, even }) {
  if (wall) return (even ? wallEven : wallToScale)(trace);
  return (even ? virtualEven : virtualToScale)(trace);
}

/**
 * Whether most events would hide each other if drawn to scale.
 * @param {Trace} trace
 */
export function isLopsided(trace) {
  const { time, substep } = trace.steps;
  const handled = stepsByKind(trace)[Kind.EXECUTE];
  const tied = handled.reduce((count, i) => count + Number(substep[i] > 0), 0);
  return tied > handled.length / 4 || time[handled[handled.length >> 1]] < lastTime(trace) / 30;
}

/**
 * Round positions, about `wanted` of them.
 * @param {Axis} axis
 * @param {number} from
 * @param {number} to
 * @param {number} wanted
 */
export function ticksOf(axis, from, to, wanted) {
  const rough = (to - from) / wanted;
  const power = 10 ** Math.floor(Math.log10(rough));
  const round = [1, 2, 5].find((factor) => factor * power >= rough) ?? 10;
  const spacing = Math.max(axis.grain, round * power);
  const first = Math.max(0, Math.ceil(from / spacing));
  return Array.from({ length: Math.floor(to / spacing) - first + 1 }, (_, i) => {
    const position = (first + i) * spacing;
    return { position, text: axis.label(position, spacing) };
  });
}
