// What was clicked: a rollback's chain of causes, an entity's fields, or a message's journey.
import { html } from "./dom.js";
import { chainOf, fatesOf, lastOfKind } from "./fates.js";
import { iconButton } from "./icons.js";
import { onKeys } from "./keys.js";
import { sentenceOf } from "./sentences.js";
import { Kind, NONE, entityName, spanOf, stepsByKind } from "./trace.js";

/** @typedef {import("./store.js").Store} Store */
/** @typedef {import("./trace.js").Trace} Trace */

const MOST_LISTED = 60;
const LONGEST_BESIDE = 18; // a longer value goes below its name
const HINTS = [
  "Step with ← and →, or jump to the next rollback with R.",
  "Click a rollback for its causes, an entity for its fields, or a message for its journey.",
];

/**
 * Sentences that lead to their steps. Of a long list, the beginning and the end.
 * @param {Store} store
 * @param {number[]} steps
 */
function stepList(store, steps) {
  const left = steps.length - MOST_LISTED;
  /** @param {number} step */
  const item = (step) => {
    const onclick = () => store.set({ step, playing: false });
    return html(
      "li",
      { "data-step": step },
      html("button", { onclick }, sentenceOf(store.state.trace, step).text),
    );
  };
  if (left <= 0) return html("ol", { class: "chain" }, ...steps.map(item));
  const gap = html("li", { class: "muted" }, `${left} more steps`);
  const [head, tail] = [steps.slice(0, MOST_LISTED / 2), steps.slice(-MOST_LISTED / 2)];
  return html("ol", { class: "chain" }, ...head.map(item), gap, ...tail.map(item));
}

/** @param {string} text lines of "name=value" */
function fieldList(text) {
  const rows = text
    .split("\n")
    .filter(Boolean)
    .map((line) => line.split(/=(.*)/s));
  return html(
    "dl",
    { class: "fields" },
    ...rows.flatMap(([name, value = ""]) => {
      const look = { class: value.length > LONGEST_BESIDE ? "long" : "" };
      return [html("dt", look, name), html("dd", look, value)];
    }),
  );
}

/**
 * The step that left an entity's state as it is at `now`, or NONE.
 * @param {Trace} trace
 * @param {number} of
 * @param {number} now
 */
function lastChange(trace, of, now) {
  const { kind, entity } = trace.steps;
  const { undone } = fatesOf(trace);
  let restarted = false; // since the step in hand, so that only work in the checkpoint counts
  for (let step = now; step >= 0; step--) {
    restarted ||= kind[step] === Kind.ATTEMPT;
    if (entity[step] !== of) continue;
    if (kind[step] === Kind.START) return step;
    if (kind[step] === Kind.EXECUTE && (!restarted || undone[step] > now)) return step;
    if (!restarted && (kind[step] === Kind.RESTORE || kind[step] === Kind.COAST)) return step;
  }
  return NONE;
}

/**
 * @param {Store} store
 * @param {number} entity
 */
function entityDetails(store, entity) {
  const { trace, step } = store.state;
  const change = lastChange(trace, entity, step);
  if (change === NONE) return [html("p", { class: "muted" }, "It has done nothing yet.")];
  const text = trace.steps.text.at(change);
  const excuse =
    "No fields were recorded: its type describes none, or the trace's room for them ran out.";
  return [
    text ? fieldList(text) : html("p", { class: "muted" }, excuse),
    stepList(store, [change]),
  ];
}

/**
 * @param {Store} store
 * @param {number} sent
 */
function messageDetails(store, sent) {
  const { trace, step: now } = store.state;
  const { kind, subject, cause, batch, text } = trace.steps;
  const carrier = kind[sent] === Kind.SEND || kind[sent] === Kind.ANTI ? batch[sent] : NONE;
  const steps = [sent];
  for (let step = sent + 1; step <= now; step++) {
    const carries = carrier !== NONE && subject[step] === carrier;
    if (carries || subject[step] === sent || cause[step] === sent) steps.push(step);
  }
  return [fieldList(text.at(sent)), stepList(store, steps)];
}

/**
 * @param {Trace} trace
 * @param {number} id an entity
 * @param {number} now
 */
function homeOf(trace, id, now) {
  const { entity, count, peer } = trace.steps;
  const attempt = lastOfKind(trace, Kind.ATTEMPT, now);
  const moves = stepsByKind(trace)[Kind.MIGRATE].filter(
    (step) =>
      attempt < step && step <= now && entity[step] <= id && id < entity[step] + count[step],
  );
  return moves.length ? peer[moves[moves.length - 1]] : spanOf(trace, id)?.lp;
}

/**
 * @param {Store} store
 * @param {import("./store.js").Selection | null} selection
 * @returns {[string, Node[]]}
 */
function describe(store, selection) {
  const { trace } = store.state;
  if (!selection)
    return ["Look closer", HINTS.map((hint) => html("p", { class: "hint muted" }, hint))];
  if (selection.type === "entity") {
    const lp = homeOf(trace, selection.entity, store.state.step);
    const title = entityName(trace, selection.entity) + (lp === undefined ? "" : `, on LP ${lp}`);
    return [title, entityDetails(store, selection.entity)];
  }
  if (selection.type === "message")
    return ["This message so far", messageDetails(store, selection.step)];
  return ["What caused this rollback", [stepList(store, chainOf(trace, selection.step))]];
}

/**
 * @param {HTMLElement} element
 * @param {Store} store
 */
export function mountDetails(element, store) {
  const close = () => store.set({ selection: null });
  onKeys("Drop the selection", { Escape: close });
  const [title, body] = [html("h2"), html("div", { class: "body" })];
  const closer = iconButton("close", "Close (Esc)", close);
  element.append(html("header", {}, title, closer), body);
  element.classList.add("card");
  /** @type {import("./store.js").Selection | null} */
  let shown = null;
  store.subscribe(["selection", "step"], ({ selection, step, extra }) => {
    element.hidden = !selection && Boolean(extra); // a lesson needs the room
    closer.hidden = !selection;
    element.classList.toggle("selected", Boolean(selection));
    // A chain is the same at every step, and keeping its buttons keeps the focus.
    if (selection !== shown || selection?.type !== "rollback") {
      const [text, nodes] = describe(store, selection);
      title.textContent = text;
      body.replaceChildren(...nodes);
    }
    shown = selection;
    for (const item of body.querySelectorAll("li"))
      item.ariaCurrent = item.dataset.step === String(step) ? "step" : null;
  });
}
