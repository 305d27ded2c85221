// The tab for real runs, which shows why one is slow. Nothing is worked out until it is opened.
import { html, svg } from "../dom.js";
import { load, runTotals, traffic } from "./between_lps.js";
import { blame } from "./blame.js";
import { card, tipElement } from "./card.js";
import { graph } from "./graph.js";
import { efficiency, lead, memory, progress } from "./over_time.js";
import { clockName, runEnd } from "./timeline.js";
import { amountText, efficiencyText, percentText, secondsText, share } from "./units.js";

/** @typedef {import("../store.js").Store} Store */

/** @param {import("../trace.js").Trace} trace */
function headline(trace) {
  const { stood, undone, busy, crossing } = runTotals(trace);
  const parallel = trace.lps > 1;
  const figures = [
    [secondsText(runEnd(trace)), `of ${clockName(trace)}`],
    [amountText(stood), "events stood"],
    trace.driver !== "simulated" && [amountText(stood / runEnd(trace)), "a second, while traced"],
    [efficiencyText(1 - share(undone, stood + undone)), "efficiency"],
    parallel && busy > 0 && [percentText(1 - busy), "of the LPs' time waiting"],
    parallel && [percentText(crossing), "of the events cross LPs"],
  ];
  const items = figures.map(
    (figure) => figure && html("li", {}, html("b", {}, figure[0]), " ", figure[1]),
  );
  return html("ul", { class: "headline" }, ...items);
}

/** Undone work is hatched, so that it is known without its colour. */
function hatching() {
  const tile = { width: 6, height: 6 };
  const pattern = svg(
    "pattern",
    {
      id: "analysis-hatch",
      ...tile,
      patternUnits: "userSpaceOnUse",
      patternTransform: "rotate(45)",
    },
    svg("rect", tile),
    svg("path", { d: "M3 0V6" }),
  );
  return svg("svg", { class: "patterns", "aria-hidden": "true" }, pattern);
}

/**
 * @param {Store} store
 * @param {boolean} declared
 * @returns {HTMLElement}
 */
function graphCard(store, declared) {
  const element = card(
    "graph",
    graph(store, declared, (choice) => {
      const chosen = graphCard(store, choice);
      element.replaceWith(chosen);
      /** @type {HTMLElement} */ (chosen.querySelector("[aria-pressed=true]")).focus();
    }),
  );
  return element;
}

/**
 * @param {HTMLElement} element
 * @param {Store} store
 */
export function mountAnalysis(element, store) {
  /** @type {import("../trace.js").Trace | undefined} */
  let shown;
  store.subscribe(["tab", "trace"], ({ tab, trace }) => {
    if (tab !== "analysis" || trace === shown) return;
    shown = trace;
    const panels =
      trace.lps > 1
        ? { progress, lead, efficiency, load, traffic, memory, blame }
        : { progress, efficiency, memory };
    const cards = Object.entries(panels).map(([name, panel]) => card(name, panel(store)));
    const declared = trace.links.length > 0 && trace.links.length === trace.linksDeclared;
    element.replaceChildren(
      headline(trace),
      html("div", { class: "panels" }, ...cards, graphCard(store, declared)),
      hatching(),
      tipElement,
    );
  });
}
