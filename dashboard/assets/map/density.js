// The base map: a dot for each 100 m cell in which trips start or end, stronger where more do.

import { poller } from "../poll.js";

const SHADES = 8;

/** @type {Api.Point[][]} The centres of the cells, by shade. */
let shades = [];
let cellHeight = 0;

/** Fires `change` when there is something new to paint. */
export const density = new EventTarget();

/** @param {Api.Density} raster */
function load(raster) {
  const counts = raster.cells.filter((cell) => cell > 0).sort((a, b) => a - b);
  // A few cells, at the stations and airports, hold far more than the rest and must not set the scale.
  const full = 1 + (counts[Math.floor(counts.length * 0.99)] ?? 1);
  shades = Array.from({ length: SHADES }, () => []);
  cellHeight = raster.cell_height;
  let at = 0;
  for (const cell of raster.cells) {
    if (cell > 0) {
      const lon = raster.west + ((at % raster.columns) + 0.5) * raster.cell_width;
      const lat = raster.north - (Math.floor(at / raster.columns) + 0.5) * raster.cell_height;
      shades[Math.min(SHADES - 1, Math.floor(SHADES * Math.sqrt(cell / full)))].push([lon, lat]);
    }
    at += cell > 0 ? 1 : -cell;
  }
  density.dispatchEvent(new Event("change"));
}

const poll = poller("density", 3000, load);

/** @param {Api.Status} status */
export function followDensity(status) {
  const points = status.engine?.density_points ?? 0;
  if (points || shades.length) poll(points);
}

/**
 * @param {CanvasRenderingContext2D} context with its fill colour set
 * @param {import("./view.js").View} view
 */
export function paintDensity(context, view) {
  const pitch = cellHeight * view.pixelsPerDegree;
  for (const [shade, points] of shades.entries()) {
    const strength = shade / (SHADES - 1);
    const radius = Math.max(0.7, pitch * (0.24 + 0.2 * strength));
    context.globalAlpha = 0.3 + 0.6 * strength;
    context.beginPath();
    for (const point of points) {
      const [x, y] = view.project(point);
      if (!view.shows([x, y], -radius)) continue;
      // Discs of a pixel or two come out faint, and are slow to fill.
      if (pitch < 3) context.rect(x - radius, y - radius, 2 * radius, 2 * radius);
      else context.roundRect(x - radius, y - radius, 2 * radius, 2 * radius, radius);
    }
    context.fill();
  }
}
