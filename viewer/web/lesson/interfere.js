// The controls of a live lesson, and what they did to the run.
import { html } from "../dom.js";
import { countText } from "../wording.js";
import { outcomeOf } from "./data.js";
import { selectedMessages } from "./messages.js";
import { bringIntoView, section } from "./parts.js";
import { rerunner } from "./rerun.js";
import { judgement } from "./result.js";

/** @typedef {import("../store.js").State} State */
/** @typedef {import("./data.js").Message} Message */

// As in viewer/lesson/lesson.h.
const MOST_MS = 10000;
const MOST_SAVE_EVERY = 1000;

const ADVICE =
  "Click a message in the diagram or find it here, and change its delay in ms. It can't overtake " +
  "an earlier one on its link.";

const rounded = (/** @type {number} */ ms) => Number(ms.toFixed(3));

/** @type {Record<string, (state: State) => string>} */
const SCORES = {
  Rollbacks: ({ trace }) => countText(trace.summary.rollbacks),
  "Events undone": ({ trace }) => countText(trace.summary.eventsRolledBack),
  "Anti-messages": ({ trace }) => countText(trace.summary.antiMessages),
  "Saves, coasted": ({ trace: { summary } }) => `${summary.statesSaved}, ${summary.eventsCoasted}`,
  "Over after": ({ trace }) => `${rounded(1000 * (trace.steps.clock.at(-1) ?? 0))} ms`,
  Fingerprint: (state) => outcomeOf(state).fingerprint?.slice(0, 8) ?? "none",
};

/**
 * @param {State} before
 * @param {State} now
 */
function scoreboard(before, now) {
  const rows = Object.entries(SCORES).map(([name, score]) =>
    html(
      "tr",
      { class: score(before) !== score(now) && "changed" },
      html("th", { scope: "row" }, name),
      html("td", {}, score(before)),
      html("td", {}, score(now)),
    ),
  );
  const heads = ["", "As written", "Now"].map((name) => html("th", { scope: "col" }, name));
  return html("table", {}, html("tr", {}, ...heads), ...rows);
}

/**
 * A number, with a button on each side.
 * @param {object} dial
 * @param {string} dial.name
 * @param {string} dial.detail
 * @param {[string, string]} dial.verbs for less and for more
 * @param {[number, number]} dial.range
 * @param {boolean} [dial.whole]
 * @param {number} dial.value
 * @param {(value: number) => void} dial.set
 */
function dial({ name, detail, verbs, range: [min, max], whole, value, set }) {
  /** @param {number} wanted */
  function turn(wanted) {
    if (Number.isFinite(wanted))
      set((value = Math.min(Math.max(whole ? Math.round(wanted) : rounded(wanted), min), max)));
    input.valueAsNumber = value;
  }
  const onchange = () => turn(input.valueAsNumber);
  const step = whole ? 1 : "any";
  /** @type {HTMLInputElement} */
  const input = html("input", {
    type: "number",
    min,
    max,
    step,
    value,
    onchange,
    "aria-label": name,
  });
  const [less, more] = verbs.map((verb, i) =>
    html(
      "button",
      { "aria-label": `${verb}: ${name}`, onclick: () => turn(value + (i || -1)) },
      verb,
    ),
  );
  const label = html("p", {}, html("b", {}, name), " ", html("span", { class: "muted" }, detail));
  return html("div", { class: "dial", "data-name": name }, label, less, input, more);
}

/** @param {import("../store.js").Store} store */
export function interfere(store) {
  const { traces, extra } = store.state;
  /** @type {import("./data.js").Changes} */
  let changes = { delays: {} };
  const scores = html("div", { class: "scores", "aria-live": "polite" });
  const problem = html("p", { class: "verdict wrong", role: "alert" });
  const [events, others, settings] = [html("div"), html("div"), html("div")];
  const rest = html("details", {}, html("summary", {}, "Acks and GVT messages"), others);
  const reset = html("button", { disabled: true, onclick: () => apply({ delays: {} }) }, "Reset");
  const element = section(
    "interfere",
    "Interfere",
    html("div", { class: "board" }, scores, problem, reset),
    html("p", { class: "muted" }, ADVICE),
    events,
    rest,
    settings,
  );
  const rerun = rerunner(store, (text) => {
    problem.textContent = text;
    element.ariaBusy = "false";
  });

  /** @param {import("./data.js").Changes} wanted */
  function apply(wanted) {
    changes = wanted;
    reset.disabled = Object.keys(changes).length + Object.keys(changes.delays).length === 1;
    element.ariaBusy = "true";
    rerun(changes);
  }

  /** @param {Message} message */
  const messageDial = ({ name, sent_ms, arrives_ms }) =>
    dial({
      name,
      detail: `leaves at ${rounded(sent_ms)} ms, arrives at ${rounded(arrives_ms)}`,
      verbs: ["Hasten", "Hold back"],
      range: [-MOST_MS, MOST_MS],
      value: changes.delays[name] ?? 0,
      set: (ms) => apply({ ...changes, delays: { ...changes.delays, [name]: ms } }),
    });

  /** @param {import("./data.js").Outcome} outcome */
  function settingDials(outcome) {
    const speeds = () => changes.event_ms ?? outcome.event_ms;
    const dials = speeds().map((value, lp) =>
      dial({
        name: `LP ${lp}`,
        detail: "ms for each event",
        verbs: ["Faster", "Slower"],
        range: [0, MOST_MS],
        value,
        set: (ms) => apply({ ...changes, event_ms: speeds().with(lp, ms) }),
      }),
    );
    const saving = dial({
      name: "State saving",
      detail: "events between saves",
      verbs: ["More often", "Less often"],
      range: [1, MOST_SAVE_EVERY],
      whole: true,
      value: changes.save_every ?? outcome.save_every,
      set: (save_every) => apply({ ...changes, save_every }),
    });
    return [...dials, saving];
  }

  /** @param {string | null | undefined} name */
  const dialNamed = (name) =>
    [...element.querySelectorAll(".dial")].find((each) => each.getAttribute("data-name") === name);

  store.subscribe(["trace"], (state) => {
    const outcome = outcomeOf(state);
    const asWritten = { ...state, trace: traces[state.run], extra };
    const isEvent = (/** @type {Message} */ { kind }) => ["event", "anti-message"].includes(kind);
    // The dials are made anew, and the keyboard must keep its place among them.
    const focused = document.activeElement;
    const owner = focused?.closest(".dial");
    const place = [...(owner?.children ?? [])].findIndex((child) => child === focused);
    scores.replaceChildren(scoreboard(asWritten, state), judgement(outcome));
    events.replaceChildren(...outcome.messages.filter(isEvent).map(messageDial));
    others.replaceChildren(...outcome.messages.filter((each) => !isEvent(each)).map(messageDial));
    settings.replaceChildren(...settingDials(outcome));
    const heir = dialNamed(owner?.getAttribute("data-name"))?.children[place];
    if (heir instanceof HTMLElement) heir.focus({ preventScroll: true });
  });

  store.subscribe(["selection"], (state) => {
    const chosen = selectedMessages(state, outcomeOf(state).messages).map(({ name }) =>
      dialNamed(name),
    );
    for (const each of element.querySelectorAll(".dial"))
      each.classList.toggle("current", chosen.includes(each));
    if (!chosen[0]) return;
    rest.open ||= rest.contains(chosen[0]);
    requestAnimationFrame(() => bringIntoView(chosen[0]));
  });
  return element;
}
