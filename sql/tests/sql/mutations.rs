//! Queries with words swapped, dropped and added at random. `TAXI_MUTATIONS` says how many, for a longer run.

use std::panic;

use fastrand::Rng;

use crate::harness::{answer, context};

const QUERIES: [&str; 8] = [
    "SELECT vendor_id , count ( * ) AS n , median ( total ) FROM trips WHERE tip IS NULL GROUP BY ALL HAVING n > 1 ORDER BY n DESC LIMIT 3",
    "SELECT window_start , sum ( DISTINCT total_amount ) FILTER ( WHERE true ) FROM HOP ( trips , pickup , '5m' , INTERVAL 9 MINUTE ) GROUP BY 1 ORDER BY 2",
    "SELECT * FROM TABLE ( SESSION ( TABLE trips PARTITION BY vendor_id , DESCRIPTOR ( dropoff ) , INTERVAL '9' MINUTE ) ) t ORDER BY window_end",
    "SELECT window_end , max ( trip_distance ) FROM SESSION ( trips , pickup , '9m' , vendor_id ) GROUP BY window_end , vendor_id QUALIFY rank ( ) OVER ( PARTITION BY window_end ORDER BY 1 ) <= 1",
    "WITH t AS ( SELECT DISTINCT total , PULocationID AS location_id FROM trips ) SELECT zone , avg ( total ) FROM t LEFT JOIN zones USING ( location_id ) GROUP BY zone",
    "SELECT z . * , dense_rank ( ) OVER ( ORDER BY total NULLS FIRST ) FROM zones z JOIN ( SELECT * FROM trips LIMIT 4 OFFSET 1 ) ON location_id >= PULocationID AND zone LIKE 'P%'",
    "SELECT CASE WHEN total BETWEEN 0 AND 20 THEN round ( total / 3 , 1 ) ELSE - abs ( trip_distance ) % 2 END , coalesce ( nullif ( vendor_id , 1 ) , 'x' ) || 1 , total IN ( 10 , NULL ) FROM trips",
    "SELECT date_trunc ( 'week' , pickup ) + INTERVAL '1' MONTH * 2.5 , extract ( epoch FROM dropoff - pickup ) , CAST ( total AS DECIMAL ( 9 , 4 ) ) * total , floor ( total ) :: TEXT FROM trips",
];
const EXTREMES: &str = "0 -1 9223372036854775807 1e308 1e-320 9999999999999999999999999999 0.00000000000000000001 '' 'é' NULL \
    '9999-12-31' '0001-01-01' '99999999y' TEXT INT BOOLEAN TIMESTAMP INTERVAL least grid_cell min window_start window_end ; NOT";

#[test]
fn no_query_panics_and_none_depends_on_batches_or_restarts() {
    let words: Vec<&str> =
        QUERIES.iter().chain([&EXTREMES]).flat_map(|query| query.split_whitespace()).collect();
    let (count, mut accepted) =
        (std::env::var("TAXI_MUTATIONS").map_or(1500, |count| count.parse().unwrap()), 0);
    for seed in 0..count {
        let mut rng = Rng::with_seed(seed);
        let mut query: Vec<&str> = QUERIES[rng.usize(..QUERIES.len())].split(' ').collect();
        let mut is_valid = false;
        // A change that is accepted stays, so that queries drift far from these.
        for _ in 0..if seed % 50 == 0 { 100 } else { 1 } {
            let (mut changed, at) = (query.clone(), rng.usize(..query.len()));
            changed.splice(
                at..query.len().min(at + rng.usize(..3)),
                (0..rng.usize(..3)).map(|_| words[rng.usize(..words.len())]),
            );
            let file = format!("CREATE MATERIALIZED VIEW v AS {}", changed.join(" "));
            if panic::catch_unwind(|| taxi_sql::views(&file, &context()).is_ok()).expect(&file) {
                (query, is_valid) = (changed, true);
            }
        }
        let query = query.join(" ");
        accepted +=
            u64::from(is_valid && panic::catch_unwind(|| answer(&query)).map(|_| true).expect(&query));
    }
    assert!(accepted > count / 10, "{accepted}");
}
