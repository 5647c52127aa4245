-- Views of about the same weight, each of which holds many groups or values.
CREATE MATERIALIZED VIEW fleet AS
SELECT window_start, count(DISTINCT medallion) AS taxis, median(fare_amount) AS usual_fare
FROM HOP(trips, dropoff_datetime, INTERVAL '30' MINUTE, INTERVAL '1' HOUR) GROUP BY window_start;

CREATE MATERIALIZED VIEW shifts AS
SELECT medallion, window_start, count(*) AS trips, sum(total_amount) AS takings, median(trip_distance) AS miles
FROM SESSION(trips, dropoff_datetime, INTERVAL '4' HOUR, medallion)
GROUP BY medallion, window_start ORDER BY takings DESC LIMIT 100;

CREATE MATERIALIZED VIEW corridors AS
SELECT window_start, grid_cell(pickup_longitude, pickup_latitude) AS origin,
       grid_cell(dropoff_longitude, dropoff_latitude) AS destination, sum(total_amount) AS takings
FROM TUMBLE(trips, dropoff_datetime, INTERVAL '1' DAY) GROUP BY ALL
QUALIFY row_number() OVER (PARTITION BY window_start ORDER BY takings DESC) <= 20;

CREATE MATERIALIZED VIEW earners AS
SELECT window_start, medallion, sum(total_amount) AS takings, median(tip_amount) AS usual_tip
FROM TUMBLE(trips, dropoff_datetime, INTERVAL '1' DAY) GROUP BY ALL
QUALIFY row_number() OVER (PARTITION BY window_start ORDER BY takings DESC) <= 20;

CREATE MATERIALIZED VIEW stands AS
SELECT window_start, grid_cell(dropoff_longitude, dropoff_latitude) AS cell,
       count(DISTINCT medallion) AS taxis, median(duration_seconds) AS usual_seconds
FROM TUMBLE(trips, dropoff_datetime, INTERVAL '1' DAY) GROUP BY ALL;

CREATE MATERIALIZED VIEW speeds AS
SELECT window_start, extract(hour FROM pickup_datetime) AS hour,
       median(round(3600 * trip_distance / duration_seconds, 2)) AS usual_mph
FROM HOP(trips, dropoff_datetime, INTERVAL '1' DAY, INTERVAL '3' DAY) WHERE duration_seconds > 0 GROUP BY ALL;
