// Things to draw on a map.

import { roundStep } from "../ui/chart.js";
import { svg } from "../ui/dom.js";
import { METRES_PER_DEGREE } from "./view.js";

/** @typedef {import("./view.js").View} View */
/** @typedef {import("./view.js").Pixel} Pixel */
/** @typedef {{at: Pixel, radius: number, cost: number}} Disc a part of a mark, and how bad it is to cover it */

export const BADGE = 8.5;
/** The cost of covering what must stay readable. */
export const FORBIDDEN = 1000;

/** @type {WeakMap<Element, Disc[]>} The room that each mark takes, for badges and labels to keep clear of. */
export const footprints = new WeakMap();

/** @type {Pixel[]} Where a badge may lie from its spot, the nearest first. */
const OFFSETS = [0, 11, 19, 28, 40, 56].flatMap((reach) =>
  Array.from({ length: reach ? 12 : 1 }, (_, turn) => step([0, 0], (turn * Math.PI) / 6, reach)),
);

/** @param {Pixel} from @param {number} angle @param {number} reach @returns {Pixel} */
export function step([x, y], angle, reach) {
  return [x + reach * Math.cos(angle), y + reach * Math.sin(angle)];
}

/** @param {Pixel} a @param {Pixel} b */
export const distance = (a, b) => Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2);

/** The cost of a disc of this radius among others. @param {Pixel} at @param {number} radius @param {Disc[]} discs */
export const crowding = (at, radius, discs) =>
  discs.reduce((sum, disc) => sum + (distance(at, disc.at) < radius + disc.radius ? disc.cost : 0), 0);

/**
 * Numbered discs, each as near to its spot as the marks and the discs before it allow.
 * @param {{key: string, at: Pixel, others?: Pixel[], text?: string, tip?: string, carrier?: Element}[]} spots `others` serve almost
 *   as well as `at`, and the badge may cover its `carrier`
 * @param {Element[]} [marks]
 */
export function badges(spots, marks = []) {
  /** @type {Disc[]} */
  const taken = [];
  return spots.map(({ key, at, others = [], text, tip, carrier }, index) => {
    const discs = [...taken, ...marks.flatMap((mark) => (mark !== carrier && footprints.get(mark)) || [])];
    let best = { spot: at, place: at, cost: Number.POSITIVE_INFINITY };
    for (const [dx, dy] of OFFSETS) {
      for (const [rank, spot] of [at, ...others].entries()) {
        const detour = Math.hypot(dx, dy) + rank;
        if (detour >= best.cost) break;
        /** @type {Pixel} */
        const place = [spot[0] + dx, spot[1] + dy];
        const cost = detour + crowding(place, BADGE, discs);
        if (cost < best.cost - 0.01) best = { spot, place, cost };
      }
    }
    const [[x1, y1], [x, y]] = [best.spot, best.place];
    const badge = svg(
      "g",
      { class: "badge", "data-key": key, "data-tip": tip ?? "" },
      svg("line", { x1, y1, x2: x, y2: y }),
      svg("circle", { cx: x, cy: y, r: BADGE }),
      svg("text", { x, y }, text ?? String(index + 1)),
    );
    taken.push({ at: best.place, radius: BADGE + 1, cost: FORBIDDEN });
    footprints.set(badge, taken.slice(-1));
    return badge;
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
