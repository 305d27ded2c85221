// A trace as the page holds it. include/cwarp_trace.h says what each member means for each kind.
import { NONE, unpackColumns, unpackRows } from "./columns.js";
import { embedded } from "./embedded.js";

export { NONE };

/** In place of an LP: the coordinator, which is the GVT master. */
export const MASTER = 0xffff;

/** By kind, such as "batch_send". */
export const KIND_NAMES = embedded.kinds;

/**
 * Kind.BATCH_SEND is CW_STEP_BATCH_SEND, and so on.
 * @type {Readonly<Record<string, number>>}
 */
export const Kind = Object.fromEntries(KIND_NAMES.map((name, kind) => [name.toUpperCase(), kind]));

export const Flag = Object.freeze({
  FOR_GOOD: 1,
  LOCAL: 2,
  MARKED: 4,
  SKIPPED: 8,
  FREEZE: 16,
  RESUMED: 32,
  IS_TIMER: 64,
  IS_ERROR: 128,
  HELD: 256,
  DOUBTED: 512,
  FROM_BOARD: 1024,
  DELETION: 2048,
  COUNTED: 4096,
  INCREMENTAL: 8192,
  CLOSING: 16384,
});

/**
 * The members of cw_step, each as a column: `steps.kind[i]`, but `steps.text.at(i)`.
 * @typedef {object} Steps
 * @property {number} length
 * @property {Uint8Array} kind
 * @property {Uint16Array} flags
 * @property {Uint16Array} lp
 * @property {Float64Array} clock
 * @property {Float64Array} time
 * @property {Float64Array} time2
 * @property {Float64Array} time3
 * @property {Uint32Array} cause
 * @property {Uint32Array} subject
 * @property {Uint32Array} batch
 * @property {Uint32Array} entity
 * @property {Uint32Array} sender
 * @property {Uint32Array} substep
 * @property {Uint32Array} count
 * @property {Uint32Array} peer
 * @property {import("./columns.js").Texts} text
 */

/**
 * @typedef {Record<"clock" | "lvt" | "gvt" | "lp" | "attempt" | "historyBytes" | "pending" |
 *   "executed" | "rolledBack" | "rollbacks" | "coasted" | "antiMessages" | "statesSaved" | "sent" |
 *   "crossing" | "busySeconds", number>} Sample
 * @typedef {Record<"from" | "to" | "events" | "antiMessages" | "batches", number>} Traffic
 * @typedef {{first: number, count: number, lp: number, type: string}} Span
 * @typedef {{from: number, to: number, delay: number}} Link
 * @typedef {Record<"events" | "rollbacks" | "eventsRolledBack" | "eventsCoasted" | "antiMessages" |
 *   "statesSaved" | "gvtRounds" | "checkpoints", number>} Counts
 */

/**
 * @typedef {object} Header
 * @property {number} version
 * @property {string} model
 * @property {string} sync
 * @property {string} driver
 * @property {string[]} params
 * @property {string} seed
 * @property {number | null} end
 * @property {number | null} lookahead
 * @property {number} lps
 * @property {number} entities
 * @property {number} linksDeclared
 * @property {string | null} cutShort
 * @property {boolean} ended
 * @property {number} status
 * @property {string} fingerprint
 * @property {number} seconds
 * @property {Counts} summary
 * @property {Counts} inherited
 */

/**
 * @typedef {{entities?: string[], events?: string[]}} Names a lesson's, by id and by event kind
 * @typedef {Header & {names?: Names, label?: string} & Record<"steps" | "samples" | "traffic" |
 *   "spans" | "links", import("./columns.js").PackedTable>} TraceData
 *   from page_trace_data(). A lesson adds its `names`, and a `label` for each of several runs.
 * @typedef {Header & {names: Names, label?: string, steps: Steps, samples: Sample[],
 *   traffic: Traffic[], spans: Span[], links: Link[]}} Trace
 */

const DATA_VERSION = 1;

/**
 * @param {TraceData} data
 * @returns {Promise<Trace>}
 */
export async function decodeTrace(data) {
  if (data.version !== DATA_VERSION) throw new Error("the trace is from another version of cwarp");
  const [columns, samples, traffic, spans, links] = await Promise.all([
    unpackColumns(data.steps),
    ...[data.samples, data.traffic, data.spans, data.links].map(unpackRows),
  ]);
  const steps = { length: data.steps.rows, ...columns };
  return { ...data, names: data.names ?? {}, steps, samples, traffic, spans, links };
}

/**
 * How many indexes from 0 pass a test that, once failed, fails for good.
 * @param {number} length
 * @param {(index: number) => boolean} passes
 */
export function countWhile(length, passes) {
  let low = 0;
  for (let high = length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (passes(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * How many of some steps, which are in order, have happened by `step`.
 * @param {ArrayLike<number>} indexes
 * @param {number} step
 */
export function countUpTo(indexes, step) {
  return countWhile(indexes.length, (i) => indexes[i] <= step);
}

/**
 * Makes a function of a trace remember its result.
 * @template T
 * @param {(trace: Trace) => T} compute
 * @returns {(trace: Trace) => T}
 */
export function perTrace(compute) {
  const results = new WeakMap();
  return (trace) => {
    if (!results.has(trace)) results.set(trace, compute(trace));
    return results.get(trace);
  };
}

/** The indexes of the steps, in order, by kind: `stepsByKind(trace)[Kind.RESTORE]`. */
export const stepsByKind = perTrace(({ steps: { kind } }) => {
  const counts = new Uint32Array(KIND_NAMES.length);
  for (let i = 0; i < kind.length; i++) counts[kind[i]]++;
  const lists = Array.from(counts, (count) => new Uint32Array(count));
  for (let i = kind.length - 1; i >= 0; i--) lists[kind[i]][--counts[kind[i]]] = i;
  return lists;
});

/**
 * @param {Trace} trace
 * @param {number} entity
 * @returns {Span | undefined}
 */
export function spanOf({ spans }, entity) {
  const span = spans[countWhile(spans.length, (i) => spans[i].first <= entity) - 1];
  return span && entity < span.first + span.count ? span : undefined;
}

/**
 * Such as "account" or "node 17".
 * @param {Trace} trace
 * @param {number} entity
 */
export function entityName(trace, entity) {
  return trace.names.entities?.[entity] ?? `${spanOf(trace, entity)?.type ?? "entity"} ${entity}`;
}
