// Which part of the city a map shows. At this size a flat projection is true enough.

/** @typedef {[x: number, y: number]} Pixel */

/** The length of a degree of longitude in New York, in degrees of latitude. */
export const SQUEEZE = Math.cos((40.75 * Math.PI) / 180);
export const METRES_PER_DEGREE = 111_195;

/** How much of a map its subject may take up, each way. */
const FILL = 0.76;
const LEAST_DEGREES = 0.062;
/** @type {Api.Point} */
const MIDTOWN = [-73.98, 40.755];

/** @param {Api.Point[]} points at least one @returns {Api.Bounds} */
export function boundsOf(points) {
  const [[west, east], [south, north]] = [0, 1].map((axis) => {
    const values = points.map((point) => point[axis]);
    return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  });
  return [west, south, east, north];
}

export class View {
  /**
   * @param {Api.Point} centre
   * @param {number} pixelsPerDegree of latitude
   * @param {number} width
   * @param {number} height
   */
  constructor(centre, pixelsPerDegree, width, height) {
    this.centre = centre;
    this.pixelsPerDegree = pixelsPerDegree;
    this.width = width;
    this.height = height;
  }

  /**
   * The closest view of all the points that still shows their surroundings.
   * @param {Api.Point[]} points @param {number} width @param {number} height
   */
  static around(points, width, height) {
    const [west, south, east, north] = boundsOf(points.length ? points : [MIDTOWN]);
    const pixelsPerDegree = Math.min(
      (width * FILL) / ((east - west) * SQUEEZE),
      (height * FILL) / (north - south),
      Math.min(width, height) / LEAST_DEGREES,
    );
    return new View([(west + east) / 2, (south + north) / 2], pixelsPerDegree, width, height);
  }

  /** @param {Api.Point} point @returns {Pixel} */
  project([lon, lat]) {
    return [
      this.width / 2 + (lon - this.centre[0]) * SQUEEZE * this.pixelsPerDegree,
      this.height / 2 - (lat - this.centre[1]) * this.pixelsPerDegree,
    ];
  }

  /** @param {Pixel} pixel @returns {Api.Point} */
  unproject([x, y]) {
    return this.dragged(this.width / 2 - x, this.height / 2 - y).centre;
  }

  /** The attributes of an SVG rectangle. @param {Api.Bounds} bounds */
  rectangle([west, south, east, north]) {
    const [[x, y], [right, bottom]] = [this.project([west, north]), this.project([east, south])];
    return { x, y, width: right - x, height: bottom - y };
  }

  /** @param {Pixel} pixel @param {number} margin */
  shows([x, y], margin) {
    return x >= margin && y >= margin && x <= this.width - margin && y <= this.height - margin;
  }

  /** Whether any of a rectangle is in view. @param {Api.Bounds} bounds */
  meets(bounds) {
    const { x, y, width, height } = this.rectangle(bounds);
    return x <= this.width && y <= this.height && x + width >= 0 && y + height >= 0;
  }

  /** A view on the way to another of the same size. @param {View} goal @param {number} share from 0 to 1 */
  towards(goal, share) {
    const mix = (/** @type {number} */ from, /** @type {number} */ to) => from + (to - from) * share;
    const [lon, lat] = [0, 1].map((axis) => mix(this.centre[axis], goal.centre[axis]));
    return new View(
      [lon, lat],
      1 / mix(1 / this.pixelsPerDegree, 1 / goal.pixelsPerDegree),
      this.width,
      this.height,
    );
  }

  /** @param {number} factor @param {Pixel} [pixel] the one that keeps its place */
  zoomed(factor, [x, y] = [this.width / 2, this.height / 2]) {
    const pixelsPerDegree = Math.min(60_000, Math.max(400, this.pixelsPerDegree * factor));
    const around = new View(this.unproject([x, y]), pixelsPerDegree, this.width, this.height);
    return around.dragged(x - this.width / 2, y - this.height / 2);
  }

  /** @param {number} right @param {number} down */
  dragged(right, down) {
    const lon = this.centre[0] - right / (SQUEEZE * this.pixelsPerDegree);
    const lat = this.centre[1] + down / this.pixelsPerDegree;
    return new View([lon, lat], this.pixelsPerDegree, this.width, this.height);
  }
}
