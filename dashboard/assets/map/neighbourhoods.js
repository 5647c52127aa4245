// Tells a reader where a point is: by TLC's zones, or else by rough centres. No result depends on these.

import { step } from "./marks.js";
import { METRES_PER_DEGREE, SQUEEZE } from "./view.js";
import { zoneAt } from "./zones.js";

const REACH_METRES = 1600;
/** In degrees. A cell on the shore may have its centre in the water, so these places around it are tried too. */
const PROBES = [0, 0.001, 0.0025, 0.005].flatMap((reach) =>
  Array.from({ length: reach ? 8 : 1 }, (_, turn) => step([0, 0], (turn * Math.PI) / 4, reach)),
);

/** @type {[name: string, lon: number, lat: number][]} Where labels collide, the earlier one stays. */
export const NEIGHBOURHOODS = [
  ["Midtown", -73.981, 40.756],
  ["JFK Airport", -73.784, 40.645],
  ["LaGuardia", -73.871, 40.773],
  ["Newark Airport", -74.179, 40.692],
  ["Financial District", -74.009, 40.707],
  ["Harlem", -73.946, 40.811],
  ["Upper East Side", -73.958, 40.774],
  ["Upper West Side", -73.976, 40.786],
  ["Williamsburg", -73.957, 40.714],
  ["Astoria", -73.921, 40.765],
  ["Downtown Brooklyn", -73.986, 40.692],
  ["East Village", -73.984, 40.727],
  ["Chelsea", -74.001, 40.746],
  ["Long Island City", -73.944, 40.746],
  ["West Village", -74.005, 40.734],
  ["Lower East Side", -73.986, 40.716],
  ["Hell's Kitchen", -73.993, 40.763],
  ["Murray Hill", -73.977, 40.747],
  ["SoHo", -74.001, 40.724],
  ["Tribeca", -74.009, 40.717],
  ["Gramercy", -73.982, 40.737],
  ["Flatiron", -73.99, 40.74],
  ["Greenwich Village", -73.996, 40.731],
  ["Penn Station", -73.992, 40.75],
  ["Times Square", -73.986, 40.758],
  ["Midtown East", -73.969, 40.756],
  ["Lenox Hill", -73.963, 40.766],
  ["Lincoln Square", -73.984, 40.773],
  ["Yorkville", -73.949, 40.777],
  ["East Harlem", -73.941, 40.795],
  ["Manhattan Valley", -73.966, 40.798],
  ["Morningside Heights", -73.962, 40.809],
  ["Washington Heights", -73.939, 40.842],
  ["Inwood", -73.921, 40.867],
  ["Mott Haven", -73.922, 40.809],
  ["Fordham", -73.897, 40.862],
  ["Greenpoint", -73.951, 40.73],
  ["Bushwick", -73.921, 40.696],
  ["Bed-Stuy", -73.942, 40.687],
  ["Fort Greene", -73.973, 40.689],
  ["Carroll Gardens", -73.998, 40.68],
  ["Park Slope", -73.979, 40.672],
  ["Crown Heights", -73.944, 40.67],
  ["Flatbush", -73.958, 40.645],
  ["Bay Ridge", -74.028, 40.627],
  ["Coney Island", -73.982, 40.577],
  ["Sunnyside", -73.92, 40.743],
  ["Jackson Heights", -73.884, 40.753],
  ["Flushing", -73.83, 40.76],
  ["Forest Hills", -73.845, 40.72],
  ["Jamaica", -73.797, 40.702],
  ["Hoboken", -74.031, 40.744],
  ["Jersey City", -74.045, 40.72],
];

/**
 * The name of the point's zone, or else of the nearest neighbourhood, if one is near.
 * @param {Api.Point} point
 */
export function neighbourhood([lon, lat]) {
  for (const [east, north] of PROBES) {
    const zone = zoneAt([lon + east, lat + north]);
    if (zone) return zone.title;
  }
  const metres = NEIGHBOURHOODS.map(
    ([, x, y]) => Math.hypot((lon - x) * SQUEEZE, lat - y) * METRES_PER_DEGREE,
  );
  const least = Math.min(...metres);
  return least < REACH_METRES ? NEIGHBOURHOODS[metres.indexOf(least)][0] : null;
}
