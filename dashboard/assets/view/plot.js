// Draws a view's series on a time axis, and tells the values under the pointer.

import { goTo } from "../time/bar.js";
import { cursor } from "../time/moment.js";
import { scale, ticks, timeTicks } from "../ui/chart.js";
import { svg } from "../ui/dom.js";
import { DAY, date, numberPrinter, seconds } from "../ui/format.js";

/** @typedef {{row: Api.ChartPoint, series: number, x: number, y: number}} Mark */
/** @typedef {{left: number, right: number, top: number, bottom: number}} Box */

const TOP = 20;
const AXIS = 22;
/** Keeps the first and the last mark off the edges. */
const INSET = 8;
/** Up to so many dots each stand on a stem. */
const FEW = 60;
const COMPACT = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 7 });

/** @param {number} value */
function tickLabel(value) {
  const size = Math.abs(value);
  return size && (size < 1e-4 || size >= 1e15) ? value.toExponential(2) : COMPACT.format(value);
}

/** The axis starts at zero, unless the values are too alike to be told apart then. @param {number[]} values @param {Api.Column} measure */
function valueTicks(values, { type }) {
  const [least, most] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
  const areAlike = least < most && most - least < Math.abs(most) / 20;
  const [low, high] = areAlike ? [least, most] : [Math.min(0, least), Math.max(0, most)];
  const finest = type === "integer" || low === high ? 1 : Math.max(Math.abs(high) / 1e6, 1e-300);
  return ticks(low, high, 5, finest);
}

/** @param {Api.Chart} data */
const isDaily = ({ time, step }) => time.type === "date" || (step !== null && step % DAY === 0);

/** @param {Api.Chart} data @param {(at: number) => number} x @param {Box} box */
function timeAxis(data, x, { left, right, bottom }) {
  const [from, to] = [seconds(data.from ?? ""), seconds(data.to ?? "")];
  const fitting = Math.max(1, (right - left) / 70);
  const most = isDaily(data) ? Math.min(fitting, Math.max(1, (to - from) / DAY)) : fitting;
  const labels = timeTicks(from, to, most).flatMap(([at, label]) => [
    svg("line", { class: "grid", x1: x(at), x2: x(at), y1: bottom, y2: bottom + 5 }),
    svg(
      "text",
      { class: "middle", x: Math.min(x(at), right - 3 * label.length), y: bottom + AXIS - 4 },
      label,
    ),
  ]);
  const period = [...new Set([date(from), date(to)])].join(" to ");
  return [svg("text", { class: "end period", x: right, y: 9 }, period), ...labels];
}

/** A line of no length shows as a dot, and thousands of those are still one element. @param {Mark[]} marks */
const dots = (marks) => marks.map(({ x, y }) => `M${x} ${y}h0`).join("");

/** @param {Mark[][]} lines @param {number} at @param {{base: number, isAlone: boolean, count: number}} style */
function seriesShape(lines, at, { base, isAlone, count }) {
  const joined = lines.filter((line) => line.length > 1);
  const lone = lines.filter((line) => line.length === 1).flat();
  const through = (/** @type {Mark[]} */ line) => `M${line.map(({ x, y }) => `${x} ${y}`).join("L")}`;
  const area = (/** @type {Mark[]} */ line) => `${through(line)}V${base}H${line[0].x}Z`;
  const paths = {
    area: isAlone ? joined.map(area).join("") : "",
    stems: count <= FEW ? lone.map(({ x, y }) => `M${x} ${y}V${base}`).join("") : "",
    line: joined.map(through).join(""),
    dots: dots(count <= FEW ? lines.flat() : lone),
  };
  const shapes = Object.entries(paths).flatMap(([kind, d]) => (d ? svg("path", { class: kind, d }) : []));
  return svg(
    "g",
    { class: `series-${at} ${count <= FEW ? "few" : count > 20 * FEW ? "many" : ""}` },
    ...shapes,
  );
}

/** @param {Api.Chart} data @param {Mark[]} marks of one time @param {(value: number) => string} print */
function tipOf(data, marks, print) {
  const lines = marks.map(({ row: [, value, ...keys] }) => {
    const labels = data.keys.map(({ name }, at) => `${name} ${keys[at]}`);
    return `${data.measure.name} ${print(value)}${labels.length ? ` · ${labels.join(", ")}` : ""}`;
  });
  const [time] = marks[0].row;
  const clock = isDaily(data) && time.endsWith("00:00:00") ? "" : `, ${time.slice(11).replace(/:00$/, "")}`;
  return [date(seconds(time)) + clock, ...lines].join("\n");
}

/** A sheet over the plot that singles out the nearest row. @param {Api.Chart} data @param {Mark[]} marks @param {Box} box */
function pointerLayer(data, marks, { left, right, top, bottom }) {
  const values = marks.map(({ row }) => row[1]);
  const print = numberPrinter(data.measure, values);
  const highlight = svg("g", { class: "highlight" });
  const sheet = svg("rect", { class: "hover", x: left, y: top, width: right - left, height: bottom - top });

  /** @param {PointerEvent} event @returns the time of the nearest row */
  function follow({ clientX, clientY }) {
    const corner = sheet.getBoundingClientRect();
    const [x, y] = [clientX - corner.left + left, clientY - corner.top + top];
    // Along a line only the time matters.
    const distance = (/** @type {Mark} */ mark) => Math.hypot(mark.x - x, data.step ? 0 : mark.y - y);
    const nearest = marks.reduce((best, mark) => (distance(mark) < distance(best) ? mark : best));
    const found = data.step ? marks.filter(({ row }) => row[0] === nearest.row[0]) : [nearest];
    sheet.dataset.tip = tipOf(
      data,
      found.sort((a, b) => a.y - b.y),
      print,
    );
    highlight.replaceChildren(
      svg("line", { class: "break", x1: nearest.x, x2: nearest.x, y1: top, y2: bottom }),
      ...found.map(({ series, x, y }) => svg("circle", { class: `series-${series}`, cx: x, cy: y, r: 4 })),
    );
    return seconds(nearest.row[0]);
  }
  sheet.addEventListener("pointermove", follow);
  sheet.addEventListener("pointerdown", follow);
  sheet.addEventListener("pointerup", (event) => event.button === 0 && goTo(follow(event)));
  sheet.addEventListener("pointerleave", () => highlight.replaceChildren());
  return [highlight, sheet];
}

/** @param {Api.Chart} data @param {number} width @param {number} height */
export function draw(data, width, height) {
  const values = data.series.flatMap(({ lines }) => lines.flat().map(([, value]) => value));
  if (!values.length)
    return [svg("text", { class: "middle", x: width / 2, y: height / 2 }, "No values to draw")];
  const levels = valueTicks(values, data.measure);
  const left = 10 + 6.5 * Math.max(...levels.map((level) => tickLabel(level).length));
  const box = { left, right: width, top: TOP, bottom: height - AXIS };
  const y = scale([levels[0], levels[levels.length - 1]], [box.bottom, box.top]);
  const [from, to] = [seconds(data.from ?? ""), seconds(data.to ?? "")];
  const x = scale(from < to ? [from, to] : [from - 1, to + 1], [left + INSET, width - INSET]);

  const grid = levels.flatMap((level) => [
    svg("line", { class: "grid", x1: left, x2: width, y1: y(level), y2: y(level) }),
    svg("text", { class: "end", x: left - 7, y: y(level) + 3.5 }, tickLabel(level)),
  ]);
  const placed = data.series.map(({ lines }, series) =>
    lines.map((line) => line.map((row) => ({ row, series, x: x(seconds(row[0])), y: y(row[1]) }))),
  );
  const base = Math.min(box.bottom, Math.max(box.top, y(0)));
  const style = { base, isAlone: placed.length === 1, count: values.length };
  return [
    ...grid,
    ...timeAxis(data, x, box),
    ...placed.map((lines, at) => seriesShape(lines, at, style)),
    cursor((at) => (from <= at && at <= to + (data.step ?? 0) ? x(Math.min(at, to)) : undefined), box),
    ...pointerLayer(data, placed.flat(2), box),
  ];
}
