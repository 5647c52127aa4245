// The moment that the panels show, in seconds. Null is the latest that there is.

import { svg } from "../ui/dom.js";
import { clock, date, seconds } from "../ui/format.js";

/** @type {number | null} */
let current = null;
/** @type {(() => void)[]} */
const listeners = [];
/** @type {WeakMap<Element, () => void>} Weak, since a chart that is drawn again drops its cursor. */
const cursors = new WeakMap();

export const moment = () => current;

/** @param {() => void} listener */
export const onMoment = (listener) => listeners.push(listener);

/** @param {number | null} at */
export function setMoment(at) {
  if (at === current) return;
  current = at;
  for (const listener of listeners) listener();
  for (const line of document.querySelectorAll("line.cursor")) cursors.get(line)?.();
}

/**
 * A line that marks the moment on a chart.
 * @param {(at: number) => number | undefined} x nothing if the chart lacks that time
 * @param {{top: number, bottom: number}} box
 */
export function cursor(x, { top, bottom }) {
  const line = svg("line", { class: "cursor", y1: top, y2: bottom });
  function place() {
    const left = current === null ? undefined : x(current);
    line.toggleAttribute("hidden", left === undefined);
    line.setAttribute("transform", `translate(${left ?? 0})`);
  }
  cursors.set(line, place);
  place();
  return line;
}

/** A ranking is written when it changes, and its figures are those of that time. @param {Api.AsOf} ranking */
export function lastChange({ at, dropoff }) {
  if (!at || !dropoff) return false;
  const day = dropoff.slice(0, 10) === at.slice(0, 10) ? "" : ` on ${date(seconds(dropoff))}`;
  return `As of ${clock(dropoff)}${day}, when the ranking last changed.`;
}
