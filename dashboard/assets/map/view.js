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
    const [[west, east], [south, north]] = [0, 1].map((axis) => {
      const values = (points.length ? points : [MIDTOWN]).map((point) => point[axis]);
      return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
    });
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

  /** The attributes of an SVG rectangle. @param {Api.Bounds} bounds */
  rectangle([west, south, east, north]) {
    const [[x, y], [right, bottom]] = [this.project([west, north]), this.project([east, south])];
    return { x, y, width: right - x, height: bottom - y };
  }

  /** @param {Pixel} pixel @param {number} margin */
  shows([x, y], margin) {
    return x >= margin && y >= margin && x <= this.width - margin && y <= this.height - margin;
  }

  /** @param {number} factor */
  zoomed(factor) {
    const pixelsPerDegree = Math.min(60_000, Math.max(300, this.pixelsPerDegree * factor));
    return new View(this.centre, pixelsPerDegree, this.width, this.height);
  }

  /** @param {number} right @param {number} down */
  dragged(right, down) {
    const lon = this.centre[0] - right / (SQUEEZE * this.pixelsPerDegree);
    const lat = this.centre[1] + down / this.pixelsPerDegree;
    return new View([lon, lat], this.pixelsPerDegree, this.width, this.height);
  }
}
