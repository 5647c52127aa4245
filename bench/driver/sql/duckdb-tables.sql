-- Reads the file once for all the views, and only the columns that they use.
CREATE TEMP TABLE loaded AS
SELECT
    VendorID AS vendor_id,
    tpep_pickup_datetime AS pickup_datetime,
    tpep_dropoff_datetime AS dropoff_datetime,
    passenger_count,
    trip_distance,
    PULocationID AS pickup_location_id,
    DOLocationID AS dropoff_location_id,
    payment_type,
    tip_amount,
    total_amount
FROM $source;

CREATE TEMP VIEW trips AS
SELECT *, date_diff('second', pickup_datetime, dropoff_datetime) AS duration_seconds FROM loaded;

CREATE TEMP TABLE zones AS SELECT locationid AS location_id, zone FROM read_csv('$zones');
