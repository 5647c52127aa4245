use crate::support::*;

const GOOD: &str = "1,2022-03-05 08:00:00,2022-03-05 08:10:00,4,7,5,6";

#[test]
fn a_bad_row_is_set_aside_and_keeps_its_number() {
    for (row, reason) in [
        (GOOD.replace(",5,", ",five,"), "the fare 'five' is not a number"),
        (GOOD.replace(",5,", ",1e15,"), "the fare '1e15' is too large"),
        (GOOD.replace(",4,", ",4.5,"), "the pickup zone '4.5' is not a whole number"),
        (GOOD.replace("2022-03-05 08:10:00", ""), "the dropoff time is missing"),
        (GOOD.replace(",5,6", ",$1,234.50,"), "expected 7 fields but found 8"),
        (GOOD.replace(",4,", ","), "expected 7 fields but found 6"),
        (GOOD.replace(",4,", ",\"4,"), "a quote is not closed where its field ends"),
    ] {
        let reading = read(format!("{CLEAN}\n{row}\n{GOOD}\n"), &[]).unwrap();
        let rejection = &reading.rejections[0];
        assert_eq!((rejection.line, &*rejection.reason, &rejection.text), (6, reason, &row));
        assert_eq!(reading.trips.iter().map(|trip| trip.row).collect::<Vec<_>>(), [1, 5, 3, 2]);
    }
}

#[test]
fn a_cut_off_last_line_is_rejected() {
    let reading = read(format!("{CLEAN}{}", &GOOD[..30]), &[]).unwrap();
    assert_eq!((reading.report.trips, reading.rejections[0].line), (3, 5));
}

#[test]
fn a_last_value_that_may_be_cut_off_is_pointed_out() {
    assert!(read(format!("{CLEAN}{GOOD}"), &[]).unwrap().report.notices[0].contains("no line break"));
    assert_eq!(read(format!("{CLEAN}{GOOD}\n"), &[]).unwrap().report.notices, [""; 0]);
}

#[test]
fn two_stray_quotes_do_not_swallow_the_rows_between() {
    let reading = read(format!("{CLEAN}\"{GOOD}\n{GOOD}\n1\"{}\n", &GOOD[1..]), &[]).unwrap();
    assert_eq!((reading.report.trips, reading.report.rejected), (5, 1));
}

#[test]
fn a_broken_first_row_of_a_file_with_no_header_is_no_title() {
    let (row, _) = crate::layouts::shapes().next().unwrap();
    let reading = read(format!("{}\n{row}\n{row}\n", &row[..60]), &[]).unwrap();
    assert_eq!((reading.rejections[0].line, reading.trips[0].row), (1, 2));
}

#[test]
fn strict_stops_at_the_first() {
    assert_refused(format!("{CLEAN}x\ny\n"), &["--strict"], "line 5: expected 7 fields but found 1");
}

#[test]
fn mostly_bad_rows_are_an_error_that_names_the_cause() {
    assert_refused(
        CLEAN.replace("-25", "-32"),
        &[],
        "2 of 3 rows cannot be read, such as line 4: the pickup time",
    );
}

#[test]
fn more_rejections_than_memory_holds_come_back_in_order() {
    let bad = "x".repeat(5000);
    let reading = read(format!("{CLEAN}{}", format!("{bad}\n{GOOD}\n").repeat(700)), &[]).unwrap();
    assert!(reading.rejections.iter().map(|rejection| rejection.line).eq((5..).step_by(2).take(700)));
    assert!(reading.rejections.iter().all(|rejection| rejection.text == bad[..4096]));
}
