COPY (
    WITH days AS (
        SELECT
            tpep_pickup_datetime::DATE AS day,
            count(*) AS trips,
            count(total_amount) AS priced,
            sum((total_amount * 100)::BIGINT) AS cents
        FROM trips
        WHERE congestion_surcharge > 0
        GROUP BY day
    )
    -- The mean in whole cents, rounded half away from zero.
    SELECT strftime(day, '%Y/%m/%d'), trips, sign(cents) * ((2 * abs(cents) + priced) // (2 * priced))::BIGINT * 0.01
    FROM days
    ORDER BY day
) TO '$output/congestionArea.csv' (HEADER false);
