import { svg } from "../ui/dom.js";

/**
 * A rectangle of a heat map.
 * @param {import("./view.js").View} view
 * @param {{key: string, bounds: Api.Bounds, heat: number, tip: string}} patch with a heat from 0 to 1
 */
export function heatPatch(view, { key, bounds, heat, tip }) {
  const shape = svg("rect", { class: "heat", ...view.rectangle(bounds), "data-key": key, "data-tip": tip });
  shape.style.setProperty("--heat", String(Math.max(0, heat)));
  return shape;
}

/** @param {Api.Bounds} bounds @returns {Api.Point[]} */
export const corners = ([west, south, east, north]) => [
  [west, south],
  [east, north],
];

/** @param {Api.Bounds} bounds @returns {Api.Point} */
export const centre = ([west, south, east, north]) => [(west + east) / 2, (south + north) / 2];
