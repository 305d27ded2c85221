// What the page knows of the run, kept fresh by asking cli/teach/cockpit.c.
import { extend } from "./series.js";

/** @typedef {Record<"clock" | "time" | "events" | "undone" | "rollbacks", number>} Totals */
/** @typedef {Totals & {serial: number}} Sample its clock leaves out the pauses */
/** @typedef {{entities: number, events: number, undone: number, next: number | null}} Lp */
/** @typedef {{serial: number, time: number, fields: string[], omitted: number}} Sight */
/** @typedef {{entities: number, ranges: {type: string, first: number, count: number}[]}} Outline */
/** @typedef {Record<"mean" | "deviation" | "min" | "max", number | null>} Figures */
/** @typedef {Figures & {name: string, help: string, count: number}} Statistic */
/** @typedef {{serial: number, time: number, statistics: Statistic[], omitted: number}} Reading */
/** @typedef {{verb: string, time?: number, count?: number, pace?: number}} Order */

/**
 * @typedef {object} Course
 * @property {"running" | "paused" | "waiting" | "ended"} state
 * @property {number | null} end
 * @property {number | null} until
 * @property {number | null} next
 * @property {string} model
 * @property {string} sync
 * @property {number} checkpoints
 * @property {Lp[]} lps
 * @property {number} pace
 * @property {number} lag
 * @property {number} awaited
 * @property {number} exit
 * @property {string | null} message
 * @property {string} fingerprint
 */
/** @typedef {Totals & Course} Status */

/**
 * @typedef {object} News
 * @property {number} serial
 * @property {number} run it changes with each run or resume
 * @property {boolean} connected
 * @property {boolean} silent
 * @property {string | null} absence
 * @property {string | null} refusal
 * @property {Status | null} status
 * @property {Outline} [outline]
 * @property {Sample[]} samples
 * @property {Reading[]} readings
 * @property {Sight[][]} sights for each entity that was asked for
 */

const POLL_MS = 250;
const RETRY_MS = 2000;
const AFTER_ORDER_MS = 60;

/** @type {(path: string, body: object) => Promise<any>} */
async function post(path, body) {
  const response = await fetch(path, { method: "POST", body: JSON.stringify(body) });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/** It fires "change" whenever a member may have changed. */
export class Link extends EventTarget {
  /** @type {News | null} */ news = null;
  /** @type {Outline | null} */ outline = null;
  /** @type {Sample[]} */ samples = [];
  /** @type {Reading[]} */ readings = [];
  /** @type {Map<number, Sight[]>} by the id of each chosen entity */ chosen = new Map();
  /** Why the last order did nothing. */
  refusal = "";
  serverGone = false;
  #wake = () => {};

  get status() {
    return this.news?.status ?? null;
  }

  get steerable() {
    return Boolean(this.news?.connected) && this.status?.state !== "ended" && !this.serverGone;
  }

  /**
   * Sights come ahead of the status, and wait for it so that the page shows one moment.
   * @param {number} id
   */
  sightsOf(id) {
    const [sights, status] = [this.chosen.get(id) ?? [], this.status];
    if (!this.steerable || status?.state !== "running") return sights;
    return sights.filter(({ time }, i) => i === 0 || time <= status.time);
  }

  /** @param {() => void} show called now, and at each change */
  subscribe(show) {
    this.addEventListener("change", show);
    show();
  }

  changed() {
    this.dispatchEvent(new Event("change"));
  }

  /** @param {string} why */
  refuse(why) {
    this.refusal = why;
    this.changed();
  }

  /** @param {Order} order */
  async order(order) {
    if (!this.steerable) return;
    this.refuse("");
    try {
      if (!(await post("order", order))) this.refuse("the run is not running");
    } catch (error) {
      this.refuse(/** @type {Error} */ (error).message);
    }
    setTimeout(() => this.#wake(), AFTER_ORDER_MS);
  }

  /** @type {(news: News, asked: number[]) => void} */
  #take(news, asked) {
    if (news.run !== this.news?.run) {
      this.outline = null;
      this.samples = [];
      this.readings = [];
      for (const id of this.chosen.keys()) this.chosen.set(id, []);
    }
    if (news.refusal && this.news) this.refusal = news.refusal;
    this.news = news;
    if (!this.steerable) this.refusal = "";
    this.outline = news.outline ?? this.outline;
    this.samples = extend(this.samples, news.samples, ({ clock }) => clock);
    this.readings = extend(this.readings, news.readings, ({ time }) => time);
    asked.forEach((id, i) => {
      const known = this.chosen.get(id);
      if (known)
        this.chosen.set(
          id,
          extend(known, news.sights[i], ({ time }) => time),
        );
    });
  }

  async follow() {
    for (;;) {
      const entities = [...this.chosen.keys()];
      const news = await post("news", { serial: this.news?.serial ?? 0, entities }).catch(() => {});
      this.serverGone = !news;
      if (news) this.#take(news, entities);
      this.changed();
      await new Promise((resolve) => {
        this.#wake = () => resolve(null);
        setTimeout(resolve, news ? POLL_MS : RETRY_MS);
      });
    }
  }
}
