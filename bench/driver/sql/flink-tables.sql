-- Flink's CSV format knows no header: that line becomes a row of nulls, which the views leave out.
CREATE TABLE trip_lines (
    vendor_id STRING, pickup_datetime TIMESTAMP(0), dropoff_datetime TIMESTAMP(0), passenger_count DOUBLE,
    trip_distance DOUBLE, rate_code STRING, flag STRING, pickup_location_id INT, dropoff_location_id INT,
    payment_type STRING, fare STRING, extra STRING, tax STRING, tip_amount DOUBLE, tolls STRING,
    improvement STRING, total_amount DOUBLE, congestion STRING, airport STRING
) WITH ('connector' = 'filesystem', 'path' = '$input', 'format' = 'csv', 'csv.ignore-parse-errors' = 'true');

CREATE VIEW trips AS
SELECT *, CAST(TIMESTAMPDIFF(SECOND, pickup_datetime, dropoff_datetime) AS DOUBLE) AS duration_seconds
FROM trip_lines WHERE dropoff_datetime IS NOT NULL;

CREATE TABLE zones (location_id INT, borough STRING, `zone` STRING, service_zone STRING)
WITH ('connector' = 'filesystem', 'path' = '$zones', 'format' = 'csv', 'csv.ignore-parse-errors' = 'true');
