// Things to draw on a map.

import { roundStep } from "../ui/chart.js";
import { svg } from "../ui/dom.js";
import { NEIGHBOURHOODS } from "./neighbourhoods.js";
import { METRES_PER_DEGREE } from "./view.js";

/** @typedef {import("./view.js").View} View */
/** @typedef {import("./view.js").Pixel} Pixel */

const BADGE = 8.5;
const LETTER_WIDTH = 5.6;
/** Room for the scale and the buttons. */
const FOOTER = 32;

/**
 * An arrow that bends to its right, so that the way back has a path of its own; a ring if it ends where it starts.
 * @param {Pixel} from @param {Pixel} to @param {number} weight
 * @returns {{shape: SVGElement, middle: Pixel}}
 */
export function arrow([x1, y1], [x2, y2], weight) {
  const [dx, dy] = [x2 - x1, y2 - y1];
  const length = Math.hypot(dx, dy);
  if (length < 2) {
    const ring = svg("circle", { class: "line", cx: x1, cy: y1, r: BADGE + 4, "stroke-width": weight });
    return { shape: svg("g", { class: "arrow" }, ring), middle: [x1, y1] };
  }
  const bend = Math.min(0.55, 0.12 + 14 / length);
  const [cx, cy] = [(x1 + x2) / 2 - dy * bend, (y1 + y2) / 2 + dx * bend];
  const heading = Math.atan2(y2 - cy, x2 - cx);
  const size = Math.min(length * 0.7, 4 + weight * 1.6);
  /** @param {number} turn @param {number} reach */
  const back = (turn, reach) =>
    `${x2 - reach * Math.cos(heading + turn)} ${y2 - reach * Math.sin(heading + turn)}`;
  const shape = svg(
    "g",
    { class: "arrow" },
    svg("path", {
      class: "line",
      d: `M${x1} ${y1}Q${cx} ${cy} ${back(0, size * 0.7)}`,
      "stroke-width": weight,
    }),
    svg("path", { d: `M${x2} ${y2}L${back(0.48, size)}L${back(-0.48, size)}Z` }),
    svg("circle", { cx: x1, cy: y1, r: weight * 0.6 + 0.8 }),
  );
  const aside = (BADGE + 1) / length;
  return { shape, middle: [(x1 + 2 * cx + x2) / 4 - dy * aside, (y1 + 2 * cy + y2) / 4 + dx * aside] };
}

/**
 * Numbered discs, each as near to its spot as the ones before it allow.
 * @param {{key: string, at: Pixel, text?: string}[]} spots
 */
export function badges(spots) {
  /** @type {Pixel[]} */
  const taken = [];
  return spots.map(({ key, at: [spotX, spotY], text }, index) => {
    let [x, y] = [spotX, spotY];
    for (let turn = 1; taken.some(([u, v]) => Math.hypot(u - x, v - y) < 2 * BADGE + 1); turn++) {
      [x, y] = [spotX + (4 + turn / 2) * Math.cos(turn), spotY + (4 + turn / 2) * Math.sin(turn)];
    }
    taken.push([x, y]);
    return svg(
      "g",
      { class: "badge", "data-key": key },
      svg("line", { x1: spotX, y1: spotY, x2: x, y2: y }),
      svg("circle", { cx: x, cy: y, r: BADGE }),
      svg("text", { x, y }, text ?? String(index + 1)),
    );
  });
}

/**
 * The names of the neighbourhoods that fit without touching one another or a badge among the marks.
 * @param {View} view @param {SVGElement[]} marks
 */
export function labels(view, marks) {
  const discs = marks.flatMap((mark) => (mark.matches(".badge") ? [...mark.querySelectorAll("circle")] : []));
  const taken = discs.map(({ cx, cy }) => ({ x: cx.baseVal.value, y: cy.baseVal.value, wide: 18, high: 22 }));
  return NEIGHBOURHOODS.flatMap(([name, lon, lat]) => {
    const [x, y] = view.project([lon, lat]);
    const half = (name.length * LETTER_WIDTH) / 2;
    const inside = view.shows([x - half, y], 10) && view.shows([x + half, y + FOOTER], 10);
    if (!inside || taken.some((it) => Math.abs(it.x - x) < it.wide + half && Math.abs(it.y - y) < it.high))
      return [];
    taken.push({ x, y, wide: half + 16, high: 34 });
    return [svg("text", { class: "label", x, y }, name)];
  });
}

/** @param {View} view */
export function scaleBar(view) {
  const metresPerPixel = METRES_PER_DEGREE / view.pixelsPerDegree;
  const metres = roundStep(36 * metresPerPixel);
  return svg(
    "g",
    { class: "scale", transform: `translate(12 ${view.height - 12})` },
    svg("path", { d: `M0 -4V0H${metres / metresPerPixel}V-4` }),
    svg("text", { x: 4, y: -5 }, metres < 1000 ? `${metres} m` : `${metres / 1000} km`),
  );
}
