// The slider that moves the panels through a run, with play and pause.

import { poller } from "../poll.js";
import { chart } from "../ui/chart.js";
import { byId, html, setText, svg } from "../ui/dom.js";
import { clock, DAY, date, duration, reading, seconds, weekday } from "../ui/format.js";
import { Axis } from "./axis.js";
import { moment, onMoment, setMoment } from "./moment.js";
import { drawTrack } from "./track.js";

const EVERY_MS = 1000;
/** Long enough for the rows of a ranking to slide into place. */
const FRAME_MS = 500;
const HOUR = 3600;
/** Seconds of event time for each of play. */
const SPEEDS = [60, 600, HOUR, 6 * HOUR];
const ICONS = { Play: "M5 2.5v11l9-5.5z", Pause: "M3.5 2.5h3.2v11H3.5zM9.3 2.5h3.2v11H9.3z" };
const MEASURES = { trips: "Trips on the top routes", rows: "Rows written" };

const bar = byId("time");
const icon = svg("path");
const play = html("button", { class: "play", type: "button" }, svg("svg", { viewBox: "0 0 16 16" }, icon));
const [time, day] = [html("strong"), html("span")];
const slider = html("input", { type: "range", min: 0, "aria-label": "Time" });
const track = html("div", { class: "rail" });
const showTrack = chart(track, "How busy each hour was");
const measure = html("span", { class: "measure" });
const speed = html(
  "select",
  { class: "button", "aria-label": "Speed" },
  ...SPEEDS.map((value) => html("option", { value }, `${value === HOUR ? "1 h" : duration(value)} / s`)),
);
const latest = html("button", { class: "button", type: "button" });
track.append(measure, slider);
bar.append(play, html("output", {}, time, day), track, html("div", { class: "choices" }, speed, latest));

/** @type {Api.Timeline | undefined} */
let timeline;
/** @type {Axis | undefined} Missing while there is nothing to move through. */
let axis;
/** @type {number | undefined} The timer, while it plays. */
let player;
let [isOver, isMoved, isSpeedChosen] = [false, false, false];

/** Whether the query's panel follows the slider. @param {string} name */
export const follows = (name) => !!axis && !!timeline?.queries.includes(name);

/** Moves the slider as a user does, and keeps the moment in the address. @param {number | null} at */
export function goTo(at) {
  if (!axis) return;
  stop();
  move(at);
  remember();
}

/** @param {number} start of the day */
export const goToDay = (start) => axis && goTo(axis.busiest(start, start + DAY));

/** @param {number | null} at */
function move(at) {
  isMoved = true;
  setMoment(at === null ? null : Math.round(at));
}

function remember() {
  const at = moment();
  history.replaceState(null, "", at === null ? location.pathname + location.search : `#at=${reading(at)}`);
}

function recall() {
  const at = seconds(new URLSearchParams(location.hash.slice(1)).get("at") ?? "");
  if (Number.isFinite(at)) move(at);
}

function stop() {
  clearInterval(player);
  player = undefined;
  show();
}

function advance() {
  if (!axis) return stop();
  const at = axis.next(placeOn(axis) + (Number(speed.value) * FRAME_MS) / 1000);
  if (at < axis.to) move(at);
  else goTo(endOf(axis));
}

/** The end of a run that goes on is the present. @param {Axis} axis */
const endOf = ({ to }) => (isOver ? to : null);

/** Where the slider stands. The last stretch need not be the latest. @param {Axis} axis */
const placeOn = ({ to }) => moment() ?? (timeline?.last ? seconds(timeline.last) : to);

/** The slider's step in seconds: what an arrow key moves. @param {Axis} axis */
const stepOf = ({ length }) => (length <= 3 * HOUR ? 10 : length <= 3 * DAY ? 60 : 600);

function show() {
  bar.hidden = !axis;
  document.body.classList.toggle("has-slider", !!axis);
  if (!axis) return;
  const [at, step] = [placeOn(axis), stepOf(axis)];
  slider.max = String(Math.ceil(axis.length / step));
  slider.value = at < axis.to ? String(Math.round(axis.offsetOf(at) / step)) : slider.max;
  track.style.setProperty("--past", String(axis.offsetOf(at) / (axis.length || 1)));
  setText(time, clock(reading(at)).slice(0, step < 60 ? 8 : 5));
  setText(day, `${weekday(at)} ${date(at)}`);
  slider.ariaValueText = `${day.textContent}, ${time.textContent}`;
  play.ariaLabel = player === undefined ? "Play" : "Pause";
  icon.setAttribute("d", player === undefined ? ICONS.Play : ICONS.Pause);
  setText(latest, isOver ? "End" : "Live");
  latest.ariaPressed = String(moment() === null);
}

play.addEventListener("click", () => {
  if (player !== undefined || !axis) return goTo(moment());
  if ((moment() ?? Infinity) >= axis.to) move(axis.from);
  player = window.setInterval(advance, FRAME_MS);
  show();
});
slider.addEventListener("input", () => {
  if (!axis) return;
  const [step, value] = [stepOf(axis), slider.valueAsNumber];
  // Round times are easier to read.
  const at = Math.max(axis.from, Math.round(axis.timeAt(value * step) / step) * step);
  move(slider.value === slider.max ? endOf(axis) : at);
  stop();
});
slider.addEventListener("keydown", (event) => {
  if (!axis || !["ArrowRight", "ArrowUp"].includes(event.key)) return;
  const later = placeOn(axis) + stepOf(axis);
  if (axis.next(later) <= later) return;
  // One step would not get across a cut.
  event.preventDefault();
  goTo(axis.next(later));
});
slider.addEventListener("change", remember);
speed.addEventListener("change", () => {
  isSpeedChosen = true;
});
latest.addEventListener("click", () => goTo(null));
addEventListener("hashchange", recall);
onMoment(show);
recall();

const poll = poller("timeline", EVERY_MS, (/** @type {Api.Timeline} */ data) => {
  const known = data.periods.length ? new Axis(data) : undefined;
  [timeline, axis] = [data, known?.length ? known : undefined];
  if (!known) return;
  if (!isSpeedChosen) speed.value = String(SPEEDS[known.length <= 6 * HOUR ? 0 : 1]);
  setText(measure, known.hasProfile ? MEASURES[data.measure] : "");
  showTrack((width, height) => drawTrack(known, width, height));
});

/** @param {Api.Status} status */
export async function followTimeline({ engine, files }) {
  // A job on a topic does not finish, but it has no watermark once a publication has ended.
  isOver = !engine || engine.phase === "finished" || (engine.trips > 0 && !engine.watermark && !engine.lag);
  await poll(files);
  // Another run has replaced the results, or the address is another run's.
  if (isMoved && isOver && axis && !axis.isNear(moment() ?? axis.to)) {
    goTo(null);
    isMoved = false;
  }
  // The last window of a stretch often holds only a stray trip or two.
  if (!isMoved) setMoment(isOver && axis && timeline?.busiest ? seconds(timeline.busiest) : null);
  show();
}
