// What charts share: a surface that is drawn at its real size, and round figures for an axis.

import { html, svg } from "./dom.js";

/** @typedef {(width: number, height: number) => SVGElement[]} Drawing */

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
 */
export function ticks(low, high, intervals) {
  const step = roundStep(Math.max(1, (high - low) / intervals));
  const first = Math.floor(low / step);
  const count = Math.max(1, Math.ceil(high / step) - first);
  return Array.from({ length: count + 1 }, (_, index) => (first + index) * step);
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
