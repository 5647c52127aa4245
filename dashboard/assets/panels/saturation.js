// A timeline for each vendor or taxi, with a bar for each run.

import { cursor } from "../time/moment.js";
import { chart, scale, timeTicks } from "../ui/chart.js";
import { svg } from "../ui/dom.js";
import { plural, seconds, short } from "../ui/format.js";

const AXIS = 22;
const LANE = 19;
const RIGHT = 44;
const LONGEST_KEY = 9;

/** @param {string} key */
const labelOf = (key) => {
  if (/^\d{1,2}$/.test(key)) return `Vendor ${key}`;
  return key.length > LONGEST_KEY ? `${key.slice(0, LONGEST_KEY - 2)}…` : key;
};

/** @param {string} key @param {Api.RunSpan} span */
function tipOf(key, { first_pickup, last_dropoff, trips, runs, open }) {
  const what = open ? "an open run" : plural(runs, "run");
  return `${key}: ${plural(trips, "trip")} in ${what}\n${first_pickup} to ${last_dropoff}`;
}

/** @param {Api.Saturation} timeline @param {number} width @param {number} height */
function draw({ lanes, ...timeline }, width, height) {
  const [from, to] = [seconds(timeline.from ?? ""), seconds(timeline.to ?? "")];
  const left = 12 + 7 * Math.max(...lanes.map(({ key }) => labelOf(key).length));
  const x = scale([from, to], [left, width - RIGHT]);
  const pitch = (height - AXIS) / lanes.length;
  const thickness = Math.min(28, pitch * 0.6);

  const axis = timeTicks(from, to, Math.max(1, (width - left - RIGHT) / 64)).flatMap(([at, label]) => [
    svg("line", { class: "grid", x1: x(at), x2: x(at), y1: 0, y2: height - AXIS + 4 }),
    svg("text", { class: "middle", x: x(at), y: height - 3 }, label),
  ]);
  const rows = lanes.map(({ key, trips, spans }, index) => {
    const middle = (index + 0.5) * pitch;
    const bars = spans.map((span) => {
      const [start, end] = [span.first_pickup, span.last_dropoff].map((time) =>
        Math.max(left, x(seconds(time))),
      );
      const box = {
        x: Math.min(start, end),
        y: middle - thickness / 2,
        width: Math.max(span.open ? 3 : 0.8, end - start),
        height: thickness,
      };
      return svg("rect", {
        class: span.open ? "run open" : "run",
        ...box,
        rx: 1.5,
        "data-tip": tipOf(key, span),
      });
    });
    return svg(
      "g",
      { class: "lane" },
      svg("text", { class: "caption", x: 0, y: middle + 4, "data-tip": key }, labelOf(key)),
      svg("line", { class: "grid", x1: left, x2: width - RIGHT, y1: middle, y2: middle }),
      ...bars,
      svg("text", { class: "end", x: width, y: middle + 4, "data-tip": plural(trips, "trip") }, short(trips)),
    );
  });
  const moment = cursor((at) => (from <= at && at <= to ? x(at) : undefined), {
    top: 0,
    bottom: height - AXIS,
  });
  return [...axis, ...rows, moment, svg("text", { class: "end", x: width, y: height - 3 }, "trips")];
}

/** @type {import("../panel.js").Panel<Api.Saturation>} */
export const saturation = {
  name: "saturation",
  title: "Saturation",
  about: "Runs of back-to-back trips",
  empty:
    "No run to show. A run is two or more trips in a row, of one vendor or taxi, and reaches the file when it ends.",
  everyMs: 2000,
  isEmpty: ({ lanes }) => !lanes.length,
  notes: ({ closed_runs, open_runs, open_runs_known, stray_runs, partial, keys, lanes }) => [
    `${partial ? "The latest " : ""}${plural(closed_runs, "closed run")}.`,
    open_runs > 0 && "Open runs are yellow.",
    !open_runs_known && "Open runs are not known here.",
    keys > lanes.length && `${lanes.length} of the busiest keys are shown.`,
    stray_runs > 0 && `${plural(stray_runs, "stray")} left out.`,
  ],
  build(body) {
    const show = chart(body, "Timeline of runs");
    return (timeline) => {
      body.style.setProperty("--chart-height", `${AXIS + Math.max(4, timeline.lanes.length) * LANE}px`);
      show((width, height) => draw(timeline, width, height));
    };
  },
};
