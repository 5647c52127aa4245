use crate::support::*;

fn file(times: &[&str]) -> String {
    times.iter().fold("pickup;dropoff\n".into(), |text, time| format!("{text}{time};0\n"))
}

#[track_caller]
fn pickups(times: &[&str], flags: &[&str]) -> Vec<String> {
    trips(file(times), flags).iter().map(|trip| trip.pickup.to_string()).collect()
}

#[test]
fn the_usual_spellings_are_read_as_written() {
    for time in [
        "2017-03-25T08:55:00",
        "2017-03-25 08:55:00.999",
        "2017-03-25T08:55:00Z",
        "2017-03-25T08:55:00-04:00",
        "2017-03-25 08:55:00 UTC",
        "03/25/2017 8:55:00 AM",
        "3/25/17 8:55",
        "25.03.2017 08:55",
        "2017 Mar 25 08:55:00 AM",
        "1490432100",
        "1490432100000",
        "42819.3715277778",
    ] {
        assert_eq!(pickups(&[time], &[]), ["2017-03-25 08:55:00"], "{time}");
    }
}

#[test]
fn twelve_am_is_midnight() {
    let times = ["1/1/2017 12:05 AM", "1/1/2017 12:05 PM"];
    assert_eq!(pickups(&times, &[]), ["2017-01-01 00:05:00", "2017-01-01 12:05:00"]);
}

#[test]
fn a_date_far_down_the_file_settles_the_order() {
    let mut times = vec!["03/04/2017 10:00"; 70_000];
    times.push("13/04/2017 10:00");
    assert_eq!(pickups(&times, &[])[0], "2017-04-03 10:00:00");
}

#[test]
fn a_file_that_cannot_settle_the_order_asks_for_the_flag() {
    let times = ["01/01/2017 10:00", "03/04/2017 10:00"];
    assert_refused(file(&times), &[], "line 3: the pickup time '03/04/2017 10:00' can be read in more");
    assert_refused(file(&["13/04/2017 10:00", "04/13/2017 10:00"]), &[], "--date-format");
    assert_refused(file(&["17-03-25 10:00"]), &[], "--date-format");
    assert_eq!(pickups(&times, &["--date-format", "month-first"])[1], "2017-03-04 10:00:00");
    assert_eq!(pickups(&times, &["--date-format", "%d/%m/%Y %H:%M"])[1], "2017-04-03 10:00:00");
    assert_eq!(pickups(&times, &["--date-format", "%d/%m/%Y"])[1], "2017-04-03 10:00:00");
    assert_refused(file(&times), &["--date-format", "%d/%m/%y"], "is not a date and time");
    assert_eq!(pickups(&["17-03-25 10:00"], &["--date-format", "year-first"]), ["2017-03-25 10:00:00"]);
}

#[test]
fn a_date_in_the_other_order_is_rejected() {
    let mut times = vec!["04/13/2017 10:00"; 9];
    times.push("13/04/2017 10:00");
    let rejections = read(file(&times), &[]).unwrap().rejections;
    assert!(matches!(&rejections[..], [only] if only.line == 11 && only.reason.contains("other order")));
}

#[test]
fn what_is_no_time_is_not_made_into_one() {
    for time in
        ["2017-02-29 10:00:00", "2017-03-25 24:00:00", "3/25/17 13:00 PM", "12", "1.49043E+12", "08:55:00"]
    {
        assert_refused(file(&[time]), &[], "is not a date and time");
    }
}

#[test]
fn zones_are_applied_only_on_request() {
    let times = ["2017-03-25T12:55:00Z", "2017-03-25 13:55:00+01", "1490446500", "2017-03-25 08:55:00"];
    assert_eq!(pickups(&times, &["--convert-times"]), ["2017-03-25 08:55:00"; 4]);
    assert!(read(file(&times), &[]).unwrap().report.notices[0].contains("--convert-times"));
}

#[test]
fn strays_are_pointed_out_with_the_flag_that_drops_them() {
    let mut times = vec!["2022-03-01 00:00:00"; 300];
    times.extend(["2008-12-31 23:00:00", "2022-04-01 00:00:00"]);
    let text =
        times.iter().fold("pickup,dropoff\n".to_owned(), |text, time| format!("{text}{time},{time}\n"));
    let notices = read(&text, &[]).unwrap().report.notices;
    assert!(
        notices[0].starts_with("2 trips") && notices[0].contains("--pickup-between 2022-03-01..2022-04-01")
    );
    let report = read(&text, &["--pickup-between", "2022-03-01..2022-04-01"]).unwrap().report;
    assert_eq!((report.trips, report.outside_range, report.notices.len()), (300, 2, 0));
}

#[test]
fn a_short_year_that_may_come_first_is_not_taken_for_the_day() {
    for times in [["22/03/01 08:00", "22/03/02 08:00"], ["22-Mar-14 08:00", "22-Mar-15 08:00"]] {
        assert_refused(file(&times), &[], "year-first");
        assert!(pickups(&times, &["--date-format", "year-first"])[1].starts_with("2022-03-"));
    }
    for times in [["14/03/22 08:00", "15/03/22 08:00"], ["14-Mar-22 08:00", "15-Mar-22 08:00"]] {
        assert_eq!(pickups(&times, &[])[1], "2022-03-15 08:00:00");
    }
}

#[test]
fn times_that_stand_for_none_are_pointed_out() {
    let notice = |text: String| read(text, &[]).unwrap().report.notices.concat();
    let (real, placeholder) =
        ("2015-06-01 10:00:00,2015-06-01 10:09:00\n", "2015-06-01 10:00:00,1989-01-01 00:00:00\n");
    assert!(
        notice(format!("pickup,dropoff\n{real}{placeholder}")).contains("1 of 2 trips end at 1989-01-01")
    );
    assert_refused(format!("pickup,dropoff\n{placeholder}"), &[], "stands for no dropoff time");
    assert!(notice(file(&["2015-06-01"; 10])).contains("every pickup is at midnight"));
}
