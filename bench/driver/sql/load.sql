-- Reads the file once for all three questions. The table's rowid keeps the file's order.
CREATE TEMP TABLE trips AS
SELECT
    VendorID,
    tpep_pickup_datetime,
    tpep_dropoff_datetime,
    PULocationID,
    DOLocationID,
    total_amount,
    congestion_surcharge
FROM $source;
