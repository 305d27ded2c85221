// Turns the mouse, the wheel and fingers on a canvas into pans, zooms, taps and hovers.

/** @typedef {{x: number, y: number}} Point in pixels, from the canvas's corner */

/**
 * @typedef {object} Responses
 * @property {(by: Point) => void} pan
 * @property {(factor: number, around: Point, vertical: boolean) => void} zoom
 * @property {(at: Point) => void} tap
 * @property {(at: Point | null) => void} hover
 */

const TAP_SLACK = 6; // pixels that a tap may slide

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Responses} respond
 */
export function watchGestures(canvas, respond) {
  /** @type {Map<number, Point>} */
  const pressed = new Map();
  let travelled = 0;

  /** @param {MouseEvent} event */
  const pointOf = (event) => {
    const { left, top } = canvas.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  };

  /** @type {(before: Point, now: Point, other: Point) => void} */
  const pinch = (before, now, other) => {
    const [was, is] = [before, now].map(({ x, y }) => Math.hypot(x - other.x, y - other.y));
    const vertical = Math.abs(now.y - other.y) > 2 * Math.abs(now.x - other.x);
    if (was && is) respond.zoom(is / was, other, vertical);
  };

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    travelled = pressed.size ? Infinity : 0;
    pressed.set(event.pointerId, pointOf(event));
  });
  canvas.addEventListener("pointermove", (event) => {
    const [before, now] = [pressed.get(event.pointerId), pointOf(event)];
    respond.hover(before ? null : now);
    if (!before) return;
    pressed.set(event.pointerId, now);
    travelled += Math.hypot(now.x - before.x, now.y - before.y);
    const other = [...pressed.values()].find((point) => point !== now);
    if (other) pinch(before, now, other);
    else respond.pan({ x: now.x - before.x, y: now.y - before.y });
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pressed.delete(event.pointerId) && travelled < TAP_SLACK) respond.tap(pointOf(event));
  });
  canvas.addEventListener("pointercancel", (event) => pressed.delete(event.pointerId));
  canvas.addEventListener("pointerleave", () => respond.hover(null));
  canvas.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      respond.hover(null);
      const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
      const [x, y] = [event.deltaX * pixels, event.deltaY * pixels];
      // A touchpad's pinch comes as small turns with Ctrl, and Shift may turn the wheel sideways.
      const rate = event.ctrlKey ? 0.01 : 0.002;
      if (Math.abs(x) > Math.abs(y) && !event.shiftKey) respond.pan({ x: -x, y: 0 });
      else respond.zoom(Math.exp(-(y || x) * rate), pointOf(event), event.shiftKey);
    },
    { passive: false },
  );
}
