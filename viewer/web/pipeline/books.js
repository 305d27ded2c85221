// Follows the steps to know what each LP's queues hold. It decides nothing: every move is one that
// a step reports, by the rules in docs/trace.md.
import { countUpTo, Flag, Kind, MASTER, NONE, perTrace } from "../trace.js";
import { Queue } from "./queue.js";

/** "unacked" is the list of what an LP has sent and still answers for in its GVT reports. */
export const QUEUES = /** @type {const} */ (["IB", "IQ", "OQ", "OB", "SS", "unacked"]);

/** @typedef {typeof QUEUES[number]} QueueName */
/** @typedef {import("../trace.js").Trace} Trace */

/**
 * @typedef {object} Ledger what is known of one LP
 * @property {Record<QueueName, Queue>} queues
 * @property {Record<"lvt" | "gvt" | "marking", number[]>} changes the steps that changed each
 * @property {Map<number, number[]>} unacked by peer, its batches in order
 * @property {number[]} marked what it answers for until its next report
 * @property {number[]} undone the records of the rollback in progress
 * @property {number} save the save that its next record will own
 * @property {number} record its latest execute or skip that left a record
 */

class Books {
  #steps;
  #done = 0;
  /** @type {Ledger[]} */
  #ledgers;
  /** @type {Map<number, number[]>} by batch, the events and anti-messages in it */
  #batches = new Map();
  /** By event, the record of its handling. */
  #record;
  /** By record, the next of its LP. */
  #nextRecord;
  /** From a record, a chain through its sends to its save. */
  #owned;
  /** @type {Set<number>} */
  #doubts = new Set();
  /** @type {Map<number, number>} by event, the execution that last sent it again */
  #repeaters = new Map();

  /** @param {Trace} trace */
  constructor({ steps, lps }) {
    const byStep = () => new Uint32Array(steps.length);
    const latest = QUEUES.map(byStep);
    this.#steps = steps;
    this.#record = byStep();
    this.#nextRecord = byStep();
    this.#owned = byStep();
    this.#ledgers = Array.from({ length: lps }, () => ({
      queues: /** @type {Record<QueueName, Queue>} */ (
        Object.fromEntries(QUEUES.map((name, i) => [name, new Queue(latest[i])]))
      ),
      changes: { lvt: [], gvt: [], marking: [] },
      unacked: new Map(),
      marked: [],
      undone: [],
      save: 0, // step 0 begins the run, so in all of these it can stand for none
      record: 0,
    }));
  }

  /**
   * An LP just after a step. `gvt` is the step at which it last learnt GVT, or NONE.
   * @param {number} lp
   * @param {number} step
   */
  at(lp, step) {
    while (this.#done <= step) this.#follow(this.#done++);
    const { kind, flags, time, time2 } = this.#steps;
    const { queues, changes } = this.#ledgers[lp];
    const [moved, learnt, marking] = [changes.lvt, changes.gvt, changes.marking].map(
      (list) => list[countUpTo(list, step) - 1] ?? 0,
    );
    return {
      lvt: Math.max(0, kind[moved] === Kind.RESTORE ? time2[moved] : time[moved]),
      gvt: kind[learnt] === Kind.GVT_LEARN ? learnt : NONE,
      marking: kind[marking] === Kind.GVT_ASKED && !(flags[marking] & Flag.COUNTED),
      entries: (/** @type {QueueName} */ name) => queues[name].at(step),
    };
  }

  /** @param {number} step */
  #follow(step) {
    const { kind, lp } = this.#steps;
    if (kind[step] === Kind.ATTEMPT) this.#beginAttempt(step);
    else if (lp[step] === MASTER) return;
    else if (kind[step] <= Kind.DISCARD) this.#followEvent(this.#ledgers[lp[step]], step);
    else if (kind[step] > Kind.END) this.#followProtocol(this.#ledgers[lp[step]], step);
    else this.#followMessage(this.#ledgers[lp[step]], step);
  }

  /** @param {number} step */
  #beginAttempt(step) {
    this.#batches.clear();
    for (const ledger of this.#ledgers) {
      for (const queue of Object.values(ledger.queues)) queue.clear(step);
      for (const list of Object.values(ledger.changes)) list.push(step);
      Object.assign(ledger, { unacked: new Map(), marked: [], undone: [], save: 0, record: 0 });
    }
  }

  /**
   * @param {Ledger} ledger
   * @param {number} step
   */
  #followEvent(ledger, step) {
    const { kind, cause, subject } = this.#steps;
    const { IQ, OQ, SS } = ledger.queues;
    const event = subject[step];
    switch (kind[step]) {
      case Kind.PENDING:
        return IQ.put(step, "waiting", step);
      case Kind.SAVE:
        ledger.save = step;
        return SS.put(step, "kept", step);
      case Kind.EXECUTE:
      case Kind.SKIP:
        return this.#handle(ledger, step);
      case Kind.SEND:
        if (this.#isRecord(cause[step])) this.#own(cause[step], step);
        return this.#send(ledger, step);
      case Kind.UNDO:
        ledger.undone.push(this.#record[event]);
        this.#record[event] = 0;
        return IQ.put(event, "undone", step);
      case Kind.ANTI:
        this.#doubts.delete(event);
        OQ.remove(event, step);
        return this.#send(ledger, step);
      case Kind.WITHDRAW:
        this.#doubts.delete(event);
        return OQ.remove(event, step);
      case Kind.RESTORE:
        // The undone records' saves stay in view until now, since one of them may be restored.
        for (const record of ledger.undone.splice(0))
          for (let i = record; i; i = this.#owned[i]) SS.remove(i, step);
        return void ledger.changes.lvt.push(step);
      case Kind.COAST:
        return void ledger.changes.lvt.push(step);
      case Kind.ANNIHILATE:
        IQ.remove(cause[step], step);
        return IQ.remove(event, step);
      case Kind.DISCARD:
        return IQ.remove(event, step);
    }
  }

  /**
   * @param {Ledger} ledger
   * @param {number} step
   */
  #followProtocol(ledger, step) {
    const { kind, cause, subject, batch, peer } = this.#steps;
    const { IB, IQ, OQ } = ledger.queues;
    const event = subject[step];
    const hasLeft = batch[event] < step;
    switch (kind[step]) {
      case Kind.NULL_SEND:
      case Kind.VOTE_SEND:
      case Kind.CALL_SEND:
        return passThroughOB(ledger, step, step);
      case Kind.NULL_TAKE:
      case Kind.VOTE_TAKE:
      case Kind.CALL_TAKE:
        IB.put(step, "waiting", step);
        return IB.remove(step, step + 1);
      case Kind.RELEASE:
        return OQ.put(event, "waiting", step);
      case Kind.DOUBT:
        this.#doubts.add(event);
        return hasLeft ? OQ.put(event, "doubted", step) : undefined;
      case Kind.CONFIRM:
        this.#doubts.delete(event);
        this.#repeaters.set(event, cause[step]);
        if (this.#isRecord(cause[step])) this.#own(cause[step], event);
        return hasLeft ? this.#keepCopy(ledger, event, step) : undefined;
      case Kind.GREEN:
      case Kind.RED:
        return IQ.put(event, kind[step] === Kind.GREEN ? "green" : "red", step);
      case Kind.FORWARD:
        IQ.remove(event, step);
        return this.#ledgers[peer[step]].queues.IQ.put(event, "waiting", step);
    }
  }

  /**
   * What stays in OQ of an event that has left.
   * @param {Ledger} ledger
   * @param {number} item
   * @param {number} step
   */
  #keepCopy({ queues: { OQ } }, item, step) {
    if (this.#doubts.has(item)) OQ.put(item, "doubted", step);
    else if (this.#isCopied(item)) OQ.put(item, "kept", step);
    else OQ.remove(item, step);
  }

  /** @param {number} step */
  #isRecord(step) {
    return step !== NONE && this.#record[this.#steps.subject[step]] === step;
  }

  /**
   * @param {number} record
   * @param {number} send
   */
  #own(record, send) {
    this.#owned[send] = this.#owned[record];
    this.#owned[record] = send;
  }

  /**
   * @param {Ledger} ledger
   * @param {number} step
   */
  #handle(ledger, step) {
    const event = this.#steps.subject[step];
    ledger.changes.lvt.push(step);
    const home = this.#steps.flags[step] & Flag.FROM_BOARD ? this.#ledgers[0] : ledger;
    if (this.#steps.flags[step] & Flag.FOR_GOOD) return home.queues.IQ.remove(event, step);
    ledger.queues.IQ.put(event, "kept", step);
    this.#record[event] = this.#nextRecord[ledger.record] = step;
    ledger.record = step;
    this.#owned[step] = ledger.save;
    ledger.save = 0;
  }

  /**
   * Whether a record holds a copy of a send, in case it needs an anti-message.
   * @param {number} item
   */
  #isCopied(item) {
    const sender = this.#repeaters.get(item) ?? this.#steps.cause[item];
    return this.#steps.kind[item] === Kind.SEND && this.#isRecord(sender);
  }

  /**
   * @param {Ledger} ledger
   * @param {number} step a send or an anti-message
   */
  #send({ queues: { IQ, OQ } }, step) {
    const { flags, batch } = this.#steps;
    if (flags[step] & Flag.LOCAL) {
      IQ.put(step, "waiting", step);
      if (this.#isCopied(step)) OQ.put(step, "kept", step);
      return;
    }
    OQ.put(step, flags[step] & Flag.HELD ? "held" : "waiting", step);
    if (batch[step] !== NONE) append(this.#batches, batch[step], step);
  }

  /**
   * @param {Ledger} ledger
   * @param {number} step
   */
  #followMessage(ledger, step) {
    const { kind, subject, flags } = this.#steps;
    const { IB, IQ, unacked } = ledger.queues;
    const message = subject[step];
    const members = this.#batches.get(message) ?? [];
    switch (kind[step]) {
      case Kind.BATCH_SEND:
        append(ledger.unacked, this.#steps.peer[step], step);
        for (const item of members) {
          this.#keepCopy(ledger, item, step);
          if (flags[step] & Flag.COUNTED) ledger.marked.push(item);
          unacked.put(item, "waiting", step);
          passThroughOB(ledger, item, step);
        }
        return;
      case Kind.BATCH_ARRIVE:
        return members.forEach((item) => IB.put(item, "waiting", step));
      case Kind.MERGE:
        for (const item of members) {
          IB.remove(item, step);
          IQ.put(item, "waiting", step);
        }
        return;
      case Kind.ACK_SEND:
        return passThroughOB(ledger, step, step);
      case Kind.GVT_ASKED:
      case Kind.GVT_TOLD:
        ledger.changes.marking.push(step);
        return IB.put(step, "waiting", step);
      case Kind.ACK_ARRIVE:
        return IB.put(step, "waiting", step);
      case Kind.ACK_TAKE:
        IB.remove(this.#steps.cause[step], step);
        return this.#takeAck(ledger, step);
      case Kind.GVT_REPORT:
        IB.remove(this.#steps.cause[step], step);
        // They count in this report, so they go just after it.
        for (const item of ledger.marked.splice(0)) unacked.remove(item, step + 1);
        return passThroughOB(ledger, step, step);
      case Kind.GVT_LEARN:
        ledger.changes.gvt.push(step);
        return IB.remove(this.#steps.cause[step], step);
      case Kind.FOSSILS:
        return this.#collect(ledger, step);
    }
  }

  /**
   * @param {Ledger} ledger
   * @param {number} step
   */
  #takeAck(ledger, step) {
    const { flags, batch, peer, cause } = this.#steps;
    const batches = ledger.unacked.get(peer[step]) ?? [];
    const covered = batches.splice(0, countUpTo(batches, batch[cause[step]]));
    for (const item of covered.flatMap((each) => this.#batches.get(each) ?? [])) {
      if (flags[step] & Flag.MARKED) {
        ledger.queues.unacked.put(item, "marked", step);
        ledger.marked.push(item);
      } else ledger.queues.unacked.remove(item, step);
    }
  }

  /**
   * @param {Ledger} ledger
   * @param {number} step
   */
  #collect({ queues: { IQ, OQ, SS } }, step) {
    const { subject, batch, flags } = this.#steps;
    for (let at = subject[step]; at && at <= batch[step]; at = this.#nextRecord[at]) {
      if (!this.#isRecord(at)) continue; // it was undone
      IQ.remove(subject[at], step);
      this.#record[subject[at]] = 0;
      for (let i = this.#owned[at]; i; i = this.#owned[i]) {
        SS.remove(i, step);
        const hasLeft = flags[i] & Flag.LOCAL || batch[i] < step;
        if (hasLeft) OQ.remove(i, step);
      }
    }
  }
}

/**
 * @param {Map<number, number[]>} lists
 * @param {number} key
 * @param {number} value
 */
function append(lists, key, value) {
  if (!lists.get(key)?.push(value)) lists.set(key, [value]);
}

/**
 * OB forgets what is fetched from it, so an item is there for the step that sends it.
 * @param {Ledger} ledger
 * @param {number} item
 * @param {number} step
 */
function passThroughOB({ queues: { OB } }, item, step) {
  OB.put(item, "waiting", step);
  OB.remove(item, step + 1);
}

export const booksOf = perTrace((trace) => new Books(trace));
