// The ten best routes: on a map where they have coordinates, as bars where they have zones.

import { CityMap } from "../map/map.js";
import { arrow, badges } from "../map/marks.js";
import { neighbourhood } from "../map/neighbourhoods.js";
import { plural, whole } from "../ui/format.js";
import { ranking } from "../ui/ranking.js";

/** @typedef {import("../panel.js").Panel<{routes: Api.Route[]}>} RoutesPanel */

/** @param {Api.Place} place */
const nameOf = ({ id, name, point }) => name ?? (point ? (neighbourhood(point) ?? id) : `Zone ${id}`);

/** @param {Api.Route} route */
const keyOf = ({ start, end }) => `${start.id} → ${end.id}`;

/** @param {Api.Route} route */
function titleOf({ start, end }) {
  const [from, to] = [nameOf(start), nameOf(end)];
  return from === to ? `${start.point ? "Around" : "Within"} ${from}` : `${from} → ${to}`;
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
  const arrows = routes.flatMap((route, index) => {
    const { start, end, trips } = route;
    if (!start.point || !end.point) return [];
    const weight = 1.2 + (2.2 * (trips ?? most / 2)) / most;
    const { shape, middle } = arrow(view.project(start.point), view.project(end.point), weight);
    shape.dataset.key = keyOf(route);
    shape.dataset.tip = titleOf(route) + (trips === null ? "" : `\n${plural(trips, "trip")}`);
    return [{ shape, key: keyOf(route), at: middle, text: String(index + 1) }];
  });
  return [...arrows.map(({ shape }) => shape).reverse(), ...badges(arrows)];
}

/** @type {Pick<RoutesPanel, "empty" | "isEmpty" | "notes" | "build">} */
const shared = {
  empty: "No route to show. A trip has one if its start and its end are known.",
  isEmpty: ({ routes }) => !routes.length,
  notes: ({ routes }) => [
    routes.length < 10 && `Only ${plural(routes.length, "route")} to rank.`,
    routes[0].trips === null && "This is the last ranking in the file, which has no counts.",
  ],
  build(body) {
    const map = new CityMap(body, "Map of the routes");
    const list = ranking(body, ["Route", "Trips"], map.highlight);
    return ({ routes }) => {
      const ends = routes
        .flatMap(({ start, end }) => [start.point, end.point])
        .filter((point) => point !== null);
      map.element.hidden = !ends.length;
      list(routes.map(entry));
      map.show(ends, (view) => marks(routes, view));
    };
  },
};

/** @type {RoutesPanel} */
export const topRoutes = {
  name: "top-routes",
  title: "Top routes",
  about: "The ten most frequent in the latest window",
  ...shared,
};

/** @type {RoutesPanel} */
export const overallRoutes = {
  name: "overall-routes",
  title: "Overall routes",
  about: "The ten most frequent of all trips so far",
  ...shared,
};
