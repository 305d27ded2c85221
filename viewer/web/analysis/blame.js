// The panel of the entities that cause most rollbacks, and of those that suffer them.
import { html } from "../dom.js";
import { entityName, Kind, NONE, spanOf, stepsByKind } from "../trace.js";
import { countText } from "../wording.js";
import { goTo, onHover } from "./card.js";
import { fromSteps } from "./timeline.js";
import { percentText, sum } from "./units.js";

/** @typedef {import("../store.js").Store} Store */
/** @typedef {import("../trace.js").Trace} Trace */
/** @typedef {{entity: number, rollbacks: number, undone: number, worst: number}} Tally */

const LISTED = 6;
const TO_BLAME = 0.3; // of the rollbacks

/**
 * A cascade is put down to the sender of the straggler that began it. One that began with a cut, a
 * stop or a lack of memory is nobody's fault.
 * @param {Trace} trace
 */
function tally(trace) {
  const { kind, cause, count, entity, sender } = trace.steps;
  const byKind = stepsByKind(trace);
  /** @type {Map<number, number>} for the step that began each rollback */
  const culprits = new Map();
  for (const step of byKind[Kind.STRAGGLER]) culprits.set(step, sender[step]);
  for (const step of byKind[Kind.CASCADE]) {
    let before = cause[step];
    while ([Kind.ANTI, Kind.DOUBT, Kind.UNDO].includes(kind[before])) before = cause[before];
    culprits.set(step, culprits.get(before) ?? NONE);
  }
  for (const step of byKind[Kind.RETREAT]) culprits.set(step, NONE);

  /** @param {(step: number) => number} entityOf */
  function ranked(entityOf) {
    /** @type {Map<number, Tally>} */
    const tallies = new Map();
    for (const step of culprits.keys()) {
      const id = entityOf(step);
      if (id === NONE) continue;
      const row = tallies.get(id) ?? { entity: id, rollbacks: 0, undone: 0, worst: step };
      tallies.set(id, row);
      row.rollbacks++;
      row.undone += count[step];
      if (count[step] > count[row.worst]) row.worst = step;
    }
    return [...tallies.values()].sort((a, b) => b.rollbacks - a.rollbacks || a.entity - b.entity);
  }
  return {
    total: culprits.size,
    causing: ranked((step) => culprits.get(step) ?? NONE),
    suffering: ranked((step) => entity[step]),
  };
}

/**
 * @param {Store} store
 * @param {string} heading
 * @param {Tally[]} tallies
 */
function ranking(store, heading, tallies) {
  const { trace } = store.state;
  const rows = tallies.slice(0, LISTED).map(({ entity, rollbacks, undone, worst }) => {
    const name = entityName(trace, entity);
    const span = spanOf(trace, entity);
    const bar = html("i", { class: "area undone" });
    bar.style.width = `${(100 * rollbacks) / tallies[0].rollbacks}%`;
    const row = html(
      "button",
      { onclick: () => goTo(store, worst, { type: "entity", entity }) },
      html("span", { class: "name" }, name),
      html("span", { class: "muted" }, span && `LP ${span.lp}`),
      html("span", {}, bar),
      html("b", {}, countText(rollbacks)),
    );
    onHover(row, () => ({
      heading: name,
      rows: [
        ["Rollbacks", countText(rollbacks)],
        ["Events undone", countText(undone)],
        ["Most in one rollback", countText(trace.steps.count[worst])],
      ],
    }));
    return row;
  });
  return html("div", { class: "ranking" }, html("h3", { class: "caption" }, heading), ...rows);
}

/**
 * @param {Trace} trace
 * @param {Tally[]} causing
 * @param {number} total
 */
function readingOf(trace, causing, total) {
  if (!causing.length)
    return "No straggler came. Only a cut, a stop or a lack of memory undid work.";
  const [first] = causing;
  const whole = `of ${countText(total, "rollback")}`;
  if (first.rollbacks / total >= TO_BLAME || causing.length <= LISTED)
    return (
      `The stragglers of ${entityName(trace, first.entity)}, with their cascades, cause ` +
      `${countText(first.rollbacks)} ${whole}.`
    );
  const part = sum(causing.slice(0, LISTED), ({ rollbacks }) => rollbacks) / total;
  const standOut = part >= Math.max(TO_BLAME / 2, (2 * LISTED) / trace.entities);
  const verdict = standOut ? "A few entities stand out" : "No entity stands out";
  return `${verdict}: the worst ${LISTED} cause ${percentText(part)} ${whole}.`;
}

/**
 * @param {Store} store
 * @returns {import("./card.js").Panel}
 */
export function blame(store) {
  const { trace } = store.state;
  const { total, causing, suffering } = tally(trace);
  const [title, source] = ["Who causes rollbacks", fromSteps(trace)];
  if (!total) {
    const where = trace.cutShort ? " in the steps that were recorded" : "";
    return { title, reading: `Nothing was rolled back${where}.`, source };
  }
  const figure = html(
    "div",
    {},
    causing.length > 0 && ranking(store, "Caused by", causing),
    ranking(store, "Suffered by", suffering),
  );
  return { title, reading: readingOf(trace, causing, total), figure, source };
}
