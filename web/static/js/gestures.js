// Dragging, by pointer and by arrow keys, and pinching.

/** @typedef {{x: number, y: number}} Point */

/** @type {Record<string, Point | undefined>} */
const ARROWS = {
  ArrowLeft: { x: -1, y: 0 },
  ArrowRight: { x: 1, y: 0 },
  ArrowUp: { x: 0, y: -1 },
  ArrowDown: { x: 0, y: 1 },
};

/**
 * The direction of an arrow key, five times as long with Shift. Other keys and the browser's shortcuts have none.
 * @param {KeyboardEvent} event
 * @returns {Point | undefined}
 */
export function arrowStep(event) {
  const arrow = ARROWS[event.key];
  if (!arrow || event.altKey || event.ctrlKey || event.metaKey) return undefined;
  const length = event.shiftKey ? 5 : 1;
  return { x: arrow.x * length, y: arrow.y * length };
}

/**
 * Where an event happened, in fractions of an element's width and height.
 * @param {Element} element
 * @param {MouseEvent} event
 * @returns {Point}
 */
export function pointIn(element, event) {
  const box = element.getBoundingClientRect();
  return { x: (event.clientX - box.left) / box.width, y: (event.clientY - box.top) / box.height };
}

/**
 * Follows one mouse, pen or finger at a time, from its press on an element to its release anywhere.
 * @param {HTMLElement} element
 * @param {object} handlers
 * @param {(at: Point, target: EventTarget | null) => void} handlers.start
 * @param {(at: Point) => void} handlers.move
 * @param {() => void} [handlers.end]
 */
export function onDrag(element, { start, move, end }) {
  /** @type {number | null} */
  let pointer = null;
  element.addEventListener("pointerdown", (event) => {
    if (pointer !== null || event.button !== 0) return;
    pointer = event.pointerId;
    element.setPointerCapture(pointer);
    start(pointIn(element, event), event.target);
  });
  element.addEventListener("pointermove", (event) => {
    if (event.pointerId === pointer) move(pointIn(element, event));
  });
  for (const type of /** @type {const} */ (["pointerup", "pointercancel", "lostpointercapture"])) {
    element.addEventListener(type, (event) => {
      if (event.pointerId !== pointer) return;
      pointer = null;
      end?.();
    });
  }
}

/**
 * Follows two fingers on an element.
 * @param {HTMLElement} element
 * @param {(factor: number, first: Point) => void} spread Is told how their distance changes, and where the first is.
 */
export function onPinch(element, spread) {
  /** @type {Map<number, PointerEvent>} */
  const fingers = new Map();
  const distance = () => {
    const [a, b] = fingers.values();
    return b ? Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) : 0;
  };
  element.addEventListener("pointerdown", (event) => {
    if (event.pointerType === "touch") fingers.set(event.pointerId, event);
  });
  element.addEventListener("pointermove", (event) => {
    if (!fingers.has(event.pointerId)) return;
    const before = distance();
    fingers.set(event.pointerId, event);
    const [first] = fingers.values();
    if (before > 0) spread(distance() / before, pointIn(element, first));
  });
  for (const type of /** @type {const} */ (["pointerup", "pointercancel"])) {
    element.addEventListener(type, (event) => fingers.delete(event.pointerId));
  }
}
