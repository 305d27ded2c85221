// The figures of the run's summary, counted from the steps up to the current one.
import { html } from "./dom.js";
import { lastOfKind } from "./fates.js";
import { Flag, Kind, countUpTo, perTrace, stepsByKind } from "./trace.js";
import { countText } from "./wording.js";

/** @typedef {import("./trace.js").Counts} Counts */
/** @typedef {import("./trace.js").Trace} Trace */

/** @type {Record<keyof Counts, string>} */
const NAMES = {
  events: "Events",
  rollbacks: "Rollbacks",
  eventsRolledBack: "Undone",
  antiMessages: "Anti-messages",
  statesSaved: "States saved",
  eventsCoasted: "Coasted",
  gvtRounds: "GVT rounds",
  checkpoints: "Checkpoints",
};
const FIGURES = /** @type {(keyof Counts)[]} */ (Object.keys(NAMES));

/** @type {(trace: Trace) => Record<keyof Counts, Uint32Array>} */
const countedSteps = perTrace((trace) => {
  const lists = stepsByKind(trace);
  /** @type {(kind: number, flag: number) => Uint32Array} */
  const without = (kind, flag) => lists[kind].filter((step) => !(trace.steps.flags[step] & flag));
  return {
    events: lists[Kind.EXECUTE],
    rollbacks: lists[Kind.RESTORE],
    eventsRolledBack: without(Kind.UNDO, Flag.SKIPPED),
    antiMessages: without(Kind.ANTI, Flag.LOCAL),
    statesSaved: lists[Kind.SAVE],
    eventsCoasted: lists[Kind.COAST],
    gvtRounds: lists[Kind.GVT_START],
    checkpoints: lists[Kind.CHECKPOINT],
  };
});

/**
 * As in the summary, an attempt starts from what its checkpoint had counted.
 * @param {Trace} trace
 * @param {number} step
 */
function countsAt(trace, step) {
  const attempt = lastOfKind(trace, Kind.ATTEMPT, step);
  const isLast = attempt === stepsByKind(trace)[Kind.ATTEMPT].at(-1);
  const lists = countedSteps(trace);
  /** @param {keyof Counts} figure */
  const recorded = (figure) => countUpTo(lists[figure], step) - countUpTo(lists[figure], attempt);
  const counts = { ...trace.inherited };
  for (const figure of FIGURES) counts[figure] = (isLast ? counts[figure] : 0) + recorded(figure);
  counts.events -= recorded("eventsRolledBack");
  return counts;
}

/**
 * @param {HTMLElement} element
 * @param {import("./store.js").Store} store
 */
export function mountCounts(element, store) {
  const cells = FIGURES.map((figure) => ({
    figure,
    now: html("b"),
    total: html("span", { class: "muted" }),
  }));
  const fingerprint = html("p", { class: "muted" });
  element.append(
    html("h2", { class: "caption" }, "So far / in the whole run"),
    html(
      "dl",
      {},
      ...cells.map(({ figure, now, total }) =>
        html(
          "div",
          { "data-count": figure },
          html("dt", {}, NAMES[figure]),
          html("dd", {}, now, total),
        ),
      ),
    ),
    fingerprint,
  );
  element.classList.add("card");
  store.subscribe(["trace", "step"], ({ trace, step }) => {
    const counts = countsAt(trace, step);
    // A failed run's summary has only what its LPs had last reported.
    const totals =
      trace.status && !trace.cutShort ? countsAt(trace, trace.steps.length - 1) : trace.summary;
    for (const { figure, now, total } of cells) {
      now.textContent = countText(counts[figure]);
      total.textContent = ` / ${trace.ended ? countText(totals[figure]) : "?"}`;
    }
  });
  store.subscribe(["trace"], ({ trace }) => {
    fingerprint.hidden = !trace.ended || trace.status !== 0;
    fingerprint.replaceChildren("Fingerprint ", html("code", {}, trace.fingerprint));
  });
}
