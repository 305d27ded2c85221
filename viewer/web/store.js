// The state that the parts of the page share. No part calls another: each sets and subscribes.

/** @typedef {import("./trace.js").Trace} Trace */

/**
 * What was clicked. `step` is the one that began the rollback, or that sent the event, the
 * anti-message, the ack or the GVT message.
 * @typedef {{type: "entity", entity: number} | {type: "rollback" | "message", step: number}}
 *   Selection
 */

/**
 * @typedef {object} State
 * @property {Trace[]} traces the runs in this page; set it anew to swap them
 * @property {number} run an index into `traces`
 * @property {Trace} trace the current run, which follows from the two above
 * @property {number} step the index of the last step that has happened; kept in range
 * @property {Selection | null} selection it is dropped when the trace changes
 * @property {boolean} playing
 * @property {"steps" | "analysis"} tab
 * @property {"light" | "dark"} theme
 * @property {any} extra what the page maker was given besides, or null
 */

/** @typedef {keyof State} Key */

export class Store {
  /** @type {{keys: Key[], listener: (state: State) => void}[]} */
  #subscriptions = [];

  /**
   * @param {Trace[]} traces
   * @param {any} extra
   */
  constructor(traces, extra) {
    /** @type {Readonly<State>} */
    this.state = {
      traces,
      run: 0,
      trace: traces[0],
      step: 0,
      selection: null,
      playing: false,
      tab: "steps",
      theme: "light",
      extra,
    };
  }

  /** @param {Partial<Omit<State, "trace">>} changes */
  set(changes) {
    const before = this.state;
    const state = { ...before, ...changes };
    state.run = Math.min(state.run, state.traces.length - 1);
    state.trace = state.traces[state.run];
    state.step = Math.max(0, Math.min(state.step, state.trace.steps.length - 1));
    if (state.trace !== before.trace) state.selection = changes.selection ?? null;
    this.state = state;
    for (const { keys, listener } of this.#subscriptions)
      if (keys.some((key) => state[key] !== before[key])) listener(this.state);
  }

  /**
   * Calls `listener` now, and whenever one of `keys` has changed.
   * @param {Key[]} keys
   * @param {(state: State) => void} listener
   */
  subscribe(keys, listener) {
    this.#subscriptions.push({ keys, listener });
    listener(this.state);
  }
}
