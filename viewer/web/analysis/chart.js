// The axes of a chart, and a chart of lines against the run's clock.
import { svg } from "../dom.js";
import { countWhile } from "../trace.js";
import { goTo, onHover } from "./card.js";
import { clockName, runEnd, stepsEnd, valueAt } from "./timeline.js";
import { greatest, secondsText } from "./units.js";

/** @typedef {import("./timeline.js").Point} Point */
/** @typedef {{name: string, mark: string, points: Point[], filled?: boolean}} Series */

/** In the drawing's own units, which grow with the card. */
export const PLOT = { left: 62, right: 428, top: 16, bottom: 172 };
const MOST_IN_TIP = 9;

/**
 * The least round number that cuts `most` into four parts or fewer.
 * @param {number} most
 * @param {number} base 1024 makes it round in bytes
 */
export function tickSize(most, base) {
  const unit = base ** Math.floor(Math.log(most / 4) / Math.log(base));
  const multiples =
    base === 10 ? [1, 2, 2.5, 5, 10] : [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024];
  return unit * (multiples.find((multiple) => 4 * multiple * unit >= most) ?? base);
}

/**
 * A drawing with a scale from 0 to at least `most` up its side, and the height of any value.
 * @param {string} label
 * @param {number} most
 * @param {(value: number) => string} text
 */
export function scaledDrawing(label, most, text, base = 10) {
  const size = tickSize(most || 1, base);
  const ticks = Math.ceil((most || 1) / size - 1e-9);
  /** @param {number} value */
  const y = (value) => PLOT.bottom - ((PLOT.bottom - PLOT.top) * value) / (ticks * size);
  const drawing = svg("svg", { viewBox: "0 0 440 196", role: "group", "aria-label": label });
  for (let tick = 0; tick <= ticks; tick++) {
    const height = y(tick * size);
    drawing.append(
      svg("path", { class: "grid", d: `M${PLOT.left} ${height}H${PLOT.right}` }),
      svg("text", { class: "end", x: PLOT.left - 7, y: height + 4 }, text(tick * size)),
    );
  }
  return { drawing, y };
}

/**
 * @param {import("../store.js").Store} store
 * @param {object} chart
 * @param {string} chart.label
 * @param {Series[]} chart.series
 * @param {(value: number) => string} chart.text
 * @param {(value: number) => string} [chart.exactText] for the tip
 * @param {(clock: number) => [string, string][]} [chart.rowsAt] in place of the values in the tip
 * @param {number} [chart.base]
 */
export function timeChart(store, { label, series, text, exactText = text, rowsAt, base }) {
  const { trace } = store.state;
  const end = runEnd(trace);
  const all = series.flatMap(({ points }) => points);
  const most = all.length ? greatest(all, ({ value }) => value).value : 0;
  const { drawing, y } = scaledDrawing(`${label} against ${clockName(trace)}`, most, text, base);
  /** @param {number} clock */
  const x = (clock) => PLOT.left + ((PLOT.right - PLOT.left) * clock) / end;

  for (let clock = 0, size = tickSize(end, 10); x(clock) < PLOT.right - 12; clock += size)
    drawing.append(
      svg("path", { class: "grid", d: `M${x(clock)} ${PLOT.bottom}v5` }),
      svg("text", { class: "middle", x: x(clock), y: PLOT.bottom + 19 }, secondsText(clock)),
    );
  const paths = series.map(({ points, mark, filled }) => {
    const line = points.map(({ clock, value }) => `${x(clock).toFixed(1)} ${y(value).toFixed(1)}`);
    const floor = filled && line.length ? `V${PLOT.bottom}H${x(points[0].clock)}Z` : "";
    const d = line.length ? `M${line.join("L")}${floor || "h0"}` : "";
    return svg("path", { class: `${filled ? "area" : "line"} ${mark}`, d });
  });
  const cursor = svg("path", { class: "cursor" });
  drawing.append(...paths, cursor);
  if (trace.cutShort && stepsEnd(trace) < 0.99 * end)
    drawing.append(...stepsLimit(x(stepsEnd(trace))));

  /** @param {MouseEvent} event */
  function pointedAt(event) {
    const inverse = drawing.getScreenCTM()?.inverse();
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(inverse);
    const along = (point.x - PLOT.left) / (PLOT.right - PLOT.left);
    return { clock: end * Math.min(Math.max(along, 0), 1), height: point.y };
  }

  onHover(drawing, (event) => {
    const { clock, height } = pointedAt(event);
    cursor.setAttribute("d", `M${x(clock)} ${PLOT.top}V${PLOT.bottom}`);
    const values = series.map(({ name, points }, i) => ({
      name,
      i,
      value: valueAt(points, clock),
    }));
    values.sort((a, b) => Math.abs(y(a.value) - height) - Math.abs(y(b.value) - height));
    paths.forEach((path, i) => path.classList.toggle("nearest", i === values[0].i));
    const shown = values.slice(0, MOST_IN_TIP).sort((a, b) => a.i - b.i);
    return {
      heading: `After ${secondsText(clock)}`,
      rows: rowsAt?.(clock) ?? shown.map(({ name, value }) => [name, exactText(value)]),
    };
  });
  drawing.classList.add("time-chart");
  drawing.classList.toggle("crowded", series.length > 5);
  drawing.addEventListener("click", (event) => {
    const { clock } = pointedAt(event);
    goTo(store, countWhile(trace.steps.length, (i) => trace.steps.clock[i] <= clock) - 1);
  });
  return drawing;
}

/** @param {number} x */
function stepsLimit(x) {
  const onRight = x < (PLOT.left + PLOT.right) / 2;
  const place = {
    class: onRight ? "note" : "note end",
    x: x + (onRight ? 5 : -5),
    y: PLOT.top - 5,
  };
  return [
    svg("path", { class: "limit", d: `M${x} 0V${PLOT.bottom}` }),
    svg("text", place, "the steps end here"),
  ];
}
