// The names on a map: as many as fit without touching one another or the marks.

import { html, svg } from "../ui/dom.js";
import { FORBIDDEN, footprints } from "./marks.js";
import { NEIGHBOURHOODS } from "./neighbourhoods.js";
import { LANDMARKS } from "./surroundings.js";
import { zones } from "./zones.js";

/** @typedef {import("./view.js").View} View */
/** @typedef {import("./view.js").Pixel} Pixel */
/** @typedef {{x: number, y: number, wide: number, high: number}} Box by its middle, with half its width and height */

const LINE_HEIGHT = 11.5;
const LINE_LETTERS = 15;
/** Room for the key and the credit, and for the scale and the buttons. */
const HEADER = 16;
const FOOTER = 28;
/** In pixels a degree. Closer than this, zones are named and boroughs are not. */
const CLOSE = 4500;

/** @type {[name: string, lon: number, lat: number][]} */
const BOROUGHS = [
  ["BROOKLYN", -73.945, 40.655],
  ["QUEENS", -73.81, 40.725],
  ["THE BRONX", -73.875, 40.85],
  ["STATEN ISLAND", -74.15, 40.585],
];
/** The sides of a stop on which its name may stand. */
const SIDES = [0, 1, -1].flatMap((dy) => [1, -1, 0].map((dx) => [dx, dy])).filter(([dx, dy]) => dx || dy);

const ruler = html("canvas").getContext("2d");
if (ruler) ruler.font = `600 10.5px ${getComputedStyle(document.body).fontFamily}`;

/** @param {string} name */
function wrap(name) {
  const lines = [""];
  for (const word of name.split(/(?<=[ /])/)) {
    const last = lines.length - 1;
    if (lines[last] && (lines[last] + word).trim().length > LINE_LETTERS) lines.push(word);
    else lines[last] += word;
  }
  return lines;
}

/** @param {string[]} lines @param {Pixel} middle @returns {Box} */
const boxOf = (lines, [x, y]) => ({
  x,
  y,
  wide: Math.max(...lines.map((line) => ruler?.measureText(line.trim()).width ?? 0)) / 2,
  high: (lines.length * LINE_HEIGHT) / 2,
});

/** Negative if they overlap. @param {Box} a @param {Box} b */
const gapOf = (a, b) =>
  Math.max(Math.abs(a.x - b.x) - a.wide - b.wide, Math.abs(a.y - b.y) - a.high - b.high);

/** @param {View} view @param {SVGElement[]} marks @param {string[]} featured the ids of the zones to name first */
export function labels(view, marks, featured) {
  const discs = marks
    .flatMap((mark) => footprints.get(mark) ?? [])
    .map(({ at: [x, y], radius, cost }) => ({ x, y, wide: radius, high: radius, cost }));
  /** @type {Box[]} */
  const taken = [];
  /** @type {SVGElement[]} */
  const texts = [];

  /** @param {Box} box @param {number} gap to other labels */
  function costOf(box, gap) {
    const { x, y, wide, high } = box;
    const inside =
      view.shows([x - wide, y - high - HEADER], 6) && view.shows([x + wide, y + high + FOOTER], 6);
    if (!inside || taken.some((other) => gapOf(box, other) < gap)) return FORBIDDEN;
    return discs.reduce((sum, disc) => sum + (gapOf(box, disc) < 0 ? disc.cost : 0), 0);
  }

  /**
   * Writes a name in the best of some boxes, unless that costs too much.
   * @param {string} kind @param {string[]} lines @param {Box[]} boxes @param {number} gap @param {number} [most]
   */
  function write(kind, lines, boxes, gap, most = 0) {
    const costs = boxes.map((box) => costOf(box, gap));
    const least = Math.min(...costs);
    if (least > most) return;
    const box = boxes[costs.indexOf(least)];
    taken.push(box);
    const top = box.y - box.high + LINE_HEIGHT / 2;
    const spans = lines.map((line, at) => svg("tspan", { x: box.x, y: top + at * LINE_HEIGHT }, line));
    texts.push(svg("text", { class: `label ${kind}` }, ...spans));
  }

  /** @param {string} kind @param {typeof BOROUGHS} places @param {number} gap @param {number} [most] */
  function writeAll(kind, places, gap, most) {
    for (const [name, lon, lat] of places)
      write(kind, [name], [boxOf([name], view.project([lon, lat]))], gap, most);
  }

  if (!zones.length) {
    writeAll("", NEIGHBOURHOODS, 18, FORBIDDEN - 1);
    return texts;
  }
  const stops = featured.flatMap((id) => zones.find((zone) => zone.id === id) ?? []);
  for (const { title, point } of stops) {
    const lines = wrap(title);
    const box = boxOf(lines, view.project(point));
    const beside = [5, 13].flatMap((gap) =>
      SIDES.map(([dx, dy]) => ({
        ...box,
        x: box.x + dx * (box.wide + gap),
        y: box.y + dy * (box.high + gap),
      })),
    );
    // A name that is nearer to another stop would be taken for that one's.
    const others = stops
      .filter((stop) => stop.point !== point)
      .map((stop) => boxOf([""], view.project(stop.point)));
    const clear = beside.filter((it) =>
      others.every((other) => gapOf(it, other) > gapOf(it, { ...other, x: box.x, y: box.y })),
    );
    write("featured", lines, clear, 2, 9);
  }
  if (view.pixelsPerDegree < CLOSE) writeAll("borough", BOROUGHS, 8);
  writeAll("beyond", LANDMARKS, 8);
  for (const { id, title, point, bounds } of zones) {
    if (featured.includes(id) || !view.meets(bounds)) continue;
    const lines = wrap(title);
    const [box, room] = [boxOf(lines, view.project(point)), view.rectangle(bounds)];
    if (2 * box.wide < room.width && 4 * box.high < room.height) write("zone", lines, [box], 16);
  }
  return texts;
}
