// What later became of each step, so that the state at any step is a matter of comparing indexes.
import { Flag, Kind, NONE, countUpTo, perTrace, stepsByKind } from "./trace.js";

/** @typedef {import("./trace.js").Trace} Trace */

/**
 * Each is by step, and holds a later step, or NONE, which is later than all.
 * @typedef {object} Fates
 * @property {Uint32Array} undone an execution is rolled back or lost, or a send is cancelled
 * @property {Uint32Array} gone an event, an anti-message, a record, a save or a print leaves its
 *   queue for good: it is annihilated, freed, erased or carried out
 * @property {Uint32Array} reached a batch arrives, or an event is first executed
 */

/**
 * An attempt that begins at step `start` loses all that its checkpoint lacks.
 * @param {Trace} trace
 * @param {Fates} fates
 * @param {number} start
 */
function loseAttempt({ steps: { kind, time, flags } }, { undone, gone }, start) {
  const kept = flags[start] & Flag.RESUMED ? time[start] : -Infinity;
  for (let i = 0; i < start; i++) {
    if (kind[i] === Kind.EXECUTE && time[i] >= kept) undone[i] = Math.min(undone[i], start);
    const stays = kind[i] === Kind.SEND && time[i] < kept;
    if (!stays) gone[i] = Math.min(gone[i], start);
  }
}

/** @type {(trace: Trace) => Fates} */
export const fatesOf = perTrace((trace) => {
  const { length, kind, lp, subject, batch } = trace.steps;
  const column = () => new Uint32Array(length).fill(NONE);
  const [undone, gone, reached] = [column(), column(), column()];
  const [execution, save] = [column(), column()]; // of each event, the latest
  const histories = Array.from({ length: trace.lps }, () => ({
    /** @type {number[]} */ steps: [],
    freed: 0,
  }));
  for (let i = 0; i < length; i++) {
    const of = subject[i];
    switch (kind[i]) {
      case Kind.EXECUTE:
        execution[of] = i;
        if (reached[of] === NONE) reached[of] = i;
        histories[lp[i]]?.steps.push(i);
        break;
      case Kind.SAVE:
        save[of] = i;
        histories[lp[i]]?.steps.push(i);
        break;
      case Kind.UNDO:
        if (execution[of] !== NONE) undone[execution[of]] = i;
        if (save[of] !== NONE) gone[save[of]] = i;
        execution[of] = save[of] = NONE;
        break;
      case Kind.ANTI:
        undone[of] = i;
        break;
      case Kind.WITHDRAW:
        undone[of] = gone[of] = i;
        break;
      case Kind.ANNIHILATE:
        gone[of] = i;
        if (undone[of] < i) gone[undone[of]] = i;
        break;
      case Kind.DISCARD:
      case Kind.UNPRINT:
      case Kind.OUTPUT:
        gone[of] = i;
        break;
      case Kind.BATCH_ARRIVE:
        reached[of] = i;
        break;
      case Kind.FOSSILS:
        for (const history = histories[lp[i]]; history?.steps[history.freed] <= batch[i];) {
          const record = history.steps[history.freed++];
          gone[record] = Math.min(gone[record], i);
        }
        break;
      case Kind.ATTEMPT:
        loseAttempt(trace, { undone, gone, reached }, i);
    }
  }
  return { undone, gone, reached };
});

/**
 * The step that sent an event, given that step or its anti-message.
 * @param {Trace} trace
 * @param {number} item
 */
export function eventOf({ steps: { kind, subject } }, item) {
  return kind[item] === Kind.ANTI ? subject[item] : item;
}

/**
 * The steps of some kinds, in order.
 * @param {Trace} trace
 * @param {number[]} kinds
 */
export function stepsOfKinds(trace, kinds) {
  const { kind } = trace.steps;
  const wanted = new Uint8Array(256);
  for (const each of kinds) wanted[each] = 1;
  const lists = stepsByKind(trace);
  const found = new Uint32Array(kinds.reduce((sum, each) => sum + lists[each].length, 0));
  for (let i = 0, next = 0; i < kind.length; i++) if (wanted[kind[i]]) found[next++] = i;
  return found;
}

/**
 * Makes a function that finds the last step of some kinds that an event has had by a step, or NONE.
 * @param {number[]} kinds
 * @returns {(trace: Trace, event: number, step: number) => number}
 */
function lastOfEvent(kinds) {
  const listsOf = perTrace((trace) => {
    /** @type {Map<number, number[]>} */
    const lists = new Map();
    for (const step of stepsOfKinds(trace, kinds)) {
      const event = trace.steps.subject[step];
      if (!lists.get(event)?.push(step)) lists.set(event, [step]);
    }
    return lists;
  });
  return (trace, event, step) => {
    const list = listsOf(trace).get(event);
    return list?.[countUpTo(list, step) - 1] ?? NONE;
  };
}

export const lastMove = lastOfEvent([Kind.FORWARD]);
export const lastVerdict = lastOfEvent([Kind.RELEASE, Kind.DOUBT, Kind.CONFIRM]);
export const lastColour = lastOfEvent([Kind.GREEN, Kind.RED]);

/** The kinds of step with which a rollback begins. */
export const ROLLBACK_KINDS = [Kind.STRAGGLER, Kind.CASCADE, Kind.RETREAT];

export const rollbacksOf = perTrace((trace) => stepsOfKinds(trace, ROLLBACK_KINDS));

/**
 * The last step of a kind that has happened by `step`, or -1.
 * @param {Trace} trace
 * @param {number} kind
 * @param {number} step
 */
export function lastOfKind(trace, kind, step) {
  const list = stepsByKind(trace)[kind];
  return list[countUpTo(list, step) - 1] ?? -1;
}

/**
 * The rollback that `step` begins or is part of, or NONE.
 * @param {Trace} trace
 * @param {number} step
 */
export function rollbackAround({ steps: { kind, cause } }, step) {
  const cancellings = [Kind.DOUBT, Kind.ANTI, Kind.WITHDRAW, Kind.UNPRINT];
  const parts = [Kind.UNDO, ...cancellings, Kind.RESTORE, Kind.COAST];
  while (parts.includes(kind[step])) step = cause[step];
  return ROLLBACK_KINDS.includes(kind[step]) ? step : NONE;
}

/**
 * The steps that led to a rollback, itself last. The first is the work that sent the straggler
 * with which it all began, or else what made an LP retreat.
 * @param {Trace} trace
 * @param {number} rollback
 */
export function chainOf({ steps: { kind, cause } }, rollback) {
  const origins = [Kind.EXECUTE, Kind.START, Kind.GVT_LEARN];
  const chain = [];
  for (let step = rollback; step !== NONE; step = cause[step]) {
    chain.push(step);
    if (origins.includes(kind[step])) break;
  }
  return chain.reverse();
}
