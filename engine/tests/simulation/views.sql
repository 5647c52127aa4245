CREATE MATERIALIZED VIEW filtered AS
SELECT dropoff_datetime, zone, total_amount / fare_amount AS ratio
FROM trips LEFT JOIN zones ON location_id >= fare_amount WHERE congestion_surcharge > 0;

CREATE MATERIALIZED VIEW hopping AS
SELECT window_start, medallion, median(total_amount), count(DISTINCT fare_amount), avg(pickup_longitude)
FROM HOP(trips, pickup_datetime, INTERVAL '10' MINUTE, INTERVAL '25' MINUTE)
GROUP BY ALL ORDER BY window_start, 3 DESC;

CREATE MATERIALIZED VIEW ranked AS
SELECT window_end, medallion, fare_amount FROM TUMBLE(trips, dropoff_datetime, INTERVAL '1' HOUR)
QUALIFY rank() OVER (PARTITION BY window_end ORDER BY fare_amount DESC) <= 2;

CREATE MATERIALIZED VIEW sessions AS
SELECT medallion, window_start, window_end, sum(total_amount)
FROM SESSION(trips, dropoff_datetime, INTERVAL '10' MINUTE, medallion) GROUP BY ALL;

CREATE MATERIALIZED VIEW in_sessions AS
SELECT window_end, pickup_datetime, total_amount FROM SESSION(trips, pickup_datetime, INTERVAL '5' MINUTE, medallion);

CREATE MATERIALIZED VIEW longest AS
SELECT * FROM sessions ORDER BY window_end - window_start DESC LIMIT 3;

CREATE MATERIALIZED VIEW by_taxi AS
SELECT medallion, count(*) AS trips, median(total_amount), sum(pickup_longitude), 1 / (count(*) % 2) AS odd
FROM trips GROUP BY medallion ORDER BY max(fare_amount) DESC;

CREATE MATERIALIZED VIEW spread AS
SELECT trips, count(*), min(medallion) FROM by_taxi GROUP BY trips;

CREATE MATERIALIZED VIEW largest AS
SELECT medallion, fare_amount FROM trips ORDER BY fare_amount DESC LIMIT 5;

CREATE MATERIALIZED VIEW best_of_each AS
SELECT medallion, total_amount FROM trips QUALIFY dense_rank() OVER (PARTITION BY medallion ORDER BY fare_amount) = 2;

CREATE MATERIALIZED VIEW first_trips AS
SELECT dropoff_datetime, total_amount FROM trips LIMIT 30;

CREATE MATERIALIZED VIEW hourly AS
SELECT window_start, COUNT(*) AS trips FROM TUMBLE(trips, dropoff_datetime, INTERVAL '1' HOUR) GROUP BY window_start;
