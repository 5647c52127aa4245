// Trips that paid the surcharge as bars, and their mean cost as a line below, day by day.

import { goToDay } from "../time/bar.js";
import { cursor } from "../time/moment.js";
import { chart, scale, ticks } from "../ui/chart.js";
import { svg } from "../ui/dom.js";
import { DAY, date, dollars, plural, seconds, short, whole } from "../ui/format.js";

/** @typedef {Api.Day & {at: number, slot: number, afterBreak: boolean}} Column */

const LEFT = 38;
/** A longer gap between two days is cut out of the axis. */
const LONGEST_GAP = 4;
const FEWEST_SLOTS = 7;

/** @param {Api.Day[]} days */
function columnsOf(days) {
  /** @type {Column[]} */
  const columns = [];
  for (const day of days) {
    const [at, previous] = [seconds(day.day), columns.at(-1)];
    const gap = previous ? (at - previous.at) / DAY : 0;
    const afterBreak = gap > LONGEST_GAP;
    columns.push({ ...day, at, slot: (previous?.slot ?? 0) + (afterBreak ? 2 : gap), afterBreak });
  }
  return columns;
}

/**
 * A titled grid, and the scale that it shows.
 * @param {string} title @param {number[]} values @param {(value: number) => string} print
 * @param {{top: number, bottom: number, width: number}} box
 */
function grid(title, values, print, { top, bottom, width }) {
  const y = scale([values[0], values[values.length - 1]], [bottom, top + 20]);
  const lines = values.flatMap((value) => [
    svg("line", { class: "grid", x1: LEFT, x2: width, y1: y(value), y2: y(value) }),
    svg("text", { class: "end", x: LEFT - 7, y: y(value) + 3.5 }, print(value)),
  ]);
  return { y, shapes: [svg("text", { class: "caption", x: 0, y: top + 9 }, title), ...lines] };
}

/** @param {Column[]} columns @param {(column: Column) => number} x @param {{top: number, bottom: number, width: number}} box */
function costs(columns, x, box) {
  // The mean of a handful of trips can be anything, so such days do not set the scale.
  const priced = columns.filter((column) => column.mean_cost !== null);
  const enough = Math.max(...priced.map(({ trips }) => trips)) / 50;
  const means = priced.filter(({ trips }) => trips >= enough).map(({ mean_cost }) => mean_cost ?? 0);
  if (!means.length) return [];
  const values = ticks(Math.min(...means), Math.max(...means), 2);
  const { y, shapes } = grid("Mean cost", values, (value) => `$${short(value)}`, box);

  const points = priced.map((column) => {
    const exact = y(column.mean_cost ?? 0);
    const cy = Math.min(box.bottom, Math.max(box.top + 20, exact));
    return { column, cx: x(column), cy, clipped: Math.abs(cy - exact) > 0.01 };
  });
  const joined = points.filter(({ clipped }) => !clipped);
  const path = joined.map(({ column, cx, cy }, at) => `${at && !column.afterBreak ? "L" : "M"}${cx} ${cy}`);
  const dots = points
    .filter(({ clipped }) => clipped || points.length < box.width / 8)
    .map(({ cx, cy, clipped }) =>
      svg("circle", { class: clipped ? "cost clipped" : "cost", cx, cy, r: 2.2 }),
    );
  return [...shapes, svg("path", { class: "cost", d: path.join("") }), ...dots];
}

/** @param {Column[]} columns @param {(column: Column) => number} x @param {number} width @param {number} y */
function dayLabels(columns, x, width, y) {
  const monthly = columns.length > 100;
  const year = columns[0].day.slice(0, 4) !== columns[columns.length - 1].day.slice(0, 4);
  const half = year ? 34 : 20;
  let free = 0;
  return columns.flatMap((column) => {
    const fits = x(column) - half >= free && x(column) + half <= width + 12;
    if (!fits || (monthly && !column.day.endsWith("-01"))) return [];
    free = x(column) + half + 10;
    return [svg("text", { class: "middle", x: x(column), y }, date(column.at, { day: !monthly, year }))];
  });
}

/** @param {Column[]} columns @param {number} width @param {number} height */
function draw(columns, width, height) {
  const pitch = (width - LEFT) / Math.max(FEWEST_SLOTS, columns[columns.length - 1].slot + 1);
  /** @param {Column} column */
  const x = ({ slot }) => LEFT + (slot + 0.5) * pitch;
  const [split, bottom] = [Math.round(height * 0.55), height - 20];
  const most = Math.max(...columns.map(({ trips }) => trips));
  const { y, shapes } = grid("Trips", ticks(0, most, 4), short, { top: 0, bottom: split, width });
  const thickness = pitch > 3 ? Math.min(36, pitch * 0.72) : pitch;

  const days = columns.map((column) => {
    const tall = Math.max(1, split - y(column.trips));
    const tip = `${date(column.at)}\n${plural(column.trips, "trip")}, mean ${dollars(column.mean_cost)}`;
    const cut = x(column) - pitch;
    return svg(
      "g",
      { class: "day", "data-tip": tip, "data-at": column.at },
      svg("rect", { class: "hover", x: x(column) - pitch / 2, y: 16, width: pitch, height: bottom - 16 }),
      svg("rect", {
        class: "column",
        x: x(column) - thickness / 2,
        y: split - tall,
        width: thickness,
        height: tall,
      }),
      column.afterBreak ? svg("line", { class: "break", x1: cut, x2: cut, y1: 20, y2: bottom }) : "",
    );
  });
  /** @param {number} at */
  function within(at) {
    const column = columns.find((column) => column.at <= at && at < column.at + DAY);
    return column && x(column) + ((at - column.at) / DAY - 0.5) * pitch;
  }
  const lower = costs(columns, x, { top: split + 12, bottom, width });
  const dates = new Set([columns[0], columns[columns.length - 1]].map(({ at }) => date(at)));
  const period = svg("text", { class: "end", x: width, y: 9 }, [...dates].join(" to "));
  return [
    period,
    ...shapes,
    ...days,
    ...lower,
    cursor(within, { top: 16, bottom }),
    ...dayLabels(columns, x, width, height - 3),
  ];
}

/** @type {import("../panel.js").Panel<{days: Api.Day[]}>} */
export const congestion = {
  name: "congestion",
  title: "Congestion",
  about: "Trips that paid the surcharge, by pickup day",
  empty: "No day to show. A day appears once it is over, if a trip paid the surcharge, which began in 2019.",
  isEmpty: ({ days }) => !days.length,
  notes({ days }) {
    const strays = days.filter(({ stray }) => stray);
    const named = strays
      .slice(0, 3)
      .map(({ day, trips }) => `${date(seconds(day))} (${plural(trips, "trip")})`);
    const more = strays.length > named.length ? ` and ${whole(strays.length - named.length)} more` : "";
    return [strays.length > 0 && `Strays left out: ${named.join(", ")}${more}.`];
  },
  build(body) {
    const show = chart(body, "Trips and mean cost by day");
    // Not a click, which is lost if a live chart is drawn again between the press and the release.
    body.addEventListener("pointerup", ({ target, button }) => {
      const at = target instanceof Element && target.closest(".day")?.getAttribute("data-at");
      if (at && button === 0) goToDay(Number(at));
    });
    return ({ days }) => {
      const columns = columnsOf(days.filter(({ stray }) => !stray));
      show((width, height) => draw(columns, width, height));
    };
  },
};
