// One painting of the diagram: where things fall on the canvas, its labels, and its targets.
import { chainOf, fatesOf } from "../fates.js";
import { MASTER } from "../trace.js";
import { tint } from "./glyphs.js";
import { lanesOf } from "./lanes.js";

/** @typedef {import("../store.js").Selection} Selection */
/** @typedef {import("./range.js").Range} Range */
/** @typedef {{axis: import("./axis.js").Axis, across: Range, down: Range}} View */
/**
 * @typedef {{x: number, y: number, selection: Selection | null, step?: number, rank: number}}
 *   Target what a click there selects, and the step whose sentence a hover shows
 */
/**
 * @typedef {{align?: CanvasTextAlign, size?: number, bold?: boolean, fill?: string,
 *   insist?: boolean}} TextStyle with a `fill` it is a pill
 */

export class Frame {
  /** @type {Target[]} */
  targets = [];
  /** @type {{text: string, box: number[]}[]} */
  labels = [];

  /**
   * @param {import("../canvas.js").Surface} surface
   * @param {import("../store.js").State} state
   * @param {View} view
   * @param {number} moment the step, or a fraction before it while messages glide
   */
  constructor(surface, { trace, step, selection, extra }, view, moment) {
    const { rem, width, height } = surface;
    this.surface = surface;
    this.colours = surface.colours;
    this.rem = rem;
    this.trace = trace;
    this.step = step;
    this.moment = moment;
    this.selection = selection;
    /** A lesson asks what will happen, so it must not show it. */
    this.showsFuture = !extra;
    this.view = view;
    this.axis = view.axis;
    this.fates = fatesOf(trace);
    this.lanes = lanesOf(trace);
    this.chain = new Set(selection?.type === "rollback" ? chainOf(trace, selection.step) : []);

    this.masterY = 0.95 * rem;
    this.top = (this.lanes.hasMaster ? 1.9 : 0.2) * rem;
    this.bottom = height - 1.5 * rem;
    this.rowPixels = this.y(this.lanes.rowHeight) - this.y(0);
    this.namesRows = this.rowPixels >= 0.95 * rem;
    this.left = Math.min((this.namesRows ? 8.6 : 4.6) * rem, 0.27 * width);
    this.right = width;
    this.radius = Math.max(0.17 * rem, Math.min(0.5 * rem, this.rowPixels / 4.5));
  }

  /**
   * It may be far outside the canvas, or infinite.
   * @param {number} position on the axis
   */
  x(position) {
    const { from, span } = this.view.across;
    return this.left + ((position - from) / span) * (this.right - this.left);
  }

  /**
   * The same, but no further than just outside.
   * @param {number} position
   */
  nearX(position) {
    return Math.max(
      this.left - 2 * this.rem,
      Math.min(this.x(position), this.right + 2 * this.rem),
    );
  }

  /** @param {number} level among the lanes */
  y(level) {
    const { from, span } = this.view.down;
    return this.top + ((level - from) / span) * (this.bottom - this.top);
  }

  /**
   * @param {number} lp may be the master
   * @param {number} entity may be NONE
   */
  rowY(lp, entity) {
    return lp === MASTER ? this.masterY : this.y(this.lanes.level(lp, entity));
  }

  /**
   * Writes a text, unless it would cover an earlier one. Returns whether it did.
   * @param {string} text
   * @param {number} x
   * @param {number} y its middle
   * @param {string} colour
   * @param {TextStyle} [style]
   */
  label(text, x, y, colour, { align = "center", size = 0.86, bold = false, fill, insist } = {}) {
    const { context, family } = this.surface;
    const height = 1.25 * size * this.rem;
    context.font = `${bold ? 650 : 450} ${size * this.rem}px ${family}`;
    const width = context.measureText(text).width + (fill ? 0.7 * this.rem : 4);
    const wanted = x - (align === "left" ? 0 : align === "right" ? width : width / 2);
    if (x > this.right + this.rem) return false;
    const least = fill ? this.left : -Infinity;
    const [left, top] = [Math.max(least, Math.min(wanted, this.right - width)), y - height / 2];
    const covers = this.labels.some(
      ({ box }) => left < box[2] && box[0] < left + width && top < box[3] && box[1] < top + height,
    );
    if (covers && !insist) return false;
    this.labels.push({ text, box: [left, top, left + width, top + height] });
    if (fill) {
      context.beginPath();
      context.roundRect(left, top - 1, width, height + 2, height / 3);
      context.fillStyle = fill;
      context.fill();
    }
    context.textAlign = "center";
    context.textBaseline = "middle";
    context.fillStyle = colour;
    context.fillText(text, left + width / 2, y + 0.5);
    return true;
  }

  /**
   * Tints all lanes between two positions.
   * @param {number} from
   * @param {number} to
   * @param {string} colour
   * @param {number} opacity
   */
  band(from, to, colour, opacity) {
    const [left, right] = [this.nearX(from), this.nearX(to)];
    tint(this.surface, [left, this.top, right - left, this.bottom - this.top], colour, opacity);
  }

  /**
   * Paints within a part of the canvas.
   * @param {{left?: number, top?: number, bottom?: number}} edges
   * @param {() => void} paint
   */
  within({ left = this.left, top = this.top, bottom = this.bottom }, paint) {
    const { context } = this.surface;
    context.save();
    context.beginPath();
    context.rect(left, top, this.right - left, bottom - top);
    context.clip();
    paint();
    context.restore();
  }

  /** @param {Target} target the one of higher rank wins where two are near */
  offer(target) {
    this.targets.push(target);
  }

  /** @param {{x: number, y: number}} point */
  targetNear({ x, y }) {
    let [best, bestScore] = [/** @type {Target | null} */ (null), Infinity];
    for (const target of this.targets) {
      const distance = Math.hypot(target.x - x, target.y - y);
      const score = distance - target.rank * 0.3 * this.rem;
      if (distance < this.rem && score < bestScore) [best, bestScore] = [target, score];
    }
    return best;
  }
}
