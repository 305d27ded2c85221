// The space-time diagram: its tools, its view, and when it is painted.
import { blankSurface } from "../canvas.js";
import { html } from "../dom.js";
import { chainOf } from "../fates.js";
import { iconButton } from "../icons.js";
import { onKeys } from "../keys.js";
import { sentenceOf } from "../sentences.js";
import { Kind, MASTER, stepsByKind } from "../trace.js";
import { axisOf, isInVirtualTime, isLopsided } from "./axis.js";
import { Frame } from "./frame.js";
import { watchGestures } from "./gestures.js";
import { lanesOf } from "./lanes.js";
import { legend } from "./legend.js";
import { paintDiagram } from "./paint.js";
import { Range } from "./range.js";

/** @typedef {import("../store.js").Store} Store */
/** @typedef {import("./gestures.js").Point} Point */

const GLIDE_MILLISECONDS = 90; // to cover most of the way
const LEGIBLE_STEPS = 140; // side by side
const stillness = matchMedia("(prefers-reduced-motion: reduce)");

/**
 * A view of all of a short run, or of as much of a long one as is easy to read.
 * @param {import("../trace.js").Trace} trace
 * @param {import("./axis.js").AxisChoice} choice
 * @returns {import("./frame.js").View}
 */
function openingView(trace, choice) {
  const axis = axisOf(trace, choice);
  const lists = stepsByKind(trace);
  const events = lists[Kind.EXECUTE].length - (axis.wall ? 0 : lists[Kind.UNDO].length);
  const start = axis.wall ? 0 : Math.max(0, axis.at[0]); // a resumed run begins late
  const length = axis.end - start || 1;
  const legible = Math.min(400, 8 * trace.entities + 40);
  const share = choice.wall && choice.even ? LEGIBLE_STEPS / length : legible / Math.max(1, events);
  const span = length * Math.min(1, share);
  const margin = 0.05 * span;
  const across = new Range(
    start - margin,
    start + length + 1.6 * margin,
    Math.max(axis.grain, axis.end * 1e-12),
  );
  if (span < length) across.show(-Infinity, span);
  return { axis, across, down: new Range(0, 1, Math.min(1, 3 * lanesOf(trace).rowHeight)) };
}

class Diagram {
  #store;
  #choice = { wall: false, even: false };
  /** @type {Frame | null} */
  #frame = null;
  #moment = 0;
  #paintedAt = 0;
  #scheduled = false;
  canvas = html("canvas", { role: "img", "aria-label": "Events and messages by LP and time" });
  tip = html("p", { class: "tip", hidden: true });
  hint = html("span", { class: "hint muted" });

  /** @param {Store} store */
  constructor(store) {
    this.#store = store;
    this.#choice.even = isLopsided(store.state.trace);
    this.view = openingView(store.state.trace, this.#choice);
  }

  get choice() {
    return this.#choice;
  }

  /** @param {Partial<import("./axis.js").AxisChoice>} changes */
  choose(changes) {
    this.#choice = { ...this.#choice, ...changes };
    this.view = openingView(this.#store.state.trace, this.#choice);
    this.follow();
  }

  /** The position of the current step on the axis, or NaN if it has none. */
  #position() {
    const { trace, step } = this.#store.state;
    const { axis } = this.view;
    const { kind, cause } = trace.steps;
    if (axis.wall || kind[step] === Kind.GVT_BROADCAST || kind[step] === Kind.END)
      return axis.at[step];
    if (kind[step] === Kind.SEND || kind[step] === Kind.ANTI) return axis.at[cause[step]];
    return step === 0 || isInVirtualTime(trace.steps, step) ? axis.at[step] : NaN;
  }

  follow() {
    const { trace, step } = this.#store.state;
    const { lp, entity } = trace.steps;
    const { across, down, axis } = this.view;
    let position = this.#position();
    if (!Number.isFinite(position) && Math.abs(step - this.#moment) > 2) {
      const executions = stepsByKind(trace)[Kind.EXECUTE];
      position = axis.at[executions.findLast((each) => each <= step) ?? 0];
    }
    across.follow(position);
    if (lp[step] !== MASTER) down.follow(lanesOf(trace).level(lp[step], entity[step]));
    this.repaint();
  }

  /**
   * @param {number} x a share of the view
   * @param {number} y
   */
  pan(x, y) {
    this.view.across.pan(x);
    this.view.down.pan(y);
    this.repaint();
  }

  /**
   * Around the current step, if that is in view.
   * @param {number} factor
   */
  zoom(factor) {
    const { across } = this.view;
    const share = (this.#position() - across.from) / across.span;
    across.zoom(factor, share >= 0 && share <= 1 ? share : 0.5);
    this.repaint();
  }

  /** @param {number} factor */
  zoomLanes(factor) {
    this.view.down.zoom(factor, 0.5);
    this.repaint();
  }

  revealChain() {
    const { trace, selection } = this.#store.state;
    const chain = selection?.type === "rollback" ? chainOf(trace, selection.step) : [];
    const positions = chain.map((step) => this.view.axis.at[step]).sort((a, b) => a - b);
    if (chain.length) this.view.across.include(positions[0], positions[chain.length - 1]);
    this.repaint();
  }

  fit() {
    for (const range of [this.view.across, this.view.down]) range.show(-Infinity, Infinity);
    this.repaint();
  }

  /** @param {Point | null} at */
  #hover(at) {
    const target = at && this.#frame?.targetNear(at);
    this.canvas.style.cursor = target?.selection ? "pointer" : "";
    this.tip.hidden = target?.step === undefined;
    if (!at || target?.step === undefined) return;
    this.tip.textContent = sentenceOf(this.#store.state.trace, target.step).text;
    const { clientWidth, clientHeight } = this.canvas;
    const top = at.y > clientHeight / 2 ? at.y - this.tip.offsetHeight - 16 : at.y + 20;
    const left = Math.max(0, Math.min(at.x - 40, clientWidth - this.tip.offsetWidth));
    this.tip.style.translate = `${left}px ${top}px`;
  }

  /** @returns {import("./gestures.js").Responses} */
  responses() {
    /** @param {Point} point */
    const shares = ({ x, y }) => {
      const { left = 0, right = 1, top = 0, bottom = 1 } = this.#frame ?? {};
      return { x: (x - left) / (right - left), y: (y - top) / (bottom - top) };
    };
    return {
      pan: (by) => {
        const [origin, moved] = [shares({ x: 0, y: 0 }), shares(by)];
        this.pan(origin.x - moved.x, origin.y - moved.y);
      },
      zoom: (factor, around, vertical) => {
        const { x, y } = shares(around);
        if (vertical || x < 0) this.view.down.zoom(factor, y);
        else this.view.across.zoom(factor, x);
        this.repaint();
      },
      tap: (at) => this.#store.set({ selection: this.#frame?.targetNear(at)?.selection ?? null }),
      hover: (at) => this.#hover(at),
    };
  }

  repaint() {
    if (!this.#scheduled) requestAnimationFrame((now) => this.#paint(now));
    this.#scheduled = true;
    Object.assign(this.canvas, { frame: null });
  }

  /** @param {number} now */
  #paint(now) {
    this.#scheduled = false;
    if (!this.canvas.clientWidth) return;
    const { state } = this.#store;
    const elapsed = Math.min(now - this.#paintedAt, 34);
    this.#paintedAt = now;
    const share = stillness.matches ? 1 : 1 - Math.exp(-elapsed / GLIDE_MILLISECONDS);
    const behind = state.step - this.#moment;
    const glides = behind > 0.02 && behind < 3 && share < 1;
    this.#moment = glides ? Math.max(this.#moment + behind * share, state.step - 1) : state.step;
    const moving = [this.view.across.glide(share), this.view.down.glide(share), glides].includes(
      true,
    );
    this.#frame = new Frame(blankSurface(this.canvas), state, this.view, this.#moment);
    const hint = paintDiagram(this.#frame)
      ? ""
      : "Bars count events: undone ones point down. Zoom in for each.";
    if (this.hint.textContent !== hint) this.hint.textContent = hint;
    Object.assign(this.canvas, { frame: this.#frame }); // for tests, until it is out of date
    if (moving) this.repaint();
  }
}

/** @param {Diagram} diagram */
function toolsOf(diagram) {
  /** @param {Partial<import("./axis.js").AxisChoice>} changes */
  const choose = (changes) => {
    diagram.choose(changes);
    virtual.ariaPressed = String(!diagram.choice.wall);
    wall.ariaPressed = String(diagram.choice.wall);
    even.checked = diagram.choice.even;
  };
  const virtual = html("button", { onclick: () => choose({ wall: false }) }, "Virtual time");
  const wall = html("button", { onclick: () => choose({ wall: true }) }, "Wall clock");
  const even = html("input", { type: "checkbox", onchange: () => choose({ even: even.checked }) });
  choose({});
  onKeys("Switch between virtual time and the wall clock", {
    w: () => choose({ wall: !diagram.choice.wall }),
  });
  onKeys("Space the times evenly, or to scale", {
    e: () => choose({ even: !diagram.choice.even }),
  });
  const [zoomOut, zoomIn] = [1 / 1.6, 1.6].map((factor) => () => diagram.zoom(factor));
  onKeys("Zoom out or in, as the wheel and a pinch do", { "-": zoomOut, "+": zoomIn });
  onKeys("Zoom the lanes, as Shift and the wheel do", {
    "[": () => diagram.zoomLanes(1 / 1.6),
    "]": () => diagram.zoomLanes(1.6),
  });
  onKeys("Pan, as a drag does", {
    "Shift+ArrowLeft": () => diagram.pan(-0.15, 0),
    "Shift+ArrowRight": () => diagram.pan(0.15, 0),
    "Shift+ArrowUp": () => diagram.pan(0, -0.15),
    "Shift+ArrowDown": () => diagram.pan(0, 0.15),
  });
  onKeys("Show the whole run", { 0: () => diagram.fit() });
  const title = "Give every time the same room, for times that tie or lie far apart";
  return html(
    "div",
    { class: "tools" },
    html("div", { class: "segments", role: "group", "aria-label": "Axis" }, virtual, wall),
    html("label", { title }, even, " Even spacing"),
    diagram.hint,
    html(
      "div",
      { class: "segments" },
      iconButton("minus", "Zoom out (-)", zoomOut),
      iconButton("plus", "Zoom in (+)", zoomIn),
      iconButton("fit", "Show the whole run (0)", () => diagram.fit()),
    ),
  );
}

/**
 * @param {HTMLElement} element
 * @param {Store} store
 */
export function mountDiagram(element, store) {
  const diagram = new Diagram(store);
  const plot = html("div", { class: "plot" }, diagram.canvas, diagram.tip);
  element.append(toolsOf(diagram), plot, legend(store));
  element.classList.add("card");
  watchGestures(diagram.canvas, diagram.responses());
  new ResizeObserver(() => diagram.repaint()).observe(plot);
  store.subscribe(["trace"], () => diagram.choose({}));
  store.subscribe(["step"], () => diagram.follow());
  store.subscribe(["selection"], () => diagram.revealChain());
  store.subscribe(["theme"], () => diagram.repaint());
}
