// What a lesson's page has in `extra`. viewer/lesson/lesson.h says what the members mean.

/**
 * @typedef {object} Message
 * @property {string} name
 * @property {"event" | "anti-message" | "ack" | "start" | "report" | "broadcast" | "null-message" |
 *   "vote" | "call"} kind
 * @property {number | null} from
 * @property {number | null} to
 * @property {number} sent_ms
 * @property {number} arrives_ms
 * @property {number} delay_ms
 */

/**
 * @typedef {object} Outcome
 * @property {string} label
 * @property {boolean} safeguarded
 * @property {number[]} event_ms
 * @property {number} save_every
 * @property {string} output
 * @property {string | null} fingerprint
 * @property {string | null} failure
 * @property {{output: string, fingerprint: string}} sequential
 * @property {{step: number, text: string}[]} notes
 * @property {Message[]} messages
 */

/**
 * @typedef {{text: string, choices: string[], answer: number, explanation: string}} Question
 * @typedef {Record<"title" | "summary" | "introduction" | "exercise", string> &
 *   {question: Question | null}} Texts
 * @typedef {{delays: Record<string, number>, event_ms?: number[], save_every?: number}} Changes
 */

/**
 * @typedef {object} Lesson
 * @property {Texts} lesson
 * @property {Outcome[]} runs one for each trace
 * @property {boolean} [live] whether a server will rerun it
 */

/**
 * @param {import("../store.js").State} state
 * @returns {Outcome}
 */
export function outcomeOf({ extra, run }) {
  return extra.runs[run];
}

/**
 * The step by which the lesson's point has been made: that of its last note.
 * @param {import("../store.js").State} state
 */
export function tellingStep(state) {
  return outcomeOf(state).notes.at(-1)?.step ?? state.trace.steps.length - 1;
}
