// The run's statistics against the time for which it has been seen running.
import { onHover } from "../analysis/card.js";
import { PLOT, scaledDrawing, tickSize } from "../analysis/chart.js";
import { amountText, efficiencyText, secondsText } from "../analysis/units.js";
import { html, svg } from "../dom.js";
import { timeText } from "../wording.js";
import { thinned } from "./series.js";

/** @typedef {import("./link.js").Sample} Sample */
/** @typedef {(before: Sample, after: Sample) => number} Measure NaN if there is none */
/** @typedef {{title: string, measure: Measure, text: (value: number) => string}} Kind */
/** @typedef {Kind & {mark: string, most?: number}} Trend */

const MOST_INTERVALS = 120;
const LEAST_INTERVAL = 0.5; // seconds
const RECENT_SECONDS = 2;

/** A count falls if its events are undone, or in a recovery. @param {keyof Sample} count */
const gain = (count) => /** @type {Measure} */ ((a, b) => Math.max(0, b[count] - a[count]));
/** @param {keyof Sample} count */
const rate = (count) => /** @type {Measure} */ ((a, b) => gain(count)(a, b) / (b.clock - a.clock));

/** @type {Measure} */
function efficiency(before, after) {
  const [kept, undone] = [gain("events")(before, after), gain("undone")(before, after)];
  return kept / (kept + undone);
}

/** @type {Trend[]} */
const TRENDS = [
  { title: "Committed time", mark: "committed", measure: (_, { time }) => time, text: amountText },
  { title: "Events a second", mark: "named", measure: rate("events"), text: amountText },
  { title: "Efficiency", mark: "named", measure: efficiency, text: efficiencyText, most: 1 },
  { title: "Rollbacks a second", mark: "undone", measure: rate("rollbacks"), text: amountText },
];

/** Events a second. @param {Sample[]} samples */
export function recentRate(samples) {
  const last = samples.at(-1);
  if (!last) return 0;
  const before = samples.findLast(({ clock }) => clock <= last.clock - RECENT_SECONDS);
  return rate("events")(before ?? samples[0], last) || 0;
}

/** @type {(trend: Trend, samples: Sample[]) => {sample: Sample, value: number}[]} */
function pointsOf({ measure }, samples) {
  return samples
    .map((sample, i) => {
      // The last interval may be too short to measure by itself.
      const before = samples[Math.max(0, i - (i === samples.length - 1 ? 2 : 1))];
      return { sample, value: measure(before, sample) };
    })
    .filter(({ value }) => Number.isFinite(value));
}

/** @param {Trend} trend */
function panel(trend) {
  const figure = html("div", { class: "time-chart" });
  /** @type {ReturnType<typeof pointsOf>} */
  let points = [];
  let end = 1;
  /** @param {number} clock */
  const x = (clock) => PLOT.left + ((PLOT.right - PLOT.left) * clock) / end;

  onHover(figure, ({ clientX }) => {
    const inverse = figure.querySelector("svg")?.getScreenCTM()?.inverse();
    const pointer = new DOMPoint(clientX, 0).matrixTransform(inverse).x;
    const point = points.find(({ sample }) => x(sample.clock) >= pointer) ?? points.at(-1);
    if (!point) return { heading: "Nothing yet", rows: [] };
    return {
      heading: `After ${secondsText(point.sample.clock)}, at time ${timeText(point.sample.time)}`,
      rows: [[trend.title, trend.text(point.value)]],
    };
  });

  /** @param {Sample[]} samples */
  function draw(samples) {
    points = pointsOf(trend, samples);
    end = Math.max(samples.at(-1)?.clock ?? 0, 4);
    const most = trend.most ?? Math.max(0, ...points.map(({ value }) => value));
    const { drawing, y } = scaledDrawing(`${trend.title} against running time`, most, trend.text);
    for (let clock = 0, size = tickSize(end, 10); x(clock) < PLOT.right - 12; clock += size)
      drawing.append(
        svg("path", { class: "grid", d: `M${x(clock)} ${PLOT.bottom}v5` }),
        svg("text", { class: "middle", x: x(clock), y: PLOT.bottom + 22 }, secondsText(clock)),
      );
    const line = points.map(({ sample, value }) => `${x(sample.clock)} ${y(value)}`).join("L");
    if (line) drawing.append(svg("path", { class: `line ${trend.mark}`, d: `M${line}h0` }));
    figure.replaceChildren(drawing);
  }
  return { draw, card: html("article", { class: "card" }, html("h2", {}, trend.title), figure) };
}

/** @type {(element: HTMLElement, link: import("./link.js").Link) => void} */
export function mountTrends(element, link) {
  const panels = TRENDS.map(panel);
  element.append(...panels.map(({ card }) => card));
  let drawn = -1;
  link.subscribe(() => {
    const serial = link.samples.at(-1)?.serial ?? 0;
    if (serial === drawn) return;
    drawn = serial;
    const samples = thinned(link.samples, MOST_INTERVALS, ({ clock }) => clock, LEAST_INTERVAL);
    for (const { draw } of panels) draw(samples);
  });
}
