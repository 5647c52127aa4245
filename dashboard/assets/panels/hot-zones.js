import { centre, corners, heatPatch } from "../map/heat.js";
import { CityMap } from "../map/map.js";
import { badges } from "../map/marks.js";
import { neighbourhood } from "../map/neighbourhoods.js";
import { plural, whole } from "../ui/format.js";
import { ranking } from "../ui/ranking.js";

const LISTED = 10;

/** @type {import("../panel.js").Panel<Api.HotZones>} */
export const hotZones = {
  name: "hot-zones",
  title: "Hot zones",
  about: "Pickups in each of the given rectangles",
  empty: "No rectangle to show. One appears once a pickup has been counted in it.",
  isEmpty: ({ zones }) => !zones.length,
  notes: ({ count, partial, zones }) => [
    `${partial ? "The last " : ""}${plural(count, "rectangle")} with a pickup.`,
    count > zones.length && `The map has the ${whole(zones.length)} busiest.`,
  ],
  build(body) {
    const map = new CityMap(body, "Map of the rectangles");
    const list = ranking(body, ["Rectangle", "Pickups"], map.highlight);
    return ({ zones }) => {
      const best = zones.slice(0, LISTED);
      list(
        best.map(({ rectangle, bounds, pickups }) => ({
          key: rectangle,
          title: neighbourhood(centre(bounds)) ?? "Rectangle",
          detail: rectangle,
          value: pickups,
          figure: whole(pickups),
        })),
      );
      const patches = zones.toReversed().map(({ rectangle, bounds, pickups }) => ({
        key: rectangle,
        bounds,
        heat: pickups / zones[0].pickups,
        tip: `${plural(pickups, "pickup")}\n${rectangle}`,
      }));
      map.show(
        best.flatMap(({ bounds }) => corners(bounds)),
        (view) => [
          ...patches.map((patch) => heatPatch(view, patch)),
          ...badges(
            best.map(({ rectangle, bounds }) => ({ key: rectangle, at: view.project(centre(bounds)) })),
          ),
        ],
      );
    };
  },
};
