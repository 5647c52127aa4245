// TLC's taxi zones: their outlines, and the trips in each.

import { poller } from "../poll.js";
import { boundsOf } from "./view.js";

/** @typedef {Api.Zone & {bounds: Api.Bounds, title: string}} Zone */

/** @type {Zone[]} Empty without TLC's shapes. */
export let zones = [];
/** @type {Map<string, Api.ZoneTrips["zones"][number]>} By id. Empty if the trips were not counted by zone. */
export let zoneTrips = new Map();
/** How many trips are in no count. */
export let missedTrips = 0;

/** Fires `shapes` when the zones have changed, and `trips` when their counts have. */
export const zoneNews = new EventTarget();

const pollShapes = poller("zones", 0, (/** @type {{zones: Api.Zone[]}} */ data) => {
  zones = data.zones.map((zone) => ({
    ...zone,
    bounds: boundsOf(zone.rings.flat()),
    title: zone.name ?? `Zone ${zone.id}`,
  }));
  zoneNews.dispatchEvent(new Event("shapes"));
});

const pollTrips = poller("zone-trips", 3000, (/** @type {Api.ZoneTrips} */ data) => {
  zoneTrips = new Map(data.zones.map((zone) => [zone.id, zone]));
  missedTrips = data.missed;
  zoneNews.dispatchEvent(new Event("trips"));
});

/** @param {Api.Status} status */
export function followZones({ zones: files, engine }) {
  if (files.has_shapes || zones.length) pollShapes(files.stamp);
  if (files.has_shapes) pollTrips([engine?.trips, engine?.source]);
}

/** @param {Api.Place} place */
export const isZone = ({ id }) => /^\d+$/.test(id);

/** The zone that a point lies in. @param {Api.Point} point */
export function zoneAt([lon, lat]) {
  return zones.find(({ bounds: [west, south, east, north], rings }) => {
    if (lon < west || lon > east || lat < south || lat > north) return false;
    let inside = false;
    for (const ring of rings) {
      for (const [at, [x1, y1]] of ring.entries()) {
        const [x2, y2] = ring[(at + 1) % ring.length];
        if (y1 > lat !== y2 > lat && lon < x1 + ((lat - y1) / (y2 - y1)) * (x2 - x1)) inside = !inside;
      }
    }
    return inside;
  });
}
