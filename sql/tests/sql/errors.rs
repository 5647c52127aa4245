use taxi_sql::Context;
use taxi_trip::Column;

use crate::harness::context;

fn error(query: &str) -> String {
    taxi_sql::question(query, &context()).err().unwrap_or_else(|| panic!("accepted {query}")).to_string()
}

/// Each query has a `»` before the place that its error points at.
fn refused(cases: &[(&str, &str)]) {
    let is_right = |query: &str, words: &str, error: &str| {
        error.starts_with(&format!("line 1, column {}: ", query.find('»').unwrap() + 1))
            && error.contains(words)
    };
    let errors = cases.iter().map(|(query, words)| (query, words, error(&query.replace('»', ""))));
    let wrong: Vec<_> = errors.filter(|(query, words, error)| !is_right(query, words, error)).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn an_error_shows_its_place_and_the_nearest_name() {
    assert_eq!(
        error("SELECT 1,\n\t'é', sum(totl_amount)\nFROM trips"),
        "line 2, column 11: there is no column totl_amount\n   'é', sum(totl_amount)\n            ^^^^^^^^^^^\n  did you mean total_amount?"
    );
}

#[test]
fn names_that_are_wrong_get_a_way_out() {
    refused(&[
        ("SELECT »distance FROM trips", "did you mean trip_distance?"),
        ("SELECT »xyz FROM trips", "there are: pickup_datetime, dropoff_datetime"),
        ("SELECT »rond(1.5)", "did you mean round?"),
        ("SELECT »hour(pickup) FROM trips", "write extract(hour FROM"),
        ("SELECT 1 FROM trips GROUP BY »TUMBLE(pickup, INTERVAL '1' HOUR)", "a window goes in FROM"),
        ("SELECT »mean(tip) FROM trips", "write avg"),
        ("SELECT »trip_time_in_secs FROM trips", "duration_seconds?"),
        ("»CREATE MATERIALIZED VIEW v AS SELECT 1", "run --sql"),
        ("SELECT 1 FROM trips JOIN zones FOR »SYSTEM_TIME AS OF pickup ON true", "FOR SYSTEM_TIME"),
        ("SELECT 1 FROM »trip", "did you mean trips?"),
        ("SELECT »t.tip FROM trips", "FROM has no table t"),
        ("SELECT »window_start FROM trips", "come with TUMBLE"),
        ("SELECT 1 FROM trips WHERE vendor_id = »\"CMT\"", "single quotes"),
        ("SELECT »zone FROM zones a JOIN zones b ON true", "write a.zone or b.zone"),
        ("SELECT »vendor_id, count(*) FROM trips", "vendor_id must be in GROUP BY"),
        ("SELECT DISTINCT tip FROM trips ORDER BY »fare", "SELECT DISTINCT"),
        ("SELECT 1 FROM trips WHERE »count(*) > 1", "HAVING"),
        ("SELECT sum(»max(tip)) FROM trips", "cannot be used in an aggregate"),
        ("SELECT 1 FROM trips WHERE »rank() OVER () = 1", "QUALIFY"),
        ("SELECT tip FROM trips ORDER BY »2", "there is no column 2"),
        ("SELECT »sum(vendor_id) FROM trips", "sum takes a number, not text"),
        ("SELECT »tip + pickup_datetime FROM trips", "+ cannot take (decimal, timestamp)"),
        ("SELECT 1 FROM trips WHERE »pickup_datetime > 'noon'", "'noon' is not a time"),
        ("SELECT »date_trunc('fortnight', pickup) FROM trips", "use one of year"),
        ("SELECT 1 FROM trips LIMIT »1.5", "0 or more"),
        ("SELECT 1 FROM trips WHERE»", "found the end"),
        ("SELECT 1 FROM trips t »u", "expected the end of the query, found u"),
        ("SELECT »'open", "unterminated"),
        ("SELECT 1; »SELECT 2", "second query"),
        ("»", "there is no query"),
    ]);
}

#[test]
fn sql_that_we_lack_is_refused_by_name() {
    refused(&[
        ("SELECT 1 »UNION SELECT 2", "UNION is not supported"),
        ("SELECT »stddev(tip) FROM trips", "the function stddev is not supported"),
        ("SELECT »lag(tip) OVER () FROM trips", "the function lag is not supported"),
        ("SELECT sum(tip) »OVER () FROM trips", "OVER after sum is not supported"),
        ("SELECT rank() »OVER (ORDER BY tip ROWS 1 PRECEDING) FROM trips", "a frame"),
        ("SELECT max(tip »ORDER BY fare) FROM trips", "ORDER BY fare in a call is not supported"),
        ("SELECT »DISTINCT ON (tip) fare FROM trips", "DISTINCT ON is not supported"),
        ("SELECT * »EXCLUDE (tip) FROM trips", "EXCLUDE is not supported"),
        ("SELECT 1 FROM trips GROUP BY »ROLLUP (tip)", "ROLLUP (tip) is not supported"),
        ("SELECT 1 FROM trips GROUP BY »GROUPING SETS ((tip))", "GROUPING SETS"),
        ("SELECT 1 FROM trips »RIGHT JOIN zones ON true", "RIGHT JOIN is not supported"),
        ("SELECT 1 FROM trips »FULL OUTER JOIN zones ON true", "FULL"),
        ("SELECT 1 FROM trips »CROSS JOIN zones", "CROSS JOIN is not supported"),
        ("SELECT 1 FROM trips »ASOF JOIN zones ON true", "ASOF"),
        ("SELECT 1 FROM trips, »zones", "a join with a comma"),
        ("SELECT 1 FROM trips a JOIN »trips b ON true", "trips to trips"),
        ("SELECT 1 FROM trips »TABLESAMPLE (5)", "TABLESAMPLE is not supported"),
        ("SELECT 1 FROM trips WHERE tip > (»SELECT 1)", "a subquery in an expression"),
        ("WITH »RECURSIVE t AS (SELECT 1) SELECT 1", "RECURSIVE is not supported"),
        ("WITH unused AS (SELECT »nothing FROM trips) SELECT 1", "no column nothing"),
        ("SELECT CAST(pickup AS »TIME) FROM trips", "the type TIME is not supported"),
        ("SELECT tip »^ 2 FROM trips", "the operator ^ is not supported"),
        ("SELECT »substring(vendor_id, 1, 1) FROM trips", "SUBSTRING"),
        ("SELECT »current_timestamp", "current_timestamp is not supported"),
        ("»DELETE FROM trips", "DELETE is not supported"),
        ("»VALUES (1)", "VALUES is not supported"),
        (
            "SELECT 1 FROM TABLE(»CUMULATE(TABLE trips, DESCRIPTOR(pickup), 1, 2))",
            "CUMULATE is not supported",
        ),
        ("SELECT 1 FROM TUMBLE(trips, pickup, INTERVAL »'1' MONTH)", "months"),
        ("SELECT 1 FROM TUMBLE(trips, pickup, INTERVAL »'0' HOUR)", "from 1 second"),
        ("SELECT 1 FROM TUMBLE(trips, pickup, INTERVAL »'1.5' HOUR)", "a whole number"),
        ("SELECT 1 FROM TUMBLE(trips, pickup, '1 hour', »'1 minute')", "an offset"),
        ("SELECT 1 FROM TUMBLE(trips, »tip, '1 hour')", "dropoff_datetime or pickup_datetime"),
        ("SELECT 1 FROM TUMBLE(»zones, zone, '1 hour')", "anything but trips"),
    ]);
}

#[test]
fn what_the_input_lacks_is_an_error_that_says_what_it_has() {
    let context = Context { available: Column::TIMES, ..Context::default() };
    let error = |query| taxi_sql::question(query, &context).err().unwrap().to_string();
    assert!(error("SELECT tips FROM trips").contains("the input has no tip_amount column"));
    assert!(error("SELECT tips FROM trips").ends_with("it has: pickup_datetime, dropoff_datetime"));
    assert!(error("SELECT * FROM zones").contains("--zone-names"));
}

#[test]
fn a_query_past_a_limit_is_refused() {
    let doubling: String = (0..40).map(|nth| format!(", x{nth} + x{nth} AS x{}", nth + 1)).collect();
    let joined: String = (0..40)
        .map(|nth| format!(", t{} AS (SELECT a.zone FROM t{nth} a JOIN t{nth} b ON false)", nth + 1))
        .collect();
    for (query, words) in [
        (format!("SELECT 1{}", " ".repeat(70_000)), "at most 65,536 bytes"),
        (format!("SELECT {}1{}", "(".repeat(5000), ")".repeat(5000)), "nested at most 32 deep"),
        (format!("SELECT 1{}", "+1".repeat(32_000)), "nested at most 200 deep"),
        (format!("SELECT {}true", "NOT ".repeat(9000)), "nested at most 200 deep"),
        (format!("SELECT {}1", "CASE WHEN ".repeat(5000)), "nested at most 200 deep"),
        (format!("SELECT 1{}", " UNION SELECT 1".repeat(4000)), "UNION"),
        (format!("SELECT tip AS x0{doubling} FROM trips"), "at most 50,000 terms"),
        (format!("WITH t0 AS (SELECT * FROM zones){joined} SELECT 1"), "at most 100"),
        (format!("SELECT 1{}", ",1".repeat(128)), "at most 128 columns"),
        (format!("SELECT '{}'", "x".repeat(1025)), "at most 1,024 bytes"),
        (
            "SELECT 1 FROM HOP(trips, pickup, '1 second', '1 day')".into(),
            "86,400 windows, and the limit is 3,600",
        ),
    ] {
        let error = error(&query);
        assert!(error.contains(words) && error.len() < 1000, "{error:.2000}");
    }
    let long_list = format!("SELECT 1 FROM trips WHERE tip = 0{}", " OR tip = 1".repeat(5000));
    assert!(taxi_sql::question(&long_list, &context()).is_ok());
}

#[test]
fn a_views_name_is_a_plain_word_that_nothing_else_has() {
    let error = |file: &str| taxi_sql::views(file, &context()).err().map(|error| error.to_string());
    let named = |name: &str| error(&format!("CREATE MATERIALIZED VIEW {name} AS SELECT 1;"));
    for name in ["\"../x\"", "\"a/b\"", "\".x\"", "\"\"", "\"-x\"", "a.b", "é", &"x".repeat(65)] {
        assert!(named(name).is_some(), "{name}");
    }
    for name in ["state", "LATE", "rejected", "congestion", "\"top-routes\"", "topRoutes", "trips"] {
        assert!(named(name).unwrap().contains("another name"), "{name}");
    }
    assert_eq!(named("\"by-hour\""), None);
    let twice = "CREATE MATERIALIZED VIEW a AS SELECT 1;\nCREATE MATERIALIZED VIEW A AS SELECT 2";
    assert!(error(twice).unwrap().starts_with("line 2, column 26: there is already a view A"));
    assert!(error("SELECT 1").unwrap().contains("must begin with CREATE MATERIALIZED VIEW"));
    assert!(error("-- nothing").unwrap().contains("there is no view"));
}

#[test]
fn a_file_past_a_limit_is_refused() {
    for (views, columns, words) in [(101, 1, "at most 100 views"), (100, 128, "at most 524,288 bytes")] {
        let view = |nth| {
            format!(
                "CREATE MATERIALIZED VIEW v{nth} AS SELECT {} FROM trips;",
                vec!["tip"; columns].join(",")
            )
        };
        let error = taxi_sql::views(&String::from_iter((0..views).map(view)), &context()).err().unwrap();
        assert!(error.to_string().contains(words), "{error}");
    }
}
