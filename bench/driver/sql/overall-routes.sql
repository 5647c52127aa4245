COPY (
    WITH routes AS (
        SELECT
            PULocationID,
            DOLocationID,
            count(*) AS trips,
            -- Dropoff, then row, packed so that one cheap maximum finds the last trip.
            max(epoch(tpep_dropoff_datetime)::BIGINT * (1 << 30) + rowid) AS last
        FROM trips
        WHERE PULocationID BETWEEN 1 AND 263 AND DOLocationID BETWEEN 1 AND 263
        GROUP BY ALL
    )
    SELECT row_number() OVER (ORDER BY trips DESC, last DESC) AS rank, PULocationID, DOLocationID, trips
    FROM routes
    ORDER BY rank
    LIMIT 10
) TO '$output/overallRoutes.csv' (HEADER false);
