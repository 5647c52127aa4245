// The strip of figures at the top.

import { scale } from "../ui/chart.js";
import { byId, html, setText, svg } from "../ui/dom.js";
import { clock, date, duration, plural, seconds, short, UNKNOWN, whole } from "../ui/format.js";

/** @typedef {[figure: string, detail: string, alarming?: boolean]} Reading */

const PACES_KEPT = 60;

/** @param {number} count @param {number} total @param {string} noun */
function share(count, total, noun) {
  if (!count) return "none";
  const percent = (100 * count) / Math.max(count, total);
  return `${percent < 0.01 ? "under 0.01" : percent.toFixed(2)}% of ${noun}`;
}

/** @param {Api.Engine} engine @returns {Reading} */
function watermark({ watermark, event_time, phase }) {
  if (!watermark) return phase === "finished" ? ["End", "all windows closed"] : [UNKNOWN, ""];
  const behind = event_time ? seconds(event_time) - seconds(watermark) : 0;
  return [clock(watermark), behind > 0 ? `${duration(behind)} behind` : date(seconds(watermark))];
}

/** @param {Api.Engine} engine @returns {Reading} */
function pace({ trips_per_second: rate, phase }) {
  if (!rate && phase !== "working") return [UNKNOWN, ""];
  return [rate < 100_000 ? whole(rate) : short(rate), ""];
}

/** @type {Record<string, (engine: Api.Engine) => Reading>} */
const GAUGES = {
  "Event time": ({ event_time: time }) =>
    time ? [clock(time), date(seconds(time))] : [UNKNOWN, "no trips yet"],
  Watermark: watermark,
  Trips: ({ trips, commits }) => [whole(trips), commits ? plural(commits, "commit") : ""],
  "Trips a second": pace,
  Lag: ({ lag }) => [whole(lag), lag === null ? "not known" : lag ? "still to do" : "caught up"],
  Late: ({ late, trips }) => [whole(late), share(late, trips, "trips"), late > trips / 100],
  Rejected: ({ rejected, trips }) => [
    whole(rejected),
    share(rejected, trips + rejected, "rows"),
    rejected > trips / 100,
  ],
};

const strip = byId("health");
const gauges = Object.entries(GAUGES).map(([name, read]) => {
  const [figure, detail] = [html("dd", { class: "figure" }), html("dd", { class: "detail" })];
  const cell = html("div", { "data-gauge": name }, html("dt", {}, name), figure, detail);
  strip.append(cell);
  return { read, figure, detail };
});

/** @type {number[]} */
let paces = [];
const sparkline = svg("polyline");
strip
  .querySelector('[data-gauge="Trips a second"] .detail')
  ?.append(
    svg("svg", { viewBox: "0 0 100 16", preserveAspectRatio: "none", "aria-hidden": "true" }, sparkline),
  );

/** @param {Api.Status} status */
export function showHealth({ engine }) {
  strip.hidden = !engine;
  if (!engine) return;
  for (const { read, figure, detail } of gauges) {
    const [value, remark, alarming = false] = read(engine);
    setText(figure, value);
    setText(detail, remark);
    figure.classList.toggle("alarming", alarming);
  }
  if (engine.phase !== "working") return;
  paces = [...paces, engine.trips_per_second].slice(-PACES_KEPT);
  const [x, y] = [scale([0, paces.length - 1], [0, 100]), scale([0, Math.max(...paces)], [15, 2])];
  sparkline.setAttribute("points", paces.map((pace, at) => `${x(at)},${y(pace)}`).join(" "));
}
