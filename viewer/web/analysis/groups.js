// The model as a graph that is small enough to draw: its nodes are entities, or groups of them.
import { countWhile, entityName, Kind, stepsByKind } from "../trace.js";
import { countText } from "../wording.js";
import { sum } from "./units.js";

/** @typedef {import("../trace.js").Trace} Trace */

/**
 * Entities of one LP whose ids follow each other there, and if possible of one type.
 * @typedef {{lp: number, type: string, first: number, last: number, size: number}} Group
 * @typedef {{from: number, to: number, count: number, delay: number}} Edge between two groups
 */

const MOST_NODES = 32; // unless there are more LPs
const USUAL_GROUPS = 16; // the arcs between more would be a blur

/**
 * The spans of each LP, apart by type if that leaves few enough sets.
 * @param {Trace} trace
 */
function spanSets({ spans }) {
  /** @param {boolean} byType */
  function sets(byType) {
    /** @type {Map<string, number[]>} */
    const found = new Map();
    spans.forEach(({ lp, type }, index) => {
      const key = `${lp} ${byType ? type : ""}`;
      if (!found.get(key)?.push(index)) found.set(key, [index]);
    });
    return [...found.values()].sort((a, b) => spans[a[0]].lp - spans[b[0]].lp);
  }
  const typed = sets(true);
  return typed.length <= MOST_NODES ? typed : sets(false);
}

/**
 * The groups, by LP, and the index of any entity's group, which is -1 if its place is not known.
 * @param {Trace} trace
 */
export function groupsOf(trace) {
  const { spans } = trace;
  const sets = spanSets(trace);
  const sizes = sets.map((set) => sum(set, (index) => spans[index].count));
  const groupCount = (/** @type {number} */ most) => sum(sizes, (size) => Math.ceil(size / most));
  const wanted = trace.entities <= MOST_NODES ? MOST_NODES : Math.max(USUAL_GROUPS, sets.length);
  const tooSmall = countWhile(trace.entities, (i) => groupCount(i + 1) > wanted);

  /** @type {Group[]} */
  const groups = [];
  /** @type {{first: number, end: number, group: number}[]} each within one span and one group */
  const pieces = [];
  sets.forEach((set, i) => {
    const full = Math.ceil(sizes[i] / Math.ceil(sizes[i] / (tooSmall + 1)));
    let group;
    for (const { first, count, lp, type } of set.map((index) => spans[index])) {
      for (let id = first; id < first + count; id = group.last + 1) {
        if (!group || group.size === full)
          groups.push((group = { lp, type, first: id, last: id, size: 0 }));
        const end = Math.min(first + count, id + full - group.size);
        pieces.push({ first: id, end, group: groups.length - 1 });
        group.type = group.type === type ? type : "entity";
        group.size += end - id;
        group.last = end - 1;
      }
    }
  });
  pieces.sort((a, b) => a.first - b.first);

  /** @param {number} entity */
  function groupOf(entity) {
    const piece = pieces[countWhile(pieces.length, (i) => pieces[i].first <= entity) - 1];
    return piece && entity < piece.end ? piece.group : -1;
  }
  return { groups, groupOf };
}

/**
 * "node 3", "node 0–63", or "64 × node" if other entities lie between them.
 * @param {Trace} trace
 * @param {Group} group
 */
export function groupName(trace, { type, first, last, size }) {
  if (size === 1) return entityName(trace, first);
  return last - first + 1 === size ? `${type} ${first}–${last}` : `${countText(size)} × ${type}`;
}

/**
 * The links that were declared, or the events that were sent, but not from an entity to itself.
 * @param {Trace} trace
 * @param {ReturnType<typeof groupsOf>} grouping
 * @param {boolean} declared
 */
export function edgesOf(trace, { groups, groupOf }, declared) {
  /** @type {Map<number, Edge>} */
  const edges = new Map();
  /** @type {(sender: number, receiver: number, delay: number) => void} */
  function add(sender, receiver, delay) {
    const [from, to] = [groupOf(sender), groupOf(receiver)];
    if (sender === receiver || from < 0 || to < 0) return;
    let edge = edges.get(from * groups.length + to);
    if (!edge) edges.set(from * groups.length + to, (edge = { from, to, count: 0, delay }));
    edge.count++;
    edge.delay = Math.min(edge.delay, delay);
  }
  const { sender, entity, time, time2 } = trace.steps;
  if (declared) for (const { from, to, delay } of trace.links) add(from, to, delay);
  else
    for (const i of stepsByKind(trace)[Kind.SEND])
      add(sender[i], entity[i], time[i] - Math.max(time2[i], 0));
  return [...edges.values()];
}
