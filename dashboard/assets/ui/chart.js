// What charts share: a surface that is drawn at its real size, and round figures for an axis.

import { html, svg } from "./dom.js";
import { DAY, date } from "./format.js";

/** @typedef {(width: number, height: number) => SVGElement[]} Drawing */

const TIME_STEPS = [
  60,
  300,
  600,
  900,
  1800,
  3600,
  3 * 3600,
  6 * 3600,
  12 * 3600,
  DAY,
  2 * DAY,
  4 * DAY,
  7 * DAY,
  14 * DAY,
];

/**
 * @param {HTMLElement} parent
 * @param {string} label
 * @returns {(drawing: Drawing) => void} draws now, and again whenever the size changes
 */
export function chart(parent, label) {
  const surface = svg("svg", { role: "img", "aria-label": label });
  const frame = html("div", { class: "chart" }, surface);
  parent.append(frame);
  /** @type {Drawing} */
  let current = () => [];
  function draw() {
    if (frame.clientWidth) surface.replaceChildren(...current(frame.clientWidth, frame.clientHeight));
  }
  new ResizeObserver(draw).observe(frame);
  return (drawing) => {
    current = drawing;
    draw();
  };
}

/**
 * The least of 1, 2, 5, 10, 20, ... that is at least this.
 * @param {number} least
 */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

/**
 * Round values from at or below `low` to at or above `high`; two at least.
 * @param {number} low
 * @param {number} high
 * @param {number} intervals about how many
 * @param {number} [finest] the least step
 */
export function ticks(low, high, intervals, finest = 1) {
  const step = roundStep(Math.max(finest, (high - low) / intervals));
  const first = Math.floor(low / step);
  const count = Math.max(1, Math.ceil(high / step) - first);
  return Array.from({ length: count + 1 }, (_, index) => (first + index) * step);
}

/**
 * Round times between two others, with their labels.
 * @param {number} from @param {number} to @param {number} most
 * @returns {[at: number, label: string][]}
 */
export function timeTicks(from, to, most) {
  const step = TIME_STEPS.find((step) => (to - from) / step <= most);
  if (step) {
    const first = Math.ceil(from / step);
    const times = Array.from({ length: Math.floor(to / step) - first + 1 }, (_, at) => (first + at) * step);
    return times.map((at) => [
      at,
      at % DAY ? new Date(at * 1000).toISOString().slice(11, 16) : date(at, { year: false }),
    ]);
  }
  const months = Math.ceil((to - from) / (30 * DAY) / most);
  const start = new Date(from * 1000);
  const times = Array.from(
    { length: Math.ceil(most) + 1 },
    (_, at) => Date.UTC(start.getUTCFullYear(), start.getUTCMonth() + 1 + at * months) / 1000,
  );
  return times.filter((at) => at <= to).map((at) => [at, date(at, { day: false })]);
}

/**
 * The linear map that takes one interval to another.
 * @param {number[]} from
 * @param {number[]} to
 * @returns {(value: number) => number}
 */
export function scale([low, high], [start, end]) {
  return (value) => start + ((value - low) / (high - low || 1)) * (end - start);
}
