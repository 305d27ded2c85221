// What each LP had done at each moment: from the steps if they cover the run, or else the samples.
import { countWhile, Flag, Kind, MASTER, perTrace } from "../trace.js";
import { countText } from "../wording.js";

/** @typedef {import("../trace.js").Trace} Trace */
/** @typedef {import("../trace.js").Sample} Sample */
/** @typedef {Record<"clock" | "lvt" | "gvt" | "executed" | "rolledBack", number>} Moment */

const MOMENTS = 300; // about one for each pixel of a chart
const PEAKS = 70;

const COUNTERS = /** @type {const} */ ([
  "executed",
  "rolledBack",
  "rollbacks",
  "sent",
  "crossing",
  "busySeconds",
]);

/** @param {Trace} trace */
export const stepsEnd = ({ steps }) => steps.clock[steps.length - 1] ?? 0;

/** @param {Trace} trace */
export const runEnd = (trace) =>
  Math.max(stepsEnd(trace), trace.samples.at(-1)?.clock ?? 0) || 1e-6;

/** @param {Trace} trace */
export const clockName = ({ driver }) => (driver === "simulated" ? "pretend time" : "wall time");

/** @param {Trace} trace */
export const fromSteps = ({ steps, cutShort }) =>
  cutShort
    ? `From the first ${countText(steps.length, "step")} only`
    : `From all ${countText(steps.length, "step")}`;

/** @param {Trace} trace */
export const fromSamples = ({ samples, ended }) =>
  `From ${countText(samples.length, "sample")} ${ended ? "of the whole run" : "up to the damage"}`;

/** Each LP's samples. Their counters, which start again with each attempt, here run on. */
export const samplesByLp = perTrace(({ samples, lps }) => {
  /** @type {Sample[][]} */
  const byLp = Array.from({ length: lps }, () => []);
  /** @type {(Sample | undefined)[]} the last of the attempt before */
  const carried = [];
  for (const sample of samples) {
    const last = byLp[sample.lp].at(-1);
    if (last && last.attempt !== sample.attempt) carried[sample.lp] = last;
    const row = { ...sample };
    for (const name of COUNTERS) row[name] += carried[sample.lp]?.[name] ?? 0;
    byLp[sample.lp].push(row);
  }
  return byLp;
});

/** @param {Trace} trace */
function momentsOfSteps(trace) {
  const { kind, flags, lp, clock, time, time2, length } = trace.steps;
  const start = { clock: 0, lvt: 0, gvt: 0, executed: 0, rolledBack: 0 };
  const now = Array.from({ length: trace.lps }, () => ({ ...start }));
  /** @type {Moment[][]} */
  const byLp = now.map(() => []);
  const { EXECUTE, COAST, UNDO, RESTORE, GVT_LEARN, ATTEMPT } = Kind;
  const interval = runEnd(trace) / MOMENTS;
  let due = 0;
  /** @param {number} at */
  const record = (at) => now.forEach((moment, id) => byLp[id].push({ ...moment, clock: at }));
  for (let i = 0; i < length; i++) {
    for (; due < clock[i]; due += interval) record(due);
    if (kind[i] === ATTEMPT) for (const moment of now) moment.lvt = moment.gvt = time[i];
    if (lp[i] === MASTER) continue;
    const moment = now[lp[i]];
    if (kind[i] === EXECUTE) moment.executed++;
    if (kind[i] === EXECUTE || kind[i] === COAST) moment.lvt = time[i];
    else if (kind[i] === RESTORE) moment.lvt = time2[i];
    else if (kind[i] === UNDO && !(flags[i] & Flag.SKIPPED)) moment.rolledBack++;
    else if (kind[i] === GVT_LEARN) moment.gvt = time[i];
  }
  record(stepsEnd(trace));
  return byLp;
}

export const timeline = perTrace((trace) => {
  const sampled = trace.cutShort && (trace.samples.at(-1)?.clock ?? 0) > stepsEnd(trace);
  /** @type {Moment[][]} */
  const byLp = sampled ? samplesByLp(trace) : momentsOfSteps(trace);
  return { byLp, source: sampled ? fromSamples(trace) : fromSteps(trace) };
});

/** @typedef {{clock: number, value: number}} Point */

/**
 * Leaves out what isn't a finite number, such as the GVT of a run that has no event left.
 * @template {{clock: number}} Row
 * @param {Row[]} rows
 * @param {(row: Row) => number} measure
 * @returns {Point[]}
 */
export const pointsOf = (rows, measure) =>
  rows
    .map((row) => ({ clock: row.clock, value: Math.max(measure(row), 0) }))
    .filter(({ value }) => Number.isFinite(value));

/**
 * On the straight line between the points on either side; they start from 0 and end level.
 * @param {Point[]} points
 * @param {number} clock
 */
export function valueAt(points, clock) {
  const past = countWhile(points.length, (i) => points[i].clock <= clock);
  const before = points[past - 1] ?? { clock: 0, value: 0 };
  const after = points[past];
  if (!after) return before.value;
  const along = (clock - before.clock) / (after.clock - before.clock);
  return before.value + along * (after.value - before.value);
}

/**
 * The highest point in each of some equal intervals, since a sawtooth too fine to see is a blot.
 * @param {Point[]} points
 * @param {number} end
 */
export function peaksOf(points, end) {
  /** @type {Point[]} */
  const peaks = [];
  for (const point of points) {
    const interval = Math.floor((PEAKS * point.clock) / end);
    if (point.value >= (peaks[interval]?.value ?? 0)) peaks[interval] = point;
  }
  return peaks.filter(Boolean);
}
