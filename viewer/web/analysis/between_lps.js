// The panels that compare LPs: the load on each, and the traffic between them.
import { svg } from "../dom.js";
import { Kind, stepsByKind } from "../trace.js";
import { countText } from "../wording.js";
import { goTo, onHover } from "./card.js";
import { PLOT, scaledDrawing } from "./chart.js";
import { fromSamples, runEnd, samplesByLp, timeline } from "./timeline.js";
import { amountText, greatest, percentText, share, sum } from "./units.js";

/** @typedef {import("../store.js").Store} Store */
/** @typedef {import("../trace.js").Trace} Trace */
/** @typedef {import("./card.js").Panel} Panel */

const OVERLOAD = 1.5; // times an even share
const MUCH_WAITING = 0.45; // of the LPs' time
const MUCH_CROSSING = 0.3; // of the events sent
const MOST_ROWS = 32; // of the matrix; beyond that a row has several LPs
const MOST_LABELS = 16;
const TOTALS = /** @type {const} */ (["stood", "undone", "busy", "sent", "crossing"]);

/**
 * What each LP did in the whole run. A pretend clock says nothing of how `busy` it was.
 * @param {Trace} trace
 */
function lpTotals(trace) {
  return timeline(trace).byLp.map((moments, lp) => {
    const { executed = 0, rolledBack = 0 } = moments.at(-1) ?? {};
    const samples = samplesByLp(trace)[lp];
    const { busySeconds = 0, sent = 0, crossing = 0 } = samples.at(-1) ?? {};
    const seconds = runEnd(trace) - (samples[0]?.clock ?? 0); // without start-up
    const busy = trace.driver === "simulated" ? NaN : Math.min(share(busySeconds, seconds), 1);
    return { lp, stood: executed - rolledBack, undone: rolledBack, busy, sent, crossing };
  });
}

/**
 * The same for all LPs together. `busy` and `crossing` are shares, of the time and of the sends.
 * @param {Trace} trace
 */
export function runTotals(trace) {
  const totals = lpTotals(trace);
  const [stood, undone, busy, sent, crossing] = TOTALS.map((name) => sum(totals, (lp) => lp[name]));
  return { stood, undone, busy: busy / trace.lps, crossing: share(crossing, sent) };
}

/**
 * @param {Store} store
 * @returns {Panel}
 */
export function load(store) {
  const { trace } = store.state;
  const totals = lpTotals(trace);
  const timed = totals.some(({ busy }) => busy > 0);
  // By time where there is a real clock, since events may differ in cost.
  const columns = totals.map(({ lp, stood, undone, busy }) => {
    const scale = timed ? share(busy, stood + undone) : 1;
    return { lp, useful: stood * scale, wasted: undone * scale };
  });
  const most = timed ? 1 : Math.max(...totals.map(({ stood, undone }) => stood + undone));
  const { drawing, y } = scaledDrawing("Each LP's work", most, timed ? percentText : amountText);
  const pitch = (PLOT.right - PLOT.left) / trace.lps;
  const width = Math.min(0.72 * pitch, 64);
  for (const { lp, useful, wasted } of columns) {
    const middle = PLOT.left + (lp + 0.5) * pitch;
    /** @type {(mark: string, from: number, to: number) => SVGElement} */
    const part = (mark, from, to) =>
      svg("rect", { class: mark, x: middle - width / 2, width, y: y(to), height: y(from) - y(to) });
    const column = svg(
      "g",
      {},
      timed && part("area waiting", 0, 1),
      part("area event", 0, useful),
      part("area undone", useful, useful + wasted),
      lp % Math.ceil(trace.lps / MOST_LABELS) === 0 &&
        svg("text", { class: "middle", x: middle, y: PLOT.bottom + 19 }, lpLabel(trace, lp)),
    );
    onHover(column, () => {
      /** @type {[string, string][]} */
      const rows = [
        ["Events that stood", countText(totals[lp].stood)],
        ["Events undone", countText(totals[lp].undone)],
      ];
      if (timed) rows.push(["Waiting", percentText(1 - totals[lp].busy)]);
      return { heading: `LP ${lp}`, rows };
    });
    drawing.append(column);
  }

  const busiest = greatest(columns, ({ useful }) => useful);
  const part = share(
    busiest.useful,
    sum(columns, ({ useful }) => useful),
  );
  const uneven = part * trace.lps >= OVERLOAD;
  const waiting = timed ? 1 - runTotals(trace).busy : 0;
  /** @type {[string, string][]} */
  const key = [
    ["area event", "stood"],
    ["area undone", "undone"],
  ];
  if (timed) key.push(["area waiting", "waiting"]);
  return {
    title: timed ? "Where each LP's time went" : "Each LP's events",
    reading:
      (uneven
        ? `The load is uneven: LP ${busiest.lp} did ${percentText(part)} of the work that stood, ` +
          `and its share is ${percentText(1 / trace.lps)}.`
        : `The load is about even: no LP did over ${percentText(part)} of the work that stood.`) +
      (timed ? ` LPs waited ${percentText(waiting)} of the time.` : ""),
    concern: uneven || waiting >= MUCH_WAITING,
    figure: drawing,
    key,
    source: timed ? fromSamples(trace) : timeline(trace).source,
  };
}

/** @type {(trace: Trace, lp: number) => string} */
const lpLabel = (trace, lp) => (trace.lps > 8 ? String(lp) : `LP ${lp}`);

/**
 * The cells, row by row. What an LP sends to itself is on the diagonal.
 * @param {Trace} trace
 * @param {number} size LPs in a row or a column
 */
function matrixOf(trace, size) {
  const rows = Math.ceil(trace.lps / size);
  const cells = Array.from({ length: rows * rows }, (_, i) => {
    return { row: Math.floor(i / rows), column: i % rows, events: 0, antiMessages: 0, batches: 0 };
  });
  /** @type {(from: number, to: number) => typeof cells[0]} */
  const cellOf = (from, to) => cells[Math.floor(from / size) * rows + Math.floor(to / size)];
  for (const { lp, sent, crossing } of lpTotals(trace)) cellOf(lp, lp).events += sent - crossing;
  for (const pair of trace.traffic)
    for (const name of /** @type {const} */ (["events", "antiMessages", "batches"]))
      cellOf(pair.from, pair.to)[name] += pair[name];
  return { rows, cells, cellOf };
}

/**
 * @param {Store} store
 * @returns {Panel}
 */
export function traffic(store) {
  const { trace } = store.state;
  const [title, source] = ["Traffic between LPs", fromSamples(trace)];
  if (!trace.traffic.length) return { title, reading: "No event went from LP to LP.", source };

  const size = Math.ceil(trace.lps / MOST_ROWS);
  const { rows, cells, cellOf } = matrixOf(trace, size);
  const most = greatest(cells, (cell) => (cell.row === cell.column ? 0 : cell.events)).events;
  const mostOfAll = greatest(cells, ({ events }) => events).events;
  const [width, height] = [(PLOT.right - PLOT.left) / rows, 172 / rows];
  /** @param {number} row */
  const name = (row) =>
    size > 1 ? `LPs ${row * size}–${Math.min((row + 1) * size, trace.lps) - 1}` : `LP ${row}`;
  const drawing = svg("svg", { viewBox: "0 0 440 196", role: "group", "aria-label": title });
  for (const cell of cells) {
    const [x, y] = [PLOT.left + cell.column * width, 22 + cell.row * height];
    const local = cell.row === cell.column;
    const strength = share(cell.events, local ? mostOfAll : most);
    const box = {
      x: x + 0.5,
      y: y + 0.5,
      width: width - 1,
      height: height - 1,
      rx: rows > 8 ? 1 : 3,
    };
    const opacity = cell.events ? 0.05 + 0.45 * strength : 0;
    const label = { class: "middle value", x: x + width / 2, y: y + height / 2 + 4.5 };
    const mark = svg(
      "g",
      { class: "cell" },
      svg("rect", { ...box, class: "area waiting" }),
      svg("rect", { ...box, class: local ? "local" : "crossing", "fill-opacity": opacity }),
      rows <= 8 && cell.events > 0 && svg("text", label, amountText(cell.events)),
    );
    onHover(mark, () => ({
      heading: local
        ? `Within ${name(cell.row)}`
        : `From ${name(cell.row)} to ${name(cell.column)}`,
      rows: /** @type {[string, string][]} */ ([
        ["Events", countText(cell.events)],
        ["Anti-messages", countText(cell.antiMessages)],
        ["Batches", countText(cell.batches)],
      ]).slice(0, cell.batches ? 3 : 1),
    }));
    mark.addEventListener("click", () => {
      const { lp, peer } = trace.steps;
      const step = stepsByKind(trace)[Kind.SEND].find((i) => cellOf(lp[i], peer[i]) === cell);
      if (step !== undefined) goTo(store, step, { type: "message", step });
    });
    drawing.append(mark);
  }
  for (let row = 0; row < rows; row += Math.ceil(rows / 8)) {
    const [x, y] = [PLOT.left + (row + 0.5) * width, 26 + (row + 0.5) * height];
    const label = rows > 4 ? String(row * size) : `LP ${row}`;
    drawing.append(
      svg("text", { class: "middle", x, y: 14 }, rows > 4 && row ? label : `to ${label}`),
      svg("text", { class: "end", x: PLOT.left - 5, y }, row ? label : `from ${label}`),
    );
  }

  const { crossing } = runTotals(trace);
  const heaviest = greatest(trace.traffic, ({ events }) => events);
  return {
    title,
    reading:
      `${percentText(crossing)} of the events ` +
      `cross between LPs. The most, ${countText(heaviest.events)}, ` +
      `${heaviest.events === 1 ? "goes" : "go"} from LP ${heaviest.from} to LP ${heaviest.to}.`,
    concern: crossing >= MUCH_CROSSING,
    figure: drawing,
    key: [
      ["crossing", "crossing"],
      ["local", "within an LP"],
    ],
    source,
  };
}
