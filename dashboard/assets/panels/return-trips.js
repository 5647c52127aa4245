import { CityMap } from "../map/map.js";
import { neighbourhood } from "../map/neighbourhoods.js";
import { core, dropoffOf, pickupOf } from "../map/trips.js";
import { html, svg } from "../ui/dom.js";
import { clock, duration, plural, seconds, whole } from "../ui/format.js";
import { table } from "../ui/table.js";

/** @typedef {{out: Api.Trip, back: Api.Trip}} Pair */

const LISTED = 10;

/** @param {Pair} pair */
function row({ out, back }) {
  const places = [pickupOf(out), dropoffOf(out)].map(
    (point) => (point && neighbourhood(point)) ?? "Elsewhere",
  );
  const tip = `Row ${out.row}: ${out.pickup} to ${out.dropoff}\nRow ${back.row}: ${back.pickup} to ${back.dropoff}`;
  return [
    html("span", { "data-tip": tip }, [...new Set(places)].join(" ⇄ ")),
    clock(out.pickup).slice(0, 5),
    duration(seconds(back.pickup) - seconds(out.dropoff)),
  ];
}

/** @type {import("../panel.js").Panel<Api.Log<Pair>>} */
export const returnTrips = {
  name: "return-trips",
  title: "Return trips",
  about: "Pairs that go there and back within eight hours",
  empty: "No pair to show. One appears when a trip is followed by its reverse.",
  isEmpty: ({ count, latest }) => !count && !latest.length,
  notes: ({ count, latest, at }) => [
    count !== null && `${plural(count, "pair")} ${at ? "by then" : "so far"}.`,
    !latest.length && "Their rows are not in the file.",
    latest.length > 0 &&
      count !== latest.length &&
      `The map has the last ${whole(latest.length)} ${at ? "of them" : "of the file"}.`,
  ],
  build(body) {
    const map = new CityMap(body, "Map of the latest return trips");
    const list = html("div", { class: "listing" });
    body.append(list);
    return ({ latest }) => {
      body.hidden = !latest.length;
      const legs = latest.flatMap(({ out }) => {
        const [from, to] = [pickupOf(out), dropoffOf(out)];
        return from && to ? [[from, to]] : [];
      });
      list.replaceChildren(
        table(
          [
            ["Between", "wide"],
            ["Out", "number"],
            ["Stay", "number"],
          ],
          latest.slice(0, LISTED).map(row),
        ),
      );
      map.show(core(legs.flat()), (view) =>
        legs.map((ends) =>
          svg("path", { class: "thread", d: `M${ends.map((end) => view.project(end)).join("L")}` }),
        ),
      );
    };
  },
};
