// What lies behind the slider: how busy each hour was, and the dates.

import { scale, timeTicks } from "../ui/chart.js";
import { svg } from "../ui/dom.js";

/** @typedef {import("./axis.js").Axis} Axis */
/** @typedef {import("./axis.js").Period} Period */

/** Half the width of the slider's thumb, whose middle gets no nearer to an edge. */
const INSET = 8;
const LABELS = 16;
const LABEL_WIDTH = 74;

/**
 * The outline of a period's activity. Steps that share a pixel show their highest figure.
 * @param {Axis} axis @param {Period} period @param {(at: number) => number} x @param {(figure: number) => number} y
 */
function outline(axis, period, x, y) {
  /** @type {Map<number, number>} */
  const columns = new Map();
  for (const { from, to, figure } of axis.steps(period)) {
    const column = Math.round(x((from + to) / 2));
    columns.set(column, Math.max(figure, columns.get(column) ?? 0));
  }
  const points = [...columns].map(([left, figure]) => [left, y(figure)]);
  const [left, right] = [x(period.from) - 1, x(period.to) + 1];
  return `M${left} ${y(0)}V${points[0][1]}L${points.join("L")}H${right}V${y(0)}Z`;
}

/** @param {Axis} axis @param {number} width @param {number} height */
export function drawTrack(axis, width, height) {
  const place = scale([0, axis.length], [INSET, width - INSET]);
  const x = (/** @type {number} */ at) => place(axis.offsetOf(at));
  const most = Math.max(...axis.periods.map(({ activity }) => Math.max(...activity)));
  const base = height - LABELS;
  const y = scale([0, most], [base, axis.hasProfile ? 3 : base - 4]);
  const d = axis.periods.map((period) => outline(axis, period, x, y)).join("");

  const dates = axis.periods.flatMap(({ from, to }) => {
    const room = x(to) - x(from);
    const ticks = room < LABEL_WIDTH / 2 ? [] : timeTicks(from, to, Math.max(1, room / LABEL_WIDTH));
    return ticks.flatMap(([at, label]) => {
      const middle = Math.max(3 * label.length, Math.min(x(at), width - 3 * label.length));
      return [
        svg("line", { class: "grid", x1: x(at), x2: x(at), y1: base, y2: base + 4 }),
        svg("text", { class: "middle", x: middle, y: height - 1 }, label),
      ];
    });
  });
  const floors = axis.periods.map(({ from, to }) =>
    svg("line", { class: "floor", x1: x(from) - 1, x2: x(to) + 1, y1: base, y2: base }),
  );
  return [svg("path", { class: "ahead", d }), svg("path", { class: "past", d }), ...floors, ...dates];
}
