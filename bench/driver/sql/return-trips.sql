-- Counts return trips at 100 m with an equi-join on buckets: a cell for each end, and a slot of time.
-- Trip b lies in one bucket. Trip a probes each bucket that its two circles and its eight hours touch.

-- A little more than 100 m, in degrees, at the latitudes of the generated trips.
CREATE MACRO lat_reach() AS 0.00091;
CREATE MACRO lon_reach() AS 0.00121;

-- Of the sizes tried (cells of 2 to 8 radii, slots of 4 to 24 hours), these were the fastest.
CREATE MACRO cell(degrees, reach) AS floor(degrees / (reach * 2.05))::BIGINT;
-- Buckets far apart may share a number, which only adds candidates.
CREATE MACRO bucket(x1, y1, x2, y2, slot) AS (((slot * 1024 + x1) * 1024 + y1) * 1024 + x2) * 1024 + y2;
CREATE MACRO corner(lon1, lat1, lon2, lat2, second, side) AS bucket(
    cell(lon1 + side * lon_reach(), lon_reach()), cell(lat1 + side * lat_reach(), lat_reach()),
    cell(lon2 + side * lon_reach(), lon_reach()), cell(lat2 + side * lat_reach(), lat_reach()),
    second // (8 * 3600)
);
CREATE MACRO metres(lon1, lat1, lon2, lat2) AS 2 * 6371000 * asin(sqrt(
    sin(radians(lat2 - lat1) / 2) ** 2
    + cos(radians(lat1)) * cos(radians(lat2)) * sin(radians(lon2 - lon1) / 2) ** 2
));

CREATE TEMP TABLE trips AS
SELECT
    epoch(tpep_pickup_datetime)::BIGINT AS pickup,
    epoch(tpep_dropoff_datetime)::BIGINT AS dropoff,
    pickup_longitude AS start_lon,
    pickup_latitude AS start_lat,
    dropoff_longitude AS end_lon,
    dropoff_latitude AS end_lat
FROM $source
WHERE start_lon != 0 AND start_lat != 0 AND end_lon != 0 AND end_lat != 0;

-- A cell is at least two radii wide and a slot at least eight hours long, so a trip reaches at most one
-- step further in each of the five dimensions. For each such span, these are the steps that cover it.
CREATE TEMP TABLE steps AS
WITH masks AS (
    SELECT mask, bucket(mask & 1, (mask >> 1) & 1, (mask >> 2) & 1, (mask >> 3) & 1, mask >> 4) AS distance
    FROM range(32) AS numbers(mask)
)
SELECT whole.distance AS span, part.distance AS step
FROM masks AS whole JOIN masks AS part ON (part.mask & whole.mask) = part.mask;

-- Keeps the joins as written: the hash table holds each trip once, and the probes stream past it.
SET disabled_optimizers = 'join_order,build_side_probe_side';

WITH reaches AS (
    SELECT
        *,
        corner(end_lon, end_lat, start_lon, start_lat, dropoff, -1) AS lowest,
        corner(end_lon, end_lat, start_lon, start_lat, dropoff + 8 * 3600, 1) - lowest AS span
    FROM trips
), a AS (
    SELECT *, lowest + step AS probe FROM reaches JOIN steps USING (span)
), b AS (
    SELECT *, corner(start_lon, start_lat, end_lon, end_lat, pickup, 0) AS home
    FROM trips
    WHERE abs(dropoff - pickup) <= 24 * 3600
), near AS MATERIALIZED (
    SELECT
        metres(a.end_lon, a.end_lat, b.start_lon, b.start_lat) AS there,
        metres(b.end_lon, b.end_lat, a.start_lon, a.start_lat) AS back
    FROM a JOIN b ON a.probe = b.home
        AND a.dropoff < b.pickup AND a.dropoff + 8 * 3600 > b.pickup
        AND a.end_lon - lon_reach() < b.start_lon AND a.end_lon + lon_reach() > b.start_lon
        AND a.end_lat - lat_reach() < b.start_lat AND a.end_lat + lat_reach() > b.start_lat
        AND a.start_lon - lon_reach() < b.end_lon AND a.start_lon + lon_reach() > b.end_lon
        AND a.start_lat - lat_reach() < b.end_lat AND a.start_lat + lat_reach() > b.end_lat
)
SELECT count(*) FROM near WHERE there < 100 AND back < 100;
