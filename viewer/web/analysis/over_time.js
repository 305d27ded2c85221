// The panels against the run's clock: LVT and GVT, each LP's lead, efficiency and memory.
import { countText, timeText } from "../wording.js";
import { timeChart } from "./chart.js";
import { clockName, fromSamples, pointsOf, runEnd } from "./timeline.js";
import { samplesByLp, timeline, valueAt } from "./timeline.js";
import { amountText, bytesText, greatest, percentText, secondsText, share, sum } from "./units.js";

/** @typedef {import("../store.js").Store} Store */
/** @typedef {import("./card.js").Panel} Panel */
/** @typedef {import("./timeline.js").Point} Point */

const MUCH_UNDONE = 0.25; // of the events executed
const LONG_STANDSTILL = 0.25; // of the run
const MOST_INTERVALS = 60;
const EVENTS_PER_INTERVAL = 40; // with fewer, efficiency would be mere noise

/**
 * A line for each LP, of which the one that the reading names stands out.
 * @param {Point[][]} byLp
 * @param {number} named
 */
function lpSeries(byLp, named) {
  const series = byLp.map((points, lp) => ({
    name: `LP ${lp}`,
    mark: lp === named ? "named" : "lp",
    points,
  }));
  /** @type {[string, string][]} */
  const key = [["line named", `LP ${named}`]];
  if (byLp.length > 1) key.push(["line lp", byLp.length > 2 ? "the others" : `LP ${1 - named}`]);
  return { series, key };
}

/** @param {Point[]} points */
function longestStandstill(points) {
  let longest = { seconds: 0, value: 0 };
  let since = points[0];
  for (const point of points) {
    if (point.value !== since.value) since = point;
    if (point.clock - since.clock > longest.seconds)
      longest = { seconds: point.clock - since.clock, value: point.value };
  }
  return longest;
}

/**
 * @param {Store} store
 * @returns {Panel}
 */
export function progress(store) {
  const { trace } = store.state;
  const { byLp, source } = timeline(trace);
  const hasGvt = trace.sync !== "sequential";
  const lvts = byLp.map((moments) => pointsOf(moments, ({ lvt }) => lvt));
  // An LP that is asleep hears no broadcast, so GVT is taken from the one that has heard most.
  const gvts = byLp.map((moments) => pointsOf(moments, ({ gvt }) => gvt));
  const gvt = greatest(gvts, (points) => new Set(points.map(({ value }) => value)).size);
  const followed = hasGvt ? gvt : lvts[0];
  const still = longestStandstill(followed);
  const stalls = share(still.seconds, runEnd(trace)) > LONG_STANDSTILL;
  const reached = `${hasGvt ? "GVT" : "The LP"} reaches ${timeText(followed.at(-1)?.value ?? 0)}`;
  const pause = stalls
    ? `but stands at ${timeText(still.value)} for ${secondsText(still.seconds)} of that`
    : "with no long standstill";
  const series = lvts.map((points, lp) => ({ name: `LVT of LP ${lp}`, mark: "event", points }));
  if (hasGvt) series.push({ name: "GVT", mark: "gvt", points: gvt });
  /** @type {[string, string][]} */
  const key = [["line event", "LVT"]];
  if (hasGvt) key.push(["line gvt", "GVT"]);
  return {
    title: hasGvt ? "LVT and GVT" : "LVT",
    reading: `${reached} in ${secondsText(runEnd(trace))} of ${clockName(trace)}, ${pause}.`,
    figure: timeChart(store, {
      label: "Virtual time",
      series,
      text: amountText,
      exactText: timeText,
    }),
    key,
    source,
  };
}

/**
 * @param {Store} store
 * @returns {Panel}
 */
export function lead(store) {
  const { byLp, source } = timeline(store.state.trace);
  const leads = byLp.map((moments) => pointsOf(moments, ({ lvt, gvt }) => lvt - Math.max(gvt, 0)));
  const means = leads.map((points, lp) => ({
    lp,
    mean: share(
      sum(points, ({ value }) => value),
      points.length,
    ),
  }));
  const first = greatest(means, ({ mean }) => mean);
  const last = greatest(means, ({ mean }) => -mean);
  const { series, key } = lpSeries(leads, first.lp);
  const reading =
    first.mean > 1.5 * last.mean
      ? `LP ${first.lp} runs furthest ahead, by ${amountText(first.mean)} on average. ` +
        `LP ${last.lp} is the least ahead, by ${amountText(last.mean)}.`
      : `The LPs keep abreast, on average at most ${amountText(first.mean)} ahead of GVT.`;
  const figure = timeChart(store, { label: "LVT less GVT", series, text: amountText });
  return { title: "Lead over GVT", reading, figure, key, source };
}

/**
 * @param {Store} store
 * @returns {Panel}
 */
export function efficiency(store) {
  const { trace } = store.state;
  const { byLp, source } = timeline(trace);
  const end = runEnd(trace);
  const [executedBy, undoneBy] = /** @type {const} */ (["executed", "rolledBack"]).map((name) => {
    const counts = byLp.map((moments) => pointsOf(moments, (moment) => moment[name]));
    return (/** @type {number} */ clock) =>
      clock ? sum(counts, (points) => valueAt(points, clock)) : 0;
  });
  const [executed, undone] = [executedBy(end), undoneBy(end)];
  if (!executed) return { title: "Efficiency", reading: "No event was executed.", source };

  const intervals = Math.min(Math.ceil(executed / EVENTS_PER_INTERVAL), MOST_INTERVALS);
  /** @type {Point[]} */
  const kept = [];
  for (let i = 0; i < intervals; i++) {
    const [from, to] = [(end * i) / intervals, (end * (i + 1)) / intervals];
    const lost = undoneBy(to) - undoneBy(from);
    const value = lost ? 1 - lost / Math.max(executedBy(to) - executedBy(from), lost) : 1;
    kept.push({ clock: from, value }, { clock: to, value });
  }
  const whole = [0, end].map((clock) => ({ clock, value: 1 }));
  const series = [
    { name: "", mark: "undone", points: whole, filled: true },
    { name: "Efficiency", mark: "event", points: kept, filled: true },
  ];
  const worst = percentText(greatest(kept, ({ value }) => -value).value);
  return {
    title: "Efficiency",
    reading: undone
      ? `${percentText(1 - undone / executed)} of the work stood: ${countText(undone)} of ` +
        `${countText(executed, "event")} ${undone === 1 ? "was" : "were"} undone.` +
        (intervals > 1 ? ` At its worst it was ${worst}.` : "")
      : `All the work stood: none of ${countText(executed, "event")} was undone.`,
    concern: undone / executed >= MUCH_UNDONE,
    figure: timeChart(store, { label: "Efficiency", series, text: percentText }),
    key: [
      ["area event", "stood"],
      ["area undone", "undone"],
    ],
    source,
  };
}

/**
 * @param {Store} store
 * @returns {Panel}
 */
export function memory(store) {
  const { trace } = store.state;
  const [title, source] = ["Memory for history", fromSamples(trace)];
  const peak = trace.samples.length && greatest(trace.samples, ({ historyBytes }) => historyBytes);
  if (!peak || !peak.historyBytes)
    return { title, reading: "No sample caught an LP with any history to keep.", source };
  const byLp = samplesByLp(trace).map((rows) => pointsOf(rows, (row) => row.historyBytes));
  const { series, key } = lpSeries(byLp, peak.lp);
  const pending = greatest(trace.samples, (sample) => sample.pending).pending;
  return {
    title,
    reading:
      `History peaks at ${bytesText(peak.historyBytes)}, on LP ${peak.lp}. ` +
      `An LP also holds up to ${countText(pending, "pending event")}.`,
    figure: timeChart(store, { label: title, series, text: bytesText, base: 1024 }),
    key,
    source,
  };
}
