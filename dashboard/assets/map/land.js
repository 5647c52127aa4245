// The base map where TLC's shapes are at hand: the zones as land, shaded by their pickups.

import { html } from "../ui/dom.js";
import { plural, short } from "../ui/format.js";
import { SHORES } from "./surroundings.js";
import { missedTrips, zones, zoneTrips } from "./zones.js";

/** @typedef {import("./view.js").View} View */

/** Where the classes begin, as shares of the busiest zone. Most zones have a tiny share, so the steps grow. */
const CLASSES = [0.002, 0.02, 0.1, 0.3, 0.6];

/** The least count of each class, and how strongly it is shaded. */
function classes() {
  const most = Math.max(0, ...[...zoneTrips.values()].map(({ pickups }) => pickups));
  const starts = new Set(CLASSES.map((share) => Number(Math.max(1, share * most).toPrecision(1))));
  return [...starts]
    .filter((least) => least <= most)
    .map((least, at, all) => ({ least, strength: ((at + 1) / all.length) ** 1.35 }));
}

/** The `d` of an SVG path. @param {Api.Zone} zone @param {View} view */
export const outline = ({ rings }, view) =>
  rings.map((ring) => `M${ring.map((point) => view.project(point)).join("L")}Z`).join("");

/** @param {CanvasRenderingContext2D} context @param {View} view @param {boolean} isShaded */
export function paintLand(context, view, isShaded) {
  const style = getComputedStyle(context.canvas);
  const [land, abroad, shade, border] = ["--land", "--abroad", "--shade", "--border"].map((name) =>
    style.getPropertyValue(name),
  );
  context.fillStyle = abroad;
  context.fill(pathOf(SHORES, view));
  const shades = isShaded ? classes() : [];
  const paths = zones
    .filter(({ bounds }) => view.meets(bounds))
    .map(({ id, rings }) => {
      const pickups = zoneTrips.get(id)?.pickups ?? 0;
      const path = pathOf(rings, view);
      const strength = shades.findLast(({ least }) => pickups >= least)?.strength ?? 0;
      context.fillStyle = `color-mix(in oklab, ${shade} ${100 * strength}%, ${land})`;
      context.fill(path, "evenodd");
      return path;
    });
  context.strokeStyle = border;
  // No wider than a pixel of the screen, which is many times faster to draw.
  context.lineWidth = 1 / devicePixelRatio;
  for (const path of paths) context.stroke(path);
}

/** Leaves out points within a pixel of the last. @param {Api.Point[][]} rings @param {View} view */
function pathOf(rings, view) {
  const path = new Path2D();
  for (const ring of rings) {
    let [lastX, lastY] = view.project(ring[0]);
    path.moveTo(lastX, lastY);
    for (const point of ring) {
      const [x, y] = view.project(point);
      if (Math.abs(x - lastX) + Math.abs(y - lastY) < 0.7) continue;
      path.lineTo(x, y);
      [lastX, lastY] = [x, y];
    }
    path.closePath();
  }
  return path;
}

/** What the shades mean; nothing if there are none. */
export function shadeKey() {
  const steps = classes().map(({ least, strength }) => {
    const step = html("span", {}, short(least));
    step.style.setProperty("--strength", String(strength));
    return step;
  });
  if (!steps.length) return [];
  const missed = missedTrips ? [html("p", {}, `Except ${plural(missedTrips, "trip")} not counted here`)] : [];
  return [html("p", {}, "All pickups"), ...steps, ...missed];
}
