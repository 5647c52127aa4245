// Moving a map by hand. A plain wheel and a single finger are left to scroll the page.

/** @typedef {import("./view.js").View} View */

export const ZOOM_STEP = 1.6;
/** So many pixels of the wheel double the scale. */
const WHEEL_PIXELS = 120;

/** @param {Element} surface @param {{clientX: number, clientY: number}} event @returns {import("./view.js").Pixel} */
export function pixelOf(surface, { clientX, clientY }) {
  const { left, top } = surface.getBoundingClientRect();
  return [clientX - left, clientY - top];
}

/** @param {SVGElement} surface @param {(move: (view: View) => View) => void} steer */
export function enableGestures(surface, steer) {
  surface.addEventListener("pointerdown", (event) => {
    if (event.pointerType === "mouse" && event.button === 0) surface.setPointerCapture(event.pointerId);
  });
  surface.addEventListener("pointermove", ({ pointerId, pointerType, movementX, movementY }) => {
    const isDrag = pointerType === "mouse" && surface.hasPointerCapture(pointerId);
    if (isDrag && (movementX || movementY)) steer((view) => view.dragged(movementX, movementY));
  });
  surface.addEventListener("dblclick", (event) =>
    steer((view) => view.zoomed(ZOOM_STEP, pixelOf(surface, event))),
  );
  // A pinch on a trackpad also comes as the wheel with Ctrl.
  surface.addEventListener(
    "wheel",
    (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      steer((view) => view.zoomed(2 ** (-event.deltaY / WHEEL_PIXELS), pixelOf(surface, event)));
    },
    { passive: false },
  );

  /** @type {{x: number, y: number, spread: number} | null} */
  let pinch = null;
  /** @param {TouchEvent} event */
  function followFingers(event) {
    const before = pinch;
    pinch = null;
    if (event.touches.length !== 2) return;
    if (event.cancelable) event.preventDefault();
    const [[x1, y1], [x2, y2]] = [...event.touches].map((touch) => pixelOf(surface, touch));
    const [x, y, spread] = [(x1 + x2) / 2, (y1 + y2) / 2, Math.max(1, Math.hypot(x2 - x1, y2 - y1))];
    pinch = { x, y, spread };
    if (!before || event.type !== "touchmove") return;
    steer((view) => view.dragged(x - before.x, y - before.y).zoomed(spread / before.spread, [x, y]));
  }
  surface.addEventListener("touchstart", followFingers, { passive: false });
  surface.addEventListener("touchmove", followFingers, { passive: false });
}
