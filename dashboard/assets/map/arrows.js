// Routes as numbered arrows between their stops.

import { svg } from "../ui/dom.js";
import { BADGE, badges, crowding, distance, FORBIDDEN, footprints, step } from "./marks.js";

/** @typedef {import("./view.js").Pixel} Pixel */
/** @typedef {import("./marks.js").Disc} Disc */
/** @typedef {{key: string, text: string, tip: string, from: Pixel, to: Pixel, weight: number}} Leg */

const STOP = 2.6;
const LOOP = BADGE + 3.5;
/** A shorter arrow would be hidden by its badge, which then lies beside it. */
const CARRIES_BADGE = 64;

/** @param {Leg} leg */
const isLoop = ({ from, to }) => distance(from, to) < 2;

/** @param {Leg} leg @param {SVGElement[]} parts */
const group = ({ key, tip }, ...parts) =>
  svg("g", { class: "arrow", "data-key": key, "data-tip": tip }, ...parts);

/** A line on a wider one in the ground's colour, which shows where lines cross. @param {string} d @param {number} weight */
const cased = (d, weight) => [
  svg("path", { class: "casing", d, "stroke-width": weight + 2.5 }),
  svg("path", { class: "line", d, "stroke-width": weight }),
];

/** @param {Pixel} tip @param {number} heading @param {number} size */
const head = (tip, heading, size) =>
  svg("path", {
    class: "head",
    d: `M${tip}L${step(tip, heading + 0.45, -size)}L${step(tip, heading - 0.45, -size)}Z`,
  });

/** An arrow that bends to its right, so that the way back has a path of its own. @param {Leg} leg */
function arrow(leg) {
  const { from, to, weight } = leg;
  const length = distance(from, to);
  const direction = Math.atan2(to[1] - from[1], to[0] - from[0]);
  const control = step(
    step(from, direction, length / 2),
    direction + Math.PI / 2,
    Math.min(0.55 * length, 0.12 * length + 12),
  );
  const heading = Math.atan2(to[1] - control[1], to[0] - control[0]);
  // It ends short of the stop, so that the heads of several arrows do not pile up.
  const tip = step(to, heading, -Math.min(STOP + 2, length / 5));
  const size = Math.min(length * 0.5, 4.5 + weight * 1.6);
  const neck = step(tip, heading, -size * 0.7);
  /** @param {number} t @returns {Pixel} */
  const along = (t) => {
    const [x, y] = [0, 1].map(
      (axis) => (1 - t) ** 2 * from[axis] + 2 * t * (1 - t) * control[axis] + t ** 2 * neck[axis],
    );
    return [x, y];
  };

  const [casing, line] = cased(`M${from}Q${control} ${neck}`, weight);
  const shape = group(leg, casing, head(tip, heading, size), line);
  const samples = Math.min(60, Math.ceil(length / 7));
  footprints.set(shape, [
    ...Array.from({ length: samples }, (_, at) => ({ at: along((at + 0.5) / samples), radius: 2, cost: 9 })),
    { at: neck, radius: size / 2, cost: 25 },
  ]);
  const [at, ...others] = [0.5, 0.4, 0.6, 0.3, 0.7].map(along);
  return { ...leg, shape, at, others, carrier: length > CARRIES_BADGE ? shape : undefined };
}

/** A ring that leaves the stop and comes back, on the side that has the most room. @param {Leg} leg @param {Disc[]} discs */
function loop(leg, discs) {
  const { from, weight } = leg;
  const sides = Array.from({ length: 12 }, (_, turn) => ((turn - 3) * Math.PI) / 6);
  const costs = sides.map((side) => crowding(step(from, side, LOOP + 3), LOOP - 1, discs));
  const side = sides[costs.indexOf(Math.min(...costs))];
  const at = step(from, side, LOOP + 1);
  const [start, end] = [0, -0.75].map((turn) => step(at, side + Math.PI + turn, LOOP));
  const [casing, line] = cased(`M${start}A${LOOP} ${LOOP} 0 1 1 ${end}`, Math.min(weight, 2.6));
  const heading = side + Math.PI * 1.5 - 0.7;
  const shape = group(leg, casing, head(step(end, heading, 5.5), heading, 8), line);
  footprints.set(shape, [{ at, radius: LOOP, cost: FORBIDDEN }]);
  return { ...leg, shape, at, carrier: shape };
}

/** @param {Leg[]} legs the best first */
export function arrows(legs) {
  const ends = new Map(legs.flatMap(({ from, to }) => [from, to]).map((end) => [String(end), end]));
  const stops = [...ends.values()].map((at) => {
    const stop = svg("circle", { class: "stop", cx: at[0], cy: at[1], r: STOP });
    footprints.set(stop, [{ at, radius: STOP, cost: FORBIDDEN }]);
    return stop;
  });
  /** @type {(ReturnType<typeof arrow> | ReturnType<typeof loop>)[]} */
  const drawn = legs.filter((leg) => !isLoop(leg)).map(arrow);
  const marks = () => [...drawn.map(({ shape }) => shape).reverse(), ...stops];
  for (const leg of legs.filter(isLoop)) {
    drawn.push(
      loop(
        leg,
        marks().flatMap((mark) => footprints.get(mark) ?? []),
      ),
    );
  }
  // A loop's badge lies in its ring, whatever else is there.
  const ringed = drawn.filter(isLoop).flatMap((leg) => badges([leg]));
  return [
    ...marks(),
    ...ringed,
    ...badges(
      drawn.filter((leg) => !isLoop(leg)),
      marks(),
    ),
  ];
}
