// One queue of one LP, through the whole run: what was in it, as what, and from when until when.
// So any step's contents are a filter, and going back costs no more than going forward.
import { countUpTo } from "../trace.js";

const FOR_EVER = 2 ** 30 - 1;

/**
 * @typedef {"waiting" | "undone" | "kept" | "marked" | "held" | "doubted" | "green" | "red"}
 *   Standing "kept" is behind the LVT pointer
 * @typedef {object} Entry
 * @property {number} item the step that made the event, anti-message, message or saved state
 * @property {Standing} standing
 * @property {number} since the step that gave it this standing
 * @property {boolean} leaving the current step takes it out of the queue
 */

export class Queue {
  /** @type {number[]} */
  #items = [];
  /** @type {Standing[]} */
  #standings = [];
  /** @type {number[]} */
  #since = [];
  /** @type {number[]} the step that ends the stay; negated if the item then leaves the queue */
  #until = [];
  #latest;

  /** @param {Uint32Array} latest by item, its latest stay; the LPs' queues of a name share it */
  constructor(latest) {
    this.#latest = latest;
  }

  /** @param {number} item */
  has(item) {
    const stay = this.#latest[item];
    return this.#items[stay] === item && this.#until[stay] === FOR_EVER;
  }

  /**
   * Adds an item, or changes its standing.
   * @param {number} item
   * @param {Standing} standing
   * @param {number} step
   */
  put(item, standing, step) {
    if (this.has(item)) this.#until[this.#latest[item]] = step;
    this.#latest[item] = this.#items.push(item) - 1;
    this.#standings.push(standing);
    this.#since.push(step);
    this.#until.push(FOR_EVER);
  }

  /**
   * @param {number} item
   * @param {number} step
   */
  remove(item, step) {
    if (this.has(item)) this.#until[this.#latest[item]] = -step;
  }

  /** @param {number} step */
  clear(step) {
    this.#until = this.#until.map((until) => (until === FOR_EVER ? -step : until));
  }

  /**
   * In order of coming.
   * @param {number} step
   * @returns {Entry[]}
   */
  at(step) {
    const entries = [];
    const until = this.#until;
    for (let i = 0, begun = countUpTo(this.#since, step); i < begun; i++) {
      const leaving = until[i] === -step;
      if (leaving || Math.abs(until[i]) > step) {
        const since = this.#since[i];
        entries.push({ item: this.#items[i], standing: this.#standings[i], since, leaving });
      }
    }
    return entries;
  }
}
