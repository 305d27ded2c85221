// A plain sentence for each step, and the source file that does it. The templates are those of
// viewer/sentences/templates.h, and viewer/sentences/sentences.c fills them for the terminal.
import { embedded } from "./embedded.js";
import { entityName, Flag, Kind, KIND_NAMES, NONE } from "./trace.js";
import { countText, plainText, timeText } from "./wording.js";

/** @typedef {{kind: string, when: string | null, source: string, text: string}} Template */
/** @typedef {import("./trace.js").Trace} Trace */
/** @typedef {import("./trace.js").Steps} Steps */

const MOST_EXTRA_DIGITS = 15; // with which any two times differ
const MOST_FIELDS = 60; // characters; more would bury the sentence

/** @type {Record<string, number>} */
const flags = {
  for_good: Flag.FOR_GOOD,
  local: Flag.LOCAL,
  marked: Flag.MARKED,
  skipped: Flag.SKIPPED,
  freeze: Flag.FREEZE,
  resumed: Flag.RESUMED,
  timer: Flag.IS_TIMER,
  error: Flag.IS_ERROR,
  held: Flag.HELD,
  doubted: Flag.DOUBTED,
  from_board: Flag.FROM_BOARD,
  deletion: Flag.DELETION,
  counted: Flag.COUNTED,
  incremental: Flag.INCREMENTAL,
  closing: Flag.CLOSING,
};

/** @type {Record<string, (steps: Steps, step: number) => number>} */
const relations = {
  cause: (steps, step) => steps.cause[step],
  subject: (steps, step) => steps.subject[step],
  restore({ kind, cause }, step) {
    for (let i = step; i < kind.length; i++)
      if (kind[i] === Kind.RESTORE && cause[i] === step) return i;
    return NONE;
  },
  least({ kind, time }, step) {
    let least = NONE;
    for (let i = step; i > 0 && kind[i] !== Kind.GVT_START; i--)
      if (kind[i] === Kind.GVT_HEARD && (least === NONE || time[i] <= time[least])) least = i;
    return least;
  },
};

/**
 * The step that `path` is about, and the rest of the path.
 * @param {Steps} steps
 * @param {number} step
 * @param {string} path
 * @returns {[number, string]}
 */
function follow(steps, step, path) {
  const [first, rest = ""] = path.split(".");
  return first in relations ? [relations[first](steps, step), rest] : [step, path];
}

/**
 * @param {Steps} steps
 * @param {number} step
 * @param {string} name
 * @returns {number}
 */
function member(steps, step, name) {
  if (name in flags) return steps.flags[step] & flags[name];
  if (name !== "text" && name !== "fields") return /** @type {any} */ (steps)[name][step];
  const { length } = [...steps.text.at(step)];
  return Number(length > 0 && (name === "text" || length <= MOST_FIELDS));
}

/**
 * NaN if it is of a step that doesn't exist, so that every test of it fails.
 * @param {Trace} trace
 * @param {number} step
 * @param {string} path
 */
function value(trace, step, path) {
  if (/^\d/.test(path)) return Number(path);
  if (path === "never") return Infinity;
  if (path === "sequential") return Number(trace.sync === "sequential");
  const [other, name] = follow(trace.steps, step, path);
  if (other === NONE) return NaN;
  return name ? member(trace.steps, other, name) : 1;
}

/**
 * @param {Trace} trace
 * @param {number} step
 * @param {string} test
 */
function holds(trace, step, test) {
  const [left, right] = test.split(/[=<]/).map((path) => value(trace, step, path));
  if (test.includes("=")) return left === right;
  return test.includes("<") ? left < right : Math.abs(left) > 0;
}

/**
 * A lesson's name for the event that `event` sent.
 * @param {Trace} trace
 * @param {number} event
 */
export function eventName({ steps, names }, event) {
  return names.events?.[steps.time3[event]];
}

/**
 * Text; or a time, whose digits depend on the other times in the sentence.
 * @param {Trace} trace
 * @param {number} own the sentence's step
 * @param {string} placeholder
 * @returns {string | number}
 */
function piece(trace, own, placeholder) {
  const { steps } = trace;
  const [path, ...words] = placeholder.split(" ");
  const [step, name] = follow(steps, own, path);
  if (name === "event") {
    const given = eventName(trace, steps.subject[step]);
    return given === undefined ? "event" : `event "${plainText(given, " ")}"`;
  }
  if (name === "text" || name === "fields")
    return plainText(steps.text.at(step), name === "text" ? "\\n" : ", ");
  const number = member(steps, step, name);
  if (name === "lp" || name === "peer") return `LP ${number}`;
  if (name === "entity" || name === "sender") return plainText(entityName(trace, number), " ");
  if (name.startsWith("time") && !words.length) return number;
  return countText(Math.trunc(Math.min(Math.max(number || 0, 0), 1e15)), words.join(" "));
}

/**
 * @param {Trace} trace
 * @param {number} step
 * @param {string} template
 */
function fill(trace, step, template) {
  const pieces = [];
  // For each open bracket a bit, the innermost lowest, that is set in the branch not taken.
  let hidden = 0;
  for (const [token, test, placeholder] of template.matchAll(/\[(.*?)\?|\{(.*?)\}|[^[{|\]]+|./g)) {
    if (test) hidden = (hidden << 1) | Number(!holds(trace, step, test));
    else if (token === "|") hidden ^= 1;
    else if (token === "]") hidden >>= 1;
    else if (!hidden) pieces.push(placeholder ? piece(trace, step, placeholder) : token);
  }
  return pieces;
}

/**
 * @param {Trace} trace
 * @param {number} step
 * @returns {{text: string, source: string}} the source is a path such as "core/rollback.c"
 */
export function sentenceOf(trace, step) {
  const { text, source } = /** @type {Template} */ (
    embedded.templates.find(
      ({ kind, when }) =>
        kind === KIND_NAMES[trace.steps.kind[step]] && (!when || holds(trace, step, when)),
    )
  );
  const pieces = fill(trace, step, text);
  const times = [...new Set(pieces.filter((part) => typeof part === "number"))];
  let extra = 0;
  const lookAlike = () => new Set(times.map((time) => timeText(time, extra))).size < times.length;
  while (extra < MOST_EXTRA_DIGITS && lookAlike()) extra++;
  const texts = pieces.map((part) => (typeof part === "number" ? timeText(part, extra) : part));
  return { text: texts.join(""), source };
}
