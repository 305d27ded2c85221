// The LPs: a row for each, or for many a column each and rows for the busiest.
import { onHover } from "../analysis/card.js";
import { PLOT, scaledDrawing } from "../analysis/chart.js";
import { amountText, share } from "../analysis/units.js";
import { html, svg } from "../dom.js";
import { countText, timeText } from "../wording.js";

/** @typedef {import("./link.js").Lp} Lp */

const MOST_ROWS = 12;
const BUSIEST = 4;

/** @param {Lp} lp */
const work = ({ events, undone }) => events + undone;

/** @type {[string, (lp: Lp) => string][]} */
const COLUMNS = [
  ["Entities", ({ entities }) => amountText(entities)],
  ["Next event", ({ next }) => (next === null ? "none" : timeText(next))],
  ["Events", ({ events }) => amountText(events)],
  ["Undone", ({ undone }) => amountText(undone)],
];

/** @type {(lp: Lp, number: number, most: number) => HTMLElement} */
function row(lp, number, most) {
  const [kept, undone] = [html("i", { class: "area event" }), html("i", { class: "area undone" })];
  kept.style.width = `${100 * share(lp.events, most)}%`;
  undone.style.width = `${100 * share(lp.undone, most)}%`;
  return html(
    "tr",
    {},
    html("th", { scope: "row" }, number),
    ...COLUMNS.map(([, text]) => html("td", {}, text(lp))),
    html("td", { class: "bar" }, html("div", {}, kept, undone)),
  );
}

/** @type {(lps: Lp[], most: number) => SVGElement} */
function columns(lps, most) {
  const { drawing, y } = scaledDrawing("Events of each LP", most, amountText);
  const width = (PLOT.right - PLOT.left) / lps.length;
  /** @type {(mark: string, height: (lp: Lp) => number) => SVGElement} */
  const area = (mark, height) => {
    const tops = lps.map((lp) => `V${y(height(lp)).toFixed(1)}h${width}`).join("");
    return svg("path", { class: mark, d: `M${PLOT.left} ${PLOT.bottom}${tops}V${PLOT.bottom}Z` });
  };
  const hatch = svg(
    "pattern",
    { id: "analysis-hatch", width: 6, height: 6, patternUnits: "userSpaceOnUse" },
    svg("rect", { width: 6, height: 6 }),
    svg("path", { d: "M-1 1l2-2M0 6l6-6M5 7l2-2" }),
  );
  drawing.append(
    hatch,
    area("area undone", work),
    area("area event", ({ events }) => events),
    svg("text", { x: PLOT.left, y: PLOT.bottom + 19 }, "LP 0"),
    svg("text", { class: "end", x: PLOT.right, y: PLOT.bottom + 19 }, `LP ${lps.length - 1}`),
  );
  return drawing;
}

/** @type {(element: HTMLElement, link: import("./link.js").Link) => void} */
export function mountLps(element, link) {
  const [figure, caption, rows] = [html("div"), html("caption"), html("tbody")];
  const names = ["LP", ...COLUMNS.map(([name]) => name)].map((name) => html("th", {}, name));
  const key = html(
    "span",
    { class: "key muted" },
    html("span", {}, html("i", { class: "area event" }), "events"),
    html("span", {}, html("i", { class: "area undone" }), "undone"),
  );
  element.append(
    html("header", {}, html("h2", {}, "LPs"), key),
    figure,
    html("table", {}, caption, html("thead", {}, html("tr", {}, ...names, html("td"))), rows),
  );
  onHover(figure, ({ clientX }) => {
    const lps = link.status?.lps ?? [];
    const inverse = figure.querySelector("svg")?.getScreenCTM()?.inverse();
    const { x } = new DOMPoint(clientX, 0).matrixTransform(inverse);
    const pointed = Math.floor((lps.length * (x - PLOT.left)) / (PLOT.right - PLOT.left));
    const lp = Math.min(Math.max(pointed, 0), lps.length - 1);
    return { heading: `LP ${lp}`, rows: COLUMNS.map(([name, text]) => [name, text(lps[lp])]) };
  });
  let drawn = "";
  link.subscribe(() => {
    const lps = link.status?.lps ?? [];
    const now = JSON.stringify(lps);
    if (now === drawn) return;
    drawn = now;
    const most = Math.max(0, ...lps.map(work));
    const many = lps.length > MOST_ROWS;
    const all = [...lps.keys()];
    const shown = many ? all.sort((a, b) => work(lps[b]) - work(lps[a])).slice(0, BUSIEST) : all;
    figure.replaceChildren(...(many ? [columns(lps, most)] : []));
    caption.textContent = many ? `The busiest of ${countText(lps.length)}` : "";
    rows.replaceChildren(...shown.map((lp) => row(lps[lp], lp, most)));
  });
}
