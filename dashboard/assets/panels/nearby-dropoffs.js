import { CityMap } from "../map/map.js";
import { badges } from "../map/marks.js";
import { neighbourhood } from "../map/neighbourhoods.js";
import { core, dropoffOf, pickupOf } from "../map/trips.js";
import { html, svg } from "../ui/dom.js";
import { clock, plural, whole } from "../ui/format.js";
import { table } from "../ui/table.js";

/** @typedef {{point: number, trip: Api.Trip}} Arrival */

const LISTED = 10;

/** @param {Arrival} arrival */
function row({ point, trip }) {
  const start = pickupOf(trip);
  const tip = `Row ${trip.row}: ${trip.pickup} to ${trip.dropoff}`;
  const from = start ? (neighbourhood(start) ?? "Elsewhere") : "Not known";
  return [
    html("span", { class: "rank" }, String(point)),
    html("span", { "data-tip": tip }, from),
    clock(trip.dropoff),
  ];
}

/** @type {import("../panel.js").Panel<Api.Log<Arrival>>} */
export const nearbyDropoffs = {
  name: "nearby-dropoffs",
  title: "Nearby dropoffs",
  about: "Trips that ended close to the given points",
  empty: "No dropoff to show. One appears if it is within --radius of a point.",
  isEmpty: ({ latest }) => !latest.length,
  notes: ({ count, latest, at }) => [
    count !== null && `${plural(count, "dropoff")} ${at ? "by then" : "so far"}.`,
    new Set(latest.map(({ trip }) => `${trip.row} ${trip.dropoff}`)).size < latest.length &&
      "A trip counts once for each point that it ended near.",
    count !== latest.length && `The map has the latest ${whole(latest.length)}.`,
  ],
  build(body) {
    const map = new CityMap(body, "Map of the latest trips to the points");
    const list = html("div", { class: "listing" });
    body.append(list);
    return ({ latest }) => {
      const legs = latest.flatMap(({ point, trip }) => {
        const to = dropoffOf(trip);
        return to ? [{ key: String(point), from: pickupOf(trip) ?? to, to }] : [];
      });
      const targets = [...new Map(legs.map(({ key, to }) => [key, to]))];
      list.replaceChildren(
        table([["Point"], ["From", "wide"], ["Dropoff", "number"]], latest.slice(0, LISTED).map(row)),
      );
      map.show([...core(legs.map(({ from }) => from)), ...targets.map(([, to]) => to)], (view) => [
        ...legs.map(({ from, to }) =>
          svg("path", { class: "thread", d: `M${view.project(from)}L${view.project(to)}` }),
        ),
        ...badges(targets.map(([key, to]) => ({ key, text: key, at: view.project(to) }))),
      ]);
    };
  },
};
