// Getis-Ord scores as a heat map of one day, which a slider picks.

import { centre, corners, heatPatch } from "../map/heat.js";
import { CityMap } from "../map/map.js";
import { neighbourhood } from "../map/neighbourhoods.js";
import { html, setText } from "../ui/dom.js";
import { DAY, date, plural, seconds } from "../ui/format.js";
import { ranking } from "../ui/ranking.js";

const DEGREES = 0.01;
const LISTED = 10;

/** @param {Api.HotCell} cell */
function describe([x, y, day, pickups, score]) {
  /** @type {Api.Bounds} */
  const bounds = [x * DEGREES, y * DEGREES, (x + 1) * DEGREES, (y + 1) * DEGREES];
  const key = `${x},${y}`;
  return {
    key,
    bounds,
    day,
    score,
    detail: pickups === null ? key : `${key} · ${plural(pickups, "pickup")}`,
  };
}

/** @param {string} month like `2009-01` */
const lengthOf = (month) =>
  new Date(Date.UTC(Number(month.slice(0, 4)), Number(month.slice(5)), 0)).getUTCDate();

/** @param {HTMLElement} body */
function build(body) {
  const picker = html("select", { class: "button", "aria-label": "Month" });
  const slider = html("input", { type: "range", min: 1, "aria-label": "Day of the month" });
  const peaks = html("div", { class: "peaks", "aria-hidden": "true" });
  const shownDay = html("output");
  body.append(
    html("div", { class: "days" }, picker, html("div", { class: "slider" }, peaks, slider), shownDay),
  );
  const map = new CityMap(body, "Heat map of the day's scores");
  const list = ranking(body, ["Cell", "Score"], map.highlight);

  /** @type {Api.HotMonth[]} */
  let months = [];
  /** @type {{month?: string, day?: number}} Until the reader picks, the fullest month and its hottest day. */
  let picked = {};

  function draw() {
    /** @param {Api.HotMonth} month */
    const pickups = ({ cells }) => cells.reduce((sum, cell) => sum + (cell[3] ?? 1), 0);
    const { month, cells: rows } =
      months.find(({ month }) => month === picked.month) ??
      months.reduce((a, b) => (pickups(a) > pickups(b) ? a : b));
    const cells = rows.map(describe).sort((a, b) => b.score - a.score);
    const top = Math.max(cells[0].score, Number.MIN_VALUE);
    // Scores are computed for 31 days, also in a shorter month.
    const day = Math.min(picked.day ?? cells[0].day, lengthOf(month));
    const days = Array.from({ length: lengthOf(month) }, (_, at) =>
      cells.filter((cell) => cell.day === at + 1),
    );
    const today = days[day - 1];

    picker.value = month;
    slider.max = String(days.length);
    slider.value = String(day);
    setText(shownDay, date(seconds(month) + (day - 1) * DAY));
    peaks.replaceChildren(...days.map(([best], at) => peak((best?.score ?? 0) / top, at + 1 === day)));
    list(
      today.slice(0, LISTED).map(({ key, bounds, detail, score }) => {
        const title = neighbourhood(centre(bounds)) ?? `Cell ${key}`;
        return { key, title, detail, value: score, figure: score.toFixed(1) };
      }),
    );
    const subject = cells.filter(({ score }) => score > top / 4).flatMap(({ bounds }) => corners(bounds));
    map.show(subject, (view) =>
      today.map(({ key, bounds, detail, score }) =>
        heatPatch(view, { key, bounds, heat: score / top, tip: `Score ${score.toFixed(2)}\n${detail}` }),
      ),
    );
  }

  picker.addEventListener("change", () => {
    picked = { month: picker.value };
    draw();
  });
  slider.addEventListener("input", () => {
    picked = { month: picker.value, day: slider.valueAsNumber };
    draw();
  });
  /** @param {{months: Api.HotMonth[]}} data */
  return (data) => {
    const before = months.map(({ month }) => month).join();
    months = data.months.filter(({ cells }) => cells.length);
    if (before !== months.map(({ month }) => month).join()) {
      picker.replaceChildren(
        ...months.map(({ month }) => new Option(date(seconds(month), { day: false }), month)),
      );
    }
    picker.hidden = months.length < 2;
    draw();
  };
}

/** A day's best score, as a bar over the slider. @param {number} share @param {boolean} chosen */
function peak(share, chosen) {
  const bar = html("span", { class: chosen ? "chosen" : "" });
  bar.style.height = `${100 * Math.max(0, share)}%`;
  return bar;
}

/** @type {import("../panel.js").Panel<{months: Api.HotMonth[]}>} */
export const hotCells = {
  name: "hot-cells",
  title: "Hot cells",
  about: "Clusters of pickups, by Getis-Ord score",
  empty:
    "No scores to show. They need pickups with coordinates in the city, and reach the file when a day or the input ends.",
  everyMs: 2000,
  isEmpty: ({ months }) => months.every(({ cells }) => !cells.length),
  notes: ({ months }) => [
    months.some(({ cells }) => cells[0]?.[3] === null) &&
      "A month with no pickup counts is read from the file, which has only its 50 best cells.",
  ],
  build,
};
