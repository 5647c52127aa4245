-- Only the trips that begin a run, and each vendor's last, go through the second window.
COPY (
    WITH rides AS (
        SELECT
            VendorID AS vendor,
            tpep_pickup_datetime AS pickup,
            tpep_dropoff_datetime AS dropoff,
            lag(tpep_dropoff_datetime) OVER stream AS previous_dropoff,
            row_number() OVER stream AS position
        FROM trips
        WHERE VendorID IS NOT NULL
        WINDOW stream AS (PARTITION BY VendorID ORDER BY tpep_dropoff_datetime, rowid)
    ), edges AS (
        SELECT vendor, position, pickup, previous_dropoff
        FROM rides
        WHERE previous_dropoff IS NULL
            OR pickup >= previous_dropoff + INTERVAL 10 MINUTE
            OR dropoff >= previous_dropoff + INTERVAL '24 hours 10 minutes'
        UNION ALL
        SELECT VendorID, count(*) + 1, NULL, max(tpep_dropoff_datetime)
        FROM trips
        WHERE VendorID IS NOT NULL
        GROUP BY VendorID
    )
    SELECT vendor, pickup, lead(previous_dropoff) OVER runs, lead(position) OVER runs - position AS length
    FROM edges
    WINDOW runs AS (PARTITION BY vendor ORDER BY position)
    QUALIFY length >= 2
) TO '$output/saturatedVendor.csv' (HEADER false);
