// Moving through the steps: buttons, keys, playing, and the scrubber.
import { fragmentOf } from "./address.js";
import { blankSurface } from "./canvas.js";
import { html } from "./dom.js";
import { rollbacksOf } from "./fates.js";
import { icon, iconButton } from "./icons.js";
import { onKeys } from "./keys.js";
import { Kind, countUpTo, stepsByKind } from "./trace.js";

/** @typedef {import("./store.js").Store} Store */
/** @typedef {import("./trace.js").Trace} Trace */

const SPEEDS = [0.5, 1, 2, 5, 20, 100, 1000, 20000]; // steps a second

/** @param {Trace} trace */
const roundsOf = (trace) => stepsByKind(trace)[Kind.GVT_START];

/** @param {import("./store.js").State} state */
const isAtEnd = ({ trace, step }) => step >= trace.steps.length - 1;

/** @type {(store: Store, step: number) => void} */
const goTo = (store, step) => store.set({ step, playing: false });

/**
 * @param {Store} store
 * @param {() => number} speed
 */
function playWhenAsked(store, speed) {
  let request = 0;
  store.subscribe(["playing"], ({ playing }) => {
    cancelAnimationFrame(request);
    let [before, owed] = [performance.now(), 1];
    const advance = () => {
      const now = performance.now();
      owed += (Math.min(now - before, 250) / 1000) * speed();
      before = now;
      request = requestAnimationFrame(advance);
      if (owed >= 1) store.set({ step: store.state.step + Math.floor(owed) });
      owed %= 1;
      if (isAtEnd(store.state)) store.set({ playing: false });
    };
    if (playing) request = requestAnimationFrame(advance);
  });
}

/** @param {Store} store */
function speedChooser(store) {
  const options = SPEEDS.map((value) =>
    html(
      "option",
      { value, selected: value === 2 },
      value < 1000 ? `${value}/s` : `${value / 1000}k/s`,
    ),
  );
  const chooser = html(
    "select",
    { "aria-label": "Steps a second", title: "Steps a second" },
    ...options,
  );
  /** @param {number} by */
  const shift = (by) => () => {
    chooser.selectedIndex = Math.max(0, Math.min(chooser.selectedIndex + by, SPEEDS.length - 1));
  };
  onKeys("Play slower or faster", { "<": shift(-1), ">": shift(1) });
  playWhenAsked(store, () => Number(chooser.value));
  return chooser;
}

/** @param {Store} store */
function transport(store) {
  const [first, back, forward, last] = [-Infinity, -1, 1, Infinity].map(
    (by) => () => goTo(store, store.state.step + by),
  );
  const toggle = () => {
    const { playing, step } = store.state;
    store.set({ playing: !playing, step: isAtEnd(store.state) ? 0 : step });
  };
  onKeys("Step back or forward", {
    ArrowLeft: back,
    ArrowRight: forward,
    PageUp: back,
    PageDown: forward,
  });
  onKeys("Play or pause", { Space: toggle });
  onKeys("Go to the first or the last step", { Home: first, End: last });
  const play = html("button", { class: "primary", onclick: toggle });
  store.subscribe(["playing"], ({ playing }) => {
    play.replaceChildren(icon(playing ? "pause" : "play"));
    play.title = play.ariaLabel = playing ? "Pause (Space)" : "Play (Space)";
  });
  return html(
    "div",
    { class: "segments" },
    iconButton("first", "First step (Home)", first),
    iconButton("back", "Step back (←)", back),
    play,
    iconButton("forward", "Step forward (→)", forward),
    iconButton("last", "Last step (End)", last),
  );
}

/**
 * Buttons and keys that go to the previous and the next of some steps.
 * @param {Store} store
 * @param {string} name
 * @param {string} key
 * @param {(trace: Trace) => Uint32Array} listOf
 */
function jumper(store, name, key, listOf) {
  /** @param {boolean} ahead */
  const nearest = (ahead) => {
    const { trace, step } = store.state;
    const list = listOf(trace);
    return list[ahead ? countUpTo(list, step) : countUpTo(list, step - 1) - 1];
  };
  const [back, forward] = [false, true].map(
    (ahead) => () => goTo(store, nearest(ahead) ?? store.state.step),
  );
  const shifted = `Shift+${key.toUpperCase()}`;
  onKeys(`Jump to the next or the previous ${name}`, { [key]: forward, [shifted]: back });
  const previous = iconButton("back", `Previous ${name} (${shifted})`, back);
  const next = iconButton("forward", `Next ${name} (${key.toUpperCase()})`, forward);
  next.prepend(html("span", { class: `sign-${key}` }, name));
  store.subscribe(["trace", "step"], () => {
    // A button that is really disabled would lose the focus.
    previous.ariaDisabled = String(nearest(false) === undefined);
    next.ariaDisabled = String(nearest(true) === undefined);
  });
  return html("div", { class: "segments" }, previous, next);
}

/**
 * Rollbacks stand above the scrubber's track, and GVT rounds hang below it.
 * @param {HTMLCanvasElement} canvas
 * @param {Trace} trace
 */
function paintMarks(canvas, trace) {
  const { context, width, height, colours } = blankSurface(canvas);
  for (const above of [true, false]) {
    const counts = new Uint32Array(Math.floor(width / 3) + 1);
    for (const step of (above ? rollbacksOf : roundsOf)(trace))
      counts[Math.round((step / (trace.steps.length - 1)) * (counts.length - 1))]++;
    const most = Math.max(...counts);
    context.fillStyle = above ? colours.undone : colours.gvt;
    counts.forEach((count, i) => {
      const size = (height / 2 - 3) * (0.25 + (0.75 * count) / most);
      if (count)
        context.fillRect(Math.min(3 * i, width - 2), height / 2 + (above ? -3 - size : 3), 2, size);
    });
  }
}

/** @param {Store} store */
function scrubber(store) {
  const slider = html("input", {
    type: "range",
    min: 0,
    "aria-label": "Step",
    oninput: () => goTo(store, slider.valueAsNumber),
  });
  const canvas = html("canvas", { "aria-hidden": "true" });
  const paint = () => paintMarks(canvas, store.state.trace);
  new ResizeObserver(paint).observe(canvas);
  store.subscribe(["trace", "theme"], paint);
  store.subscribe(["trace", "step"], ({ trace, step }) => {
    Object.assign(slider, { max: Math.max(0, trace.steps.length - 1), value: step });
  });
  return html("div", { class: "scrubber" }, canvas, slider);
}

/** @param {Store} store */
function position(store) {
  const number = html("input", {
    inputmode: "numeric",
    "aria-label": "Step number",
    onchange: () => {
      goTo(store, parseInt(number.value.replaceAll(",", ""), 10) || 0);
      number.value = String(store.state.step);
    },
  });
  const total = html("span", { class: "muted" });
  const link = html("a", { "aria-label": "Copy a link to this step" }, icon("link"));
  link.addEventListener("click", () => {
    navigator.clipboard?.writeText(link.href).then(
      () => link.classList.add("copied"),
      () => {}, // the address bar has it all the same
    );
  });
  store.subscribe(["trace", "step"], (state) => {
    const last = String(Math.max(0, state.trace.steps.length - 1));
    number.value = String(state.step);
    number.style.width = `${last.length + 1.5}ch`;
    total.textContent = `of ${last}`;
    Object.assign(link, { href: fragmentOf(state), className: "", title: link.ariaLabel });
  });
  return html("div", { class: "position" }, number, total, link);
}

/**
 * @param {HTMLElement} element
 * @param {Store} store
 */
export function mountControls(element, store) {
  element.append(
    transport(store),
    speedChooser(store),
    jumper(store, "rollback", "r", rollbacksOf),
    jumper(store, "GVT round", "g", roundsOf),
    scrubber(store),
    position(store),
  );
}
