import { CityMap } from "../map/map.js";
import { badges } from "../map/marks.js";
import { neighbourhood } from "../map/neighbourhoods.js";
import { lastChange } from "../time/moment.js";
import { dollars, whole } from "../ui/format.js";
import { ranking } from "../ui/ranking.js";

/** @param {Api.Area} area */
const entry = ({ cell, empty, profit, profitability }) => ({
  key: cell.id,
  title: (cell.point && neighbourhood(cell.point)) ?? `Cell ${cell.id}`,
  detail: `${cell.id} · ${dollars(profit)} / ${whole(empty)} empty`,
  value: profitability,
  figure: dollars(profitability),
});

/** @type {import("../panel.js").Panel<Api.AsOf & {areas: Api.Area[]}>} */
export const profitableAreas = {
  name: "profitable-areas",
  title: "Profitable areas",
  about: "Median fare and tip for each empty taxi, in 250 m cells",
  empty: "No area to show. A cell is ranked while it has both a recent fare and an empty taxi.",
  isEmpty: ({ areas }) => !areas.length,
  notes: (data) => [lastChange(data)],
  build(body) {
    const map = new CityMap(body, "Map of the most profitable cells");
    const list = ranking(body, ["Area", "Profitability"], map.highlight);
    return ({ areas }) => {
      const cells = areas.flatMap(({ cell: { id, point } }) => (point ? [{ id, point }] : []));
      list(areas.map(entry));
      map.show(
        cells.map(({ point }) => point),
        (view) => badges(cells.map(({ id, point }) => ({ key: id, at: view.project(point) }))),
      );
    };
  },
};
