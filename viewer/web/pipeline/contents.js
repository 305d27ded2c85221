// Lays out one queue: its entries in order, its pointers between them, and counts for the rest.
import { html } from "../dom.js";
import { eventOf } from "../fates.js";
import { Kind, NONE } from "../trace.js";
import { countText } from "../wording.js";
import { abridge, share } from "./abridge.js";
import { chip } from "./chip.js";

/** @typedef {import("./queue.js").Entry} Entry */
/** @typedef {import("./books.js").QueueName} QueueName */
/** @typedef {import("../trace.js").Trace} Trace */

/** @type {QueueName[]} */
export const WITH_POINTERS = ["IQ", "OQ", "SS"];

/**
 * The one order of events. An anti-message comes just before its twin.
 * @param {Trace} trace
 * @returns {(a: Entry, b: Entry) => number}
 */
function inEventOrder(trace) {
  const { time, substep, sender, count } = trace.steps;
  return ({ item: a }, { item: b }) => {
    if (time[a] !== time[b]) return time[a] - time[b];
    const [first, second] = [eventOf(trace, a), eventOf(trace, b)];
    const tie = substep[a] - substep[b] || sender[a] - sender[b] || count[first] - count[second];
    return tie || first - second || b - a;
  };
}

/** @type {(a: Entry, b: Entry) => number} */
const asMade = (a, b) => a.item - b.item;
/** @type {(a: Entry, b: Entry) => number} */
const asCome = (a, b) => a.since - b.since || a.item - b.item;

/**
 * What lies before the GVT pointer, between the two, and after the LVT pointer.
 * @param {Trace} trace
 * @param {QueueName} name
 * @param {Entry[]} entries
 * @param {number} gvt the step that last moved the GVT pointer
 */
function divide({ steps: { time, substep, cause } }, name, entries, gvt) {
  /** @type {Entry[][]} */
  const [committed, kept, waiting] = [[], [], []];
  for (const entry of entries) {
    const at = name === "OQ" ? cause[entry.item] : entry.item; // a send goes by its handler's time
    if (entry.standing !== "kept") waiting.push(entry);
    else if (gvt !== NONE && (time[at] - time[gvt] || substep[at] - substep[gvt]) < 0)
      committed.push(entry);
    else kept.push(entry);
  }
  return [committed, kept, waiting];
}

/** @param {"GVT" | "LVT"} name */
const pointer = (name) => html("span", { class: `pointer ${name.toLowerCase()}` }, name);

/**
 * @param {import("../store.js").Store} store
 * @param {QueueName} name
 * @param {Entry[]} entries
 * @param {number} gvt the step that last moved the GVT pointer
 * @param {number} room how many chips fit
 */
export function contents(store, name, entries, gvt, room) {
  const { trace, step } = store.state;
  const { kind, subject, cause } = trace.steps;
  const named = [subject[step], kind[step] === Kind.CASCADE ? cause[step] : NONE];
  const touched = (/** @type {Entry} */ { item, since, leaving }) =>
    leaving || since === step || (name !== "unacked" && named.includes(item));
  const compare = name === "IQ" ? inEventOrder(trace) : name === "IB" ? asCome : asMade;

  const parts = WITH_POINTERS.includes(name) ? divide(trace, name, entries, gvt) : [entries];
  const lengths = parts.map((part) => part.length);
  const shown = share(lengths, room).map((given, i) => {
    const end = i === parts.length - 1 ? "first" : "last";
    return abridge(parts[i], { room: given, end, matters: touched, compare }).map((entry) =>
      typeof entry === "number"
        ? html("span", { class: "more", title: `${countText(entry)} more` }, `+${countText(entry)}`)
        : chip(store, entry, touched(entry), name !== "unacked"),
    );
  });
  if (shown.length === 1) return shown[0];
  const [committed, kept, waiting] = shown;
  for (const element of committed) element.classList.add("committed");
  return [...committed, pointer("GVT"), ...kept, pointer("LVT"), ...waiting];
}
