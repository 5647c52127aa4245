// The ten best routes: on a map, or as bars if they have zones and TLC's shapes are not at hand.

import { arrows } from "../map/arrows.js";
import { CityMap } from "../map/map.js";
import { neighbourhood } from "../map/neighbourhoods.js";
import { isZone } from "../map/zones.js";
import { lastChange } from "../time/moment.js";
import { plural, whole } from "../ui/format.js";
import { ranking } from "../ui/ranking.js";

/** @typedef {import("../panel.js").Panel<Api.AsOf & {routes: Api.Route[]}>} RoutesPanel */

/** @param {Api.Place} place */
const nameOf = (place) =>
  place.name ??
  (isZone(place) ? `Zone ${place.id}` : ((place.point && neighbourhood(place.point)) ?? place.id));

/** @param {Api.Route} route */
const keyOf = ({ start, end }) => `${start.id} → ${end.id}`;

/** @param {Api.Route} route */
function titleOf({ start, end }) {
  const [from, to] = [nameOf(start), nameOf(end)];
  return from === to ? `${isZone(start) ? "Within" : "Around"} ${from}` : `${from} → ${to}`;
}

/** @param {Api.Route} route */
function entry(route) {
  const { start, end, trips } = route;
  const boroughs = [...new Set([start.borough, end.borough])].filter(Boolean).join(" → ");
  const detail = [keyOf(route), boroughs].filter(Boolean).join(" · ");
  return { key: keyOf(route), title: titleOf(route), detail, value: trips, figure: whole(trips) };
}

/** @param {Api.Route[]} routes @param {import("../map/view.js").View} view */
function marks(routes, view) {
  const most = Math.max(1, ...routes.map(({ trips }) => trips ?? 0));
  const legs = routes.flatMap((route, index) => {
    const { start, end, trips } = route;
    if (!start.point || !end.point) return [];
    return {
      key: keyOf(route),
      text: String(index + 1),
      tip: titleOf(route) + (trips === null ? "" : `\n${plural(trips, "trip")}`),
      from: view.project(start.point),
      to: view.project(end.point),
      weight: 1.3 + (2.2 * (trips ?? most / 2)) / most,
    };
  });
  return arrows(legs);
}

/** @type {Pick<RoutesPanel, "empty" | "isEmpty" | "notes" | "build">} */
const shared = {
  empty: "No route to show. A trip has one if its start and its end are known.",
  isEmpty: ({ routes }) => !routes.length,
  notes: ({ routes, ...asOf }) => [
    lastChange(asOf),
    routes.length < 10 && `Only ${plural(routes.length, "route")} to rank.`,
    routes[0].trips === null && "The file has no counts for this ranking.",
  ],
  build(body) {
    const map = new CityMap(body, "Map of the routes");
    const list = ranking(body, ["Route", "Trips"], map.highlight);
    return ({ routes }) => {
      const places = routes.flatMap(({ start, end }) => [start, end]);
      const ends = places.map(({ point }) => point).filter((point) => point !== null);
      const featured = new Set(places.filter(isZone).map(({ id }) => id));
      map.element.hidden = !ends.length;
      list(routes.map(entry));
      map.show(ends, (view) => marks(routes, view), [...featured]);
    };
  },
};

/** @type {RoutesPanel} */
export const topRoutes = {
  name: "top-routes",
  title: "Top routes",
  about: "The ten most frequent in the window",
  ...shared,
};

/** @type {RoutesPanel} */
export const overallRoutes = {
  name: "overall-routes",
  title: "Overall routes",
  about: "The ten most frequent of all trips so far",
  ...shared,
};
