use crate::harness::{Job, answer, check, trips};

fn values(cases: &[(&str, &str)]) {
    let queries: Vec<String> = cases.iter().map(|(exprs, _)| format!("SELECT {exprs}")).collect();
    check(&Vec::from_iter(queries.iter().zip(cases).map(|(query, (_, row))| (query.as_str(), *row))));
}

#[test]
fn numbers_are_exact_until_they_are_divided() {
    values(&[
        (
            "1 + 2 * 3, 7 / 2, -7 % 3, -7.5 % 2, 0.1 + 0.2, 0.25 * 0.25, 1e0 + 1, 1_000",
            "7,3.5,-1,-1.5,0.3,0.0625,2.0,1000",
        ),
        (
            "round(2.5), round(-2.5e0), round(1250, -2), round(1.255, 2), round(1.25, 5)",
            "3,-3.0,1300,1.26,1.25",
        ),
        ("floor(-1.5), ceil(-1.5), floor(7), ceiling(1.5e0), abs(-2.50), -0e0", "-2,-1,7.0,2.0,2.50,0.0"),
        (
            "least(3, NULL, 2.5), greatest(NULL, 'a', 'b'), coalesce(NULL, 1, 2.25), nullif(1, 1.0)",
            "2.5,b,1.00,",
        ),
    ]);
}

#[test]
fn a_double_is_rounded_by_its_exact_value() {
    values(&[(
        "round(12.35e0, 1), round(-0.0065e0, 3), round(2.675e0, 2), round(1.05e0, 1), round(0.25e0, 1), round(25e0, -1)",
        "12.3,-0.006,2.67,1.1,0.3,30.0",
    )]);
}

#[test]
fn logic_has_three_values() {
    values(&[
        ("NULL AND false, NULL AND true, NULL OR true, NULL OR false, NOT NULL", "false,,true,,"),
        ("1 IN (2, NULL), 1 IN (1, NULL), 1 NOT IN (2, NULL), NULL IN (1), 1 NOT IN (2)", ",true,,,true"),
        ("5 BETWEEN NULL AND 4, 5 BETWEEN NULL AND 6, 5 NOT BETWEEN 5 AND 5", "false,,false"),
        ("NULL IS NULL, NULL IS NOT TRUE, 1 IS DISTINCT FROM NULL, NULL = NULL", "true,true,true,"),
        ("CASE WHEN NULL THEN 1 WHEN 2 > 1 THEN 2 END, CASE 3 WHEN 1 THEN 'a' END", "2,"),
    ]);
}

#[test]
fn text_is_matched_joined_and_cast() {
    values(&[
        (
            "'añb' LIKE 'a_b', 'abab' LIKE '%ab', 'a' LIKE 'A', 'a' ILIKE 'A', 'a%' LIKE 'a!%' ESCAPE '!'",
            "true,true,false,true,true",
        ),
        ("'a' || 1 + 2, 1.50 || 'x', 'a' || NULL, upper('é'), lower('É')", "a3,1.50x,,É,é"),
        (
            "CAST(2.5 AS INT), CAST(2.5e0 AS INT), ' 2.5 '::INT, '1.255'::DECIMAL(5, 2), 'Y'::BOOLEAN",
            "3,2,3,1.26,true",
        ),
        ("'1_000'::INT, '1_0.2_5'::DOUBLE, '1__0'::INT, '_1'::DOUBLE", "1000,10.25,,"),
        ("'Y '::BOOLEAN, ' true'::BOOLEAN, 'no'::BOOLEAN", ",,false"),
        ("'', NULL::TEXT", "\"\","),
        ("1e16::TEXT, 1e-5::TEXT, 2e0::TEXT, '=1+1'", "1e+16,1e-05,2.0,\"'=1+1\""),
    ]);
}

#[test]
fn a_letter_has_one_letter_as_its_other_case() {
    values(&[("upper('straße'), upper('ᾀᾧᾳﬁ'), lower('İẞ'), 'İ' ILIKE 'i'", "STRAẞE,ᾈᾯᾼﬁ,iß,true")]);
}

#[test]
fn times_have_a_calendar() {
    values(&[
        (
            "TIMESTAMP '2024-01-31 08:30' + INTERVAL 1 MONTH, DATE '2024-03-01' - 1",
            "2024-02-29 08:30:00,2024-02-29",
        ),
        (
            "TIMESTAMP '2024-01-03 01:00:05' - '2024-01-01', INTERVAL '1.5 hours' / 4",
            "2 days 01:00:05,00:22:30",
        ),
        (
            "extract(week FROM DATE '2023-01-01'), extract(dow FROM DATE '2023-01-01'), date_part('doy', DATE '2024-12-31')",
            "52,0,366",
        ),
        (
            "date_trunc('week', DATE '2023-01-01'), date_trunc('quarter', DATE '2023-06-30')",
            "2022-12-26 00:00:00,2023-04-01 00:00:00",
        ),
        (
            "dropoff_datetime + INTERVAL 1 MONTH, dropoff_datetime + INTERVAL 30 DAY FROM trips LIMIT 1",
            "1970-02-01 00:05:00,1970-01-31 00:05:00",
        ),
        ("extract(epoch FROM INTERVAL '90' MINUTE), INTERVAL '1' DAY = INTERVAL '24' HOUR", "5400.0,true"),
    ]);
}

#[test]
fn a_time_in_text_may_have_a_fraction_or_a_zone() {
    values(&[
        (
            "'2024-03-01T08:30:00.75Z'::TIMESTAMP, '2024-03-01 08:30:00-05:00'::TIMESTAMP, '2024-03-01 08:30:00.5 UTC'::DATE",
            "2024-03-01 08:30:00,2024-03-01 08:30:00,2024-03-01",
        ),
        ("TIMESTAMP '2024-02-29 24:00:00', '2024-02-29 24:00:00'::DATE", "2024-03-01 00:00:00,2024-02-29"),
        (
            "'2024-03-01 08:30.0'::TIMESTAMP, '2024-03-01 24:00:01'::TIMESTAMP, '2024-03-01 08:30:00+x'::TIMESTAMP",
            ",,",
        ),
    ]);
}

#[test]
fn an_interval_in_text_may_have_fractions() {
    values(&[
        (
            "INTERVAL '0.1 years', INTERVAL '1.55 years', INTERVAL '1.01 quarters'",
            "1 month,1 year 7 months,3 months 1 day",
        ),
        (
            "extract(epoch FROM INTERVAL '-01:02:03.25'), extract(epoch FROM INTERVAL '1 day 2 hours ago')",
            "-3723.25,-93600.0",
        ),
    ]);
}

#[test]
fn points_have_cells_and_distances() {
    values(&[(
        "grid_cell(-73.956528, 40.716976), grid_cell(0, 0), round(distance_m(-74, 40, -74, 41))",
        "161.170,,111195.0",
    )]);
}

#[test]
fn a_code_is_text_that_compares_with_a_number() {
    assert_eq!(
        answer(
            "SELECT count(*) FILTER (WHERE vendor_id = 2), count(*) FILTER (WHERE vendor_id < 10) FROM trips"
        ),
        "1,6"
    );
}

#[test]
fn a_fault_gives_null_and_is_counted_unless_it_is_guarded() {
    let notes = |query: &str| {
        answer(query);
        let mut job = Job::new(query);
        job.trips(&trips()).end().refresh();
        job.query.statistics().notes.join("; ")
    };
    assert_eq!(
        answer("SELECT 1 / duration_seconds IS NULL FROM trips"),
        "false|false|false|false|true|false"
    );
    assert_eq!(
        notes(
            "SELECT 1 % duration_seconds, (vendor_id || 'x')::INT, duration_seconds * 9223372036854775807 FROM trips"
        ),
        "1 value is NULL after a division by zero; 6 values are NULL after a failed cast; 5 values are NULL after an overflow"
    );
    // In a table, only the rows that it has now count.
    assert_eq!(
        notes("SELECT 1 / (count(*) - 1) FROM trips GROUP BY vendor_id"),
        "1 value is NULL after a division by zero"
    );
    for guarded in [
        "SELECT CASE WHEN duration_seconds <> 0 THEN 1 / duration_seconds END, TRY_CAST(vendor_id || 'x' AS INT) FROM trips",
        "SELECT 1 FROM trips WHERE duration_seconds <> 0 AND 1 / duration_seconds > 0",
        "SELECT sum(1 / duration_seconds) FILTER (WHERE duration_seconds > 0) FROM trips",
    ] {
        assert_eq!(notes(guarded), "", "{guarded}");
    }
}
