// The ends of trips as points.

/** @param {number | null} lon @param {number | null} lat @returns {Api.Point | null} */
const point = (lon, lat) => (lon === null || lat === null ? null : [lon, lat]);

/** @param {Api.Trip} trip */
export const pickupOf = (trip) => point(trip.pickup_lon, trip.pickup_lat);

/** @param {Api.Trip} trip */
export const dropoffOf = (trip) => point(trip.dropoff_lon, trip.dropoff_lat);

/**
 * The nine tenths of the points that lie closest together: one trip to an airport should not shrink the map.
 * @param {Api.Point[]} points
 */
export function core(points) {
  const [lon, lat] = [0, 1].map(
    (axis) => points.map((it) => it[axis]).sort((a, b) => a - b)[points.length >> 1],
  );
  /** @param {Api.Point} it */
  const distance = ([x, y]) => Math.hypot(x - lon, y - lat);
  return points.toSorted((a, b) => distance(a) - distance(b)).slice(0, Math.ceil(points.length * 0.9));
}
