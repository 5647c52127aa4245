use taxi_queries::rows::{Csv, Format, Table};
use taxi_sql::Context;
use taxi_trip::Column;

use crate::harness::{Job, answer, check, context, plan, trip, trips};

#[test]
fn aggregates_pass_over_nulls() {
    check(&[
        (
            "SELECT count(*), count(total_amount), count(DISTINCT total_amount), sum(total_amount), avg(total_amount), \
             min(total_amount), max(vendor_id), median(total_amount), median(pickup_location_id), sum(DISTINCT total_amount) FROM trips",
            "6,5,4,85.00,17.0,-5.00,2,20.00,1.5,55.00",
        ),
        ("SELECT count(*), sum(total_amount), median(total_amount) FROM trips WHERE false", "0,,"),
        ("SELECT count(*) FROM trips WHERE false GROUP BY vendor_id", ""),
        ("SELECT median(INTERVAL 2 MONTH) FROM trips", "60 days"),
        ("SELECT sum(trip_distance), avg(dropoff_datetime - pickup_datetime) FROM trips", "10.0,00:16:40"),
    ]);
}

#[test]
fn keys_and_orders_are_expressions_aliases_positions_or_all() {
    check(&[
        ("SELECT pickup_location_id % 2 AS odd, count(*) FROM trips GROUP BY odd ORDER BY 2 DESC", "1,5|0,1"),
        (
            "SELECT count(*), total_amount FROM trips GROUP BY ALL ORDER BY ALL DESC",
            "2,30.00|1,20.00|1,10.00|1,-5.00|1,",
        ),
        (
            "SELECT pickup_location_id + 1 FROM trips GROUP BY pickup_location_id ORDER BY sum(total_amount)",
            "4|10|3|2",
        ),
        ("SELECT DISTINCT total_amount FROM trips ORDER BY 1 NULLS FIRST LIMIT 2 OFFSET 1", "-5.00|10.00"),
        (
            "SELECT sum(total_amount) AS total_amount FROM trips GROUP BY vendor_id HAVING total_amount > 40",
            "55.00",
        ),
        ("SELECT sum(total) AS total FROM trips WHERE total > 10 HAVING total > 70", "80.00"),
        ("SELECT coalesce(Total_Amt, 0) AS Total_Amt FROM trips WHERE total_amt IS NULL GROUP BY 1", "0.00"),
        ("SELECT pickup_location_id % 2 AS pickup FROM trips GROUP BY pickup", "0|1"),
        ("SELECT total ISNULL, count(*) FROM trips WHERE pickup NOTNULL GROUP BY 1", "false,5|true,1"),
        (
            "SELECT DISTINCT dropoff_datetime - pickup_datetime AS took FROM trips WHERE vendor_id = 1 ORDER BY took DESC",
            "01:30:00|00:08:00|00:05:00|00:00:00|\"'-00:05:00\"",
        ),
    ]);
}

#[test]
fn limit_takes_the_first_trips_or_breaks_ties_by_value() {
    check(&[
        ("SELECT total_amount FROM trips LIMIT 3", "10.00|30.00|"),
        ("SELECT total_amount FROM trips LIMIT 0", ""),
        ("SELECT pickup_location_id FROM trips ORDER BY total_amount DESC LIMIT 1", "1"),
        ("SELECT vendor_id FROM trips ORDER BY 1 FETCH FIRST 3 ROWS ONLY", "1|1|1"),
        ("SELECT t FROM (SELECT total_amount AS t FROM trips ORDER BY 1 DESC) LIMIT 2", "30.00|30.00"),
    ]);
}

#[test]
fn rankings_differ_in_their_ties() {
    let ranked = |ranking: &str| {
        format!(
            "SELECT total_amount, {ranking}() OVER (ORDER BY total_amount DESC) AS r FROM trips QUALIFY r <= 2"
        )
    };
    check(&[
        (&ranked("row_number"), "30.00,1|30.00,2"),
        (&ranked("rank"), "30.00,1|30.00,1"),
        (&ranked("dense_rank"), "30.00,1|30.00,1|20.00,2"),
        (
            "SELECT vendor_id, pickup_location_id FROM trips GROUP BY ALL \
             QUALIFY rank() OVER (PARTITION BY vendor_id ORDER BY count(*)) = 1",
            "1,3|1,9|2,2",
        ),
    ]);
}

#[test]
fn an_aggregate_over_a_table_takes_back_the_rows_that_change() {
    let counts = "WITH counts AS (SELECT count(*) AS n, sum(trip_distance) AS miles FROM trips GROUP BY pickup_location_id)";
    check(&[
        (&format!("{counts} SELECT n, count(*) FROM counts GROUP BY n"), "1,3|3,1"),
        (
            &format!(
                "{counts} SELECT min(miles), max(n), median(n), count(DISTINCT n), sum(miles) FROM counts"
            ),
            "-0.5,3,1.0,2,10.0",
        ),
    ]);
}

#[test]
fn zones_are_joined_on_any_condition() {
    check(&[
        ("SELECT zone FROM trips JOIN zones ON PULocationID = LocationID", "Pier|Park|Pier|Port|Pier"),
        (
            "SELECT z.zone FROM trips LEFT JOIN zones z ON pickup_location_id = z.location_id AND total_amount > 10",
            "|Park|||Pier|",
        ),
        (
            "SELECT borough, count(*) FROM zones JOIN trips ON location_id > pickup_location_id GROUP BY 1",
            "North,3|South,4|,6",
        ),
        (
            "SELECT zone, n FROM (SELECT 'North' AS borough, count(*) AS n FROM trips) JOIN zones USING (borough)",
            "Pier,6|Park,6",
        ),
        (
            "WITH south AS (SELECT * FROM zones WHERE borough = 'South') SELECT a.zone, b.zone FROM trips \
             JOIN south a ON pickup_location_id = a.location_id LEFT JOIN south b ON dropoff_location_id = b.location_id",
            "Port,",
        ),
        (
            "SELECT zone FROM trips JOIN (SELECT location_id AS PULocationID, zone FROM zones) USING (PULocationID) LIMIT 1",
            "Pier",
        ),
        ("SELECT * FROM zones WHERE service_zone IS NULL", "2,North,Park,"),
        ("SELECT location_id FROM zones WHERE zone IS NULL", "264"),
    ]);
}

#[test]
fn a_view_can_read_an_earlier_one_and_depends_on_its_text() {
    let settings = |first: &str| {
        let file = format!(
            "CREATE MATERIALIZED VIEW a AS {first}; create materialized view b as SELECT max(x) FROM a;"
        );
        taxi_sql::views(&file, &context()).unwrap().remove(1).settings
    };
    assert_eq!(settings("SELECT tip AS x FROM trips"), settings("select tip as x -- a comment\n from TRIPS"));
    assert_ne!(settings("SELECT tip AS x FROM trips"), settings("SELECT fare AS x FROM trips"));
}

#[test]
fn columns_are_named_as_they_are_written() {
    let header = |query| Csv::header(&plan(query).output);
    assert_eq!(
        header(
            "SELECT VENDOR_ID, PULocationID, t.tip_amount, count(*), 1 AS \"a,b\", tip_amount FROM trips t GROUP BY ALL"
        ),
        "vendor_id,PULocationID,tip_amount,count(*),\"a,b\",tip_amount_1\n"
    );
    let context = Context { available: Column::TIMES | Column::TipAmount, ..context() };
    let shown = taxi_sql::question("SELECT * FROM trips ORDER BY -tip_amount", &context).unwrap().shown;
    assert_eq!(Csv::header(&shown), "pickup_datetime,dropoff_datetime,tip_amount,duration_seconds\n");
}

#[test]
fn only_the_columns_that_matter_are_read() {
    let inner =
        plan("SELECT max(x) FROM (SELECT *, tip + 1 AS x, fare * 2 AS y FROM trips) WHERE vendor_id = 1");
    assert_eq!(inner.columns, Column::TIMES | Column::TipAmount | Column::VendorId);
    assert_eq!(plan("SELECT * FROM trips WHERE tip > 1").required(), Column::TipAmount);
    assert!(plan("SELECT * FROM zones").columns.is_empty());
}

#[test]
fn late_trips_count_only_in_a_table_with_no_window() {
    for (query, rows) in [
        ("SELECT count(*) FROM trips", "7"),
        ("SELECT count(*) FROM TUMBLE(trips, dropoff_datetime, INTERVAL '1' DAY)", "6"),
        ("SELECT 1 FROM trips WHERE total_amount = 99", ""),
    ] {
        let mut job = Job::new(query);
        job.trips(&trips()).query.unordered(&[trip(0, 1, 1, Some(99))]);
        assert_eq!(job.end().rows(), rows, "{query}");
    }
}

#[test]
fn a_table_is_kept_with_upserts_and_tombstones_of_its_groups() {
    let mut job =
        Job::new("SELECT count(*) AS n FROM trips GROUP BY vendor_id, pickup_location_id HAVING n < 3");
    job.trips(&trips()[..2]);
    assert_eq!(job.refresh(), [r#"["1",1]"#, r#"["2",2]"#]);
    assert_eq!(job.trips(&trips()[2..3]).refresh(), [r#"["1",1]"#]);
    assert_eq!(job.trips(&trips()[4..5]).refresh(), [r#"["1",1]"#]);
    assert_eq!(job.rows(), "1");
}

#[test]
fn a_standby_orders_a_table_by_what_only_its_keys_hold() {
    let output = plan("SELECT vendor_id FROM trips GROUP BY 1 ORDER BY count(*) DESC").output;
    let mut table = Table::new(&output);
    for (key, vendor) in [(r#"["a",9]"#, "a"), (r#"["b",10]"#, "b"), ("not ours", "c")] {
        table.set(key.to_owned(), Some(&[vendor.into()]));
    }
    assert_eq!(table.encode(Format::JsonLines), b"{\"vendor_id\":\"b\"}\n{\"vendor_id\":\"a\"}\n");
}

#[test]
fn a_column_of_the_result_may_be_named_in_parentheses() {
    let by = |term: &str| {
        answer(&format!("SELECT -duration_seconds AS duration_seconds FROM trips ORDER BY {term} LIMIT 3"))
    };
    assert_ne!(by("1"), by("1 DESC"));
    for direction in ["ASC", "DESC"] {
        let expected = by(&format!("1 {direction}"));
        assert_eq!(by(&format!("(1) {direction}")), expected);
        assert_eq!(by(&format!("((duration_seconds)) {direction}")), expected);
    }
}

#[test]
fn constants_alone_make_no_group() {
    check(&[
        ("SELECT 7 FROM trips GROUP BY ALL", "7|7|7|7|7|7"),
        ("SELECT 7, count(*) FROM trips GROUP BY ALL", "7,6"),
    ]);
}
