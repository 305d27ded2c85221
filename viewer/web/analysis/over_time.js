// The panels against the run's clock: LVT and GVT, each LP's lead, efficiency and memory.
import { countText, timeText } from "../wording.js";
import { timeChart } from "./chart.js";
import { clockName, fromSamples, pointsOf, runEnd } from "./timeline.js";
import { peaksOf, samplesByLp, stepsEnd, timeline, valueAt } from "./timeline.js";
import { amountText, bytesText, efficiencyText, percentText, secondsText } from "./units.js";
import { greatest, share, sum } from "./units.js";

/** @typedef {import("../store.js").Store} Store */
/** @typedef {import("./card.js").Panel} Panel */
/** @typedef {import("./timeline.js").Point} Point */
/** @typedef {import("./chart.js").Series} Series */

const MUCH_UNDONE = 0.25; // of the events executed
const LONG_STANDSTILL = 0.25; // of the run
const MOST_INTERVALS = 60;
const EVENTS_PER_INTERVAL = 40; // with fewer, efficiency would be mere noise

/**
 * A line for each LP, of which the one that the reading names stands out.
 * @param {Point[][]} byLp
 * @param {number} named
 * @param {number} end
 */
function lpSeries(byLp, named, end) {
  const series = byLp.map((points, lp) => ({
    name: `LP ${lp}`,
    mark: lp === named ? "named" : "lp",
    points: peaksOf(points, end),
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
 * Whether the steps took much of the run, which then went at over twice the pace without them.
 * @param {import("../trace.js").Trace} trace
 * @param {Point[]} points
 */
function slowedByRecording(trace, points) {
  const [limit, end] = [stepsEnd(trace), runEnd(trace)];
  const [before, after] = [valueAt(points, limit), valueAt(points, end) - valueAt(points, limit)];
  const real = trace.driver !== "simulated";
  return real && limit > end / 10 && share(after, end - limit) > 2 * share(before, limit);
}

/**
 * @param {Store} store
 * @returns {Panel}
 */
export function progress(store) {
  const { trace } = store.state;
  const { byLp, source } = timeline(trace);
  const hasGvt = trace.sync !== "sequential" || trace.lps > 1;
  const lvts = byLp.map((moments) => pointsOf(moments, ({ lvt }) => lvt));
  // An LP that is asleep hears no broadcast, so GVT is taken from the one that has heard most.
  // Once no event is left it is infinite, and is drawn at the last event's time.
  const last = Math.max(...lvts.map((points) => points.at(-1)?.value ?? 0));
  const gvts = byLp.map((moments) => pointsOf(moments, ({ gvt }) => (gvt < Infinity ? gvt : last)));
  const gvt = greatest(gvts, (points) => new Set(points.map(({ value }) => value)).size);
  const followed = hasGvt ? gvt : lvts[0];
  const still = longestStandstill(followed);
  const stalls = share(still.seconds, runEnd(trace)) > LONG_STANDSTILL;
  const reached = `${hasGvt ? "GVT" : "The LP"} reaches ${timeText(followed.at(-1)?.value ?? 0)}`;
  let remark = ", with no long standstill.";
  if (trace.cutShort && slowedByRecording(trace, followed))
    remark = ". Recording the steps slowed it: for truer figures, lower --trace-limit.";
  else if (stalls)
    remark = `, but stands at ${timeText(still.value)} for ${secondsText(still.seconds)} of that.`;
  const series = lvts.map((points, lp) => ({ name: `LVT of LP ${lp}`, mark: "event", points }));
  if (hasGvt) series.push({ name: "GVT", mark: "gvt", points: gvt });
  /** @type {[string, string][]} */
  const key = [["line event", "LVT"]];
  if (hasGvt) key.push(["line gvt", "GVT"]);
  return {
    title: hasGvt ? "LVT and GVT" : "LVT",
    reading: `${reached} in ${secondsText(runEnd(trace))} of ${clockName(trace)}${remark}`,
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
  const { series, key } = lpSeries(leads, first.lp, runEnd(store.state.trace));
  const reading =
    first.mean > 1.5 * last.mean
      ? `LP ${first.lp} runs furthest ahead, by ${amountText(first.mean)} on average. ` +
        `LP ${last.lp} is the least ahead, by ${amountText(last.mean)}.`
      : `No LP stands out: each leads GVT by ${amountText(first.mean)} or less, on average.`;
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

  const length = end / Math.min(Math.ceil(executed / EVENTS_PER_INTERVAL), MOST_INTERVALS);
  const intervals = Array.from({ length: Math.round(end / length) }, (_, i) => {
    const clocks = [i * length, Math.min((i + 1) * length, end)];
    const [done, lost] = [executedBy, undoneBy].map((by) =>
      Math.round(by(clocks[1]) - by(clocks[0])),
    );
    return { clocks, done, lost, kept: share(Math.max(done - lost, 0), done) };
  });
  /** @type {(mark: string, height: (interval: typeof intervals[0]) => number) => Series} */
  const area = (mark, height) => ({
    name: mark,
    mark,
    points: intervals.flatMap((part) =>
      part.clocks.map((clock) => ({ clock, value: height(part) })),
    ),
    filled: true,
  });
  const series = [
    area("undone", ({ done, lost }) => Math.sign(done + lost)),
    area("event", ({ kept }) => kept),
  ];
  /** @type {(clock: number) => [string, string][]} */
  const rowsAt = (clock) => {
    const { done, lost, kept } =
      intervals[Math.min(Math.floor(clock / length), intervals.length - 1)];
    return [
      [`Executed in these ${secondsText(length)}`, countText(done)],
      ["Undone", countText(lost)],
      ["Efficiency", done ? percentText(kept) : "none"],
    ];
  };
  return {
    title: "Efficiency",
    reading: undone
      ? `${efficiencyText(1 - undone / executed)} of the work stood: ${countText(undone)} of ` +
        `${countText(executed, "event")} ${undone === 1 ? "was" : "were"} undone.`
      : `All the work stood: none of ${countText(executed, "event")} was undone.`,
    concern: undone / executed >= MUCH_UNDONE,
    figure: timeChart(store, { label: "Efficiency", series, text: percentText, rowsAt }),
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
  const source = fromSamples(trace);
  if (!trace.samples.length) return { title: "Memory", reading: "There is no sample.", source };
  const pending = greatest(trace.samples, (sample) => sample.pending);
  const history = greatest(trace.samples, (sample) => sample.historyBytes);
  const keeps = history.historyBytes > 0;
  const title = keeps ? "Memory for history" : "Pending events";
  const byLp = samplesByLp(trace).map((rows) =>
    pointsOf(rows, (row) => (keeps ? row.historyBytes : row.pending)),
  );
  const { series, key } = lpSeries(byLp, (keeps ? history : pending).lp, runEnd(trace));
  const scale = keeps ? { text: bytesText, base: 1024 } : { text: amountText };
  return {
    title,
    reading:
      (keeps
        ? `History peaks at ${bytesText(history.historyBytes)}, on LP ${history.lp}.`
        : "No sample shows any history being kept.") +
      ` An LP holds up to ${countText(pending.pending, "pending event")}.`,
    figure: timeChart(store, { label: title, series, ...scale }),
    key,
    source,
  };
}
