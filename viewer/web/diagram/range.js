// The part of one dimension that is in view.

export class Range {
  #least;
  #most;
  #narrowest;

  /**
   * It starts by showing all from `least` to `most`.
   * @param {number} least
   * @param {number} most
   * @param {number} narrowest
   */
  constructor(least, most, narrowest) {
    this.#least = least;
    this.#most = most;
    this.#narrowest = narrowest;
    this.from = least;
    this.span = most - least;
    /** Where it is gliding to. */
    this.goal = least;
  }

  get to() {
    return this.from + this.span;
  }

  /** @param {number} from */
  #bounded(from) {
    return Math.max(this.#least, Math.min(from, this.#most - this.span));
  }

  /**
   * @param {number} from
   * @param {number} span
   */
  show(from, span) {
    this.span = Math.max(this.#narrowest, Math.min(span, this.#most - this.#least));
    this.from = this.goal = this.#bounded(from);
  }

  /** @param {number} share of the view */
  pan(share) {
    this.show(this.from + share * this.span, this.span);
  }

  /**
   * @param {number} factor above 1 to come closer
   * @param {number} share the place in the view that stays still, from 0 to 1
   */
  zoom(factor, share) {
    const still = this.from + share * this.span;
    this.show(this.from, this.span / factor);
    this.show(still - share * this.span, this.span);
  }

  /**
   * Moves, and widens if it must, until a stretch is in view.
   * @param {number} from
   * @param {number} to
   */
  include(from, to) {
    const span = Math.max(this.span, (to - from) * 1.2);
    const margin = span / 15;
    this.show(Math.max(to + margin - span, Math.min(this.goal, from - margin)), span);
  }

  /**
   * Sets off toward a position, unless it is well within view.
   * @param {number} position
   */
  follow(position) {
    const share = (position - this.goal) / this.span;
    if (Number.isFinite(share) && (share < 0.05 || share > 0.92))
      this.goal = this.#bounded(position - 0.45 * this.span);
  }

  /**
   * Returns whether there is further to go.
   * @param {number} share of the remaining way
   */
  glide(share) {
    const way = this.goal - this.from;
    const smooth = Math.abs(way) > this.span / 500 && Math.abs(way) < this.span * 3;
    this.from = smooth && share < 1 ? this.from + way * share : this.goal;
    return this.from !== this.goal;
  }
}
