//! Flags: what they accept, what they say about the rest, and which of them a restart must repeat.

use clap::CommandFactory;
use taxi_queries::{Error, Options, Stored};
use taxi_trip::{Column, Columns};

use crate::harness::{Command, Job, names, options, plan, try_options, try_zones};
use crate::streams::regular;

#[test]
fn the_defaults_are_those_of_the_command_line() {
    Command::command().debug_assert();
    assert_eq!(format!("{:?}", options("")), format!("{:?}", Options::default()));
}

#[test]
fn a_bad_value_is_named_with_its_cause() {
    for (flags, cause) in [
        ("--window 0", "at least 1s"),
        ("--window 30", "not a length of time"),
        ("--sketch 0", "1 or more"),
        ("--sketch -3", "1 or more"),
        ("--radius -5", "above 0"),
        ("--radius NaN", "above 0"),
        ("--near 40.7", "a latitude, a comma and a longitude"),
        ("--near 40.7,-73.9,5", "a latitude, a comma and a longitude"),
        ("--near -122.4,37.8", "swapped"),
        ("--near 40.7,-740", "longitude -740"),
        ("--near 0,0", "missing point"),
        ("--zones no-such-file.csv", "no-such-file.csv: "),
    ] {
        let message = try_options(flags).unwrap_err().to_string();
        let (flag, value) = flags.split_once(' ').unwrap();
        assert!([flag, value, cause].iter().all(|part| message.contains(part)), "{message}");
    }
}

#[test]
fn a_slip_of_the_hand_gets_a_hint() {
    assert!(options("--near 40.75,-73.99 --near -33.9,151.2").hints().is_empty());
    assert!(options("--near -73.99,40.75").hints()[0].ends_with("swapped, so try --near 40.75,-73.99"));
    assert!(options("--near 40.75,73.99").hints()[0].ends_with("negative, so try --near 40.75,-73.99"));
    assert!(try_zones("-74,40.7,-73.9,40.8").unwrap().hints().is_empty());
    assert!(try_zones("40.7,-74,40.8,-73.9").unwrap().hints()[0].contains("swapped"));
}

#[test]
fn a_bad_rectangle_is_named_with_its_line() {
    for (content, cause) in [
        ("1,2,3,4\r\n\r\n1,2,3\r\n", r#"line 3: "1,2,3" is not a rectangle"#),
        ("1,2,3,4\n1,2,x,4", r#"line 2: "x" is not a number"#),
        ("1,2,x,4", r#"line 1: "x" is not a number"#),
        ("nan,inf,nan,inf", r#"line 1: "nan" is not a number"#),
        (&"1".repeat(5000), "line 1: a line of more than"),
        ("\n\n", "no rectangle"),
    ] {
        let message = try_zones(content).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn rectangles_are_known_by_content_however_they_were_saved() {
    let settings = |content: &[u8]| plan("hot-zones", &try_zones(content).unwrap()).settings;
    let plain = "1,2,3,4\n5,6,7,8\n";
    let utf16: Vec<u8> = format!("\u{feff}{plain}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let saved = [
        "\u{feff}1,2,3,4\r\n\r\n5,6,7,8",
        "x1,y1,x2,y2\r\"5,6,7,8\"\r 1,2,3,4 \r",
        "\"1\",\"2\",\"3\",\"4\"\n5,6,7,8",
    ];
    for content in saved.map(str::as_bytes).into_iter().chain([&utf16[..]]) {
        assert_eq!(settings(content), settings(plain.as_bytes()));
    }
    assert_ne!(settings(b"1,2,3,4\n5,6,7,8\n5,6,7,8"), settings(plain.as_bytes()));
}

#[test]
fn a_rectangle_may_be_a_point_or_larger_than_the_globe() {
    let huge = (1..30).map(|n| format!("{n}e306,1e308,1.7e308,1.7e308\n")).collect::<String>();
    let options = try_zones(huge + "-1e308,-1e308,1e308,1e308\n-73.99,40.75,-73.99,40.75").unwrap();
    let csv = Job::new("hot-zones", &options).trips(&[regular(0), regular(1)]).csv();
    assert_eq!(csv, "\"-1e308,-1e308,1e308,1e308\",2\n\"-73.99,40.75,-73.99,40.75\",1\n");
}

#[test]
fn a_flag_is_a_setting_of_exactly_the_queries_that_it_shapes() {
    for (flags, shaped) in [
        ("--window 1800s --radius 100.0 --max-trip 24h", &[][..] as &[&str]),
        ("--window 1h", &["top-routes"]),
        ("--route-key zone", &["top-routes", "overall-routes"]),
        ("--sketch 9", &["overall-routes"]),
        ("--cost surcharge", &["congestion"]),
        ("--gap 5m", &["saturation"]),
        ("--saturation-key vendor", &["saturation"]),
        ("--saturation-emit pairs", &["saturation"]),
        ("--max-trip 2h", &["saturation", "return-trips"]),
        ("--count-only", &["return-trips"]),
        ("--radius 50", &["return-trips", "nearby-dropoffs"]),
        ("--near 40.7,-74", &["nearby-dropoffs"]),
    ] {
        let differs =
            |name: &String| plan(name, &options(flags)).settings != plan(name, &Options::default()).settings;
        assert_eq!(Vec::from_iter(names().into_iter().filter(differs)), shaped, "{flags}");
    }
}

#[test]
fn a_query_without_its_flag_says_so() {
    for name in &names() {
        let refusal = match plan(name, &Options::default()).restore(&Stored::new()) {
            Err(Error::MissingOption(flag)) => Some(flag),
            _ => None,
        };
        assert_eq!(plan(name, &Options::default()).missing_option, refusal);
        assert_eq!(refusal.is_some(), matches!(name.as_str(), "nearby-dropoffs" | "hot-zones"));
    }
}

#[test]
fn a_missing_column_is_named() {
    let recent = Column::ZONES | Column::VendorId | Column::FareAmount | Column::CongestionSurcharge;
    for (name, flags, parts) in [
        ("return-trips", "", &["pickup_longitude", "dropoff_longitude", "July 2016"][..]),
        ("profitable-areas", "", &["medallion", "2013"]),
        ("top-routes", "--route-key grid", &["pickup_longitude"]),
        ("saturation", "--saturation-key medallion", &["medallion"]),
        ("congestion", "", &["total_amount", "--cost surcharge"]),
    ] {
        let why = plan(name, &options(flags)).missing(recent).unwrap();
        assert!(parts.iter().all(|part| why.contains(part)), "{why}");
    }
    for name in &names() {
        assert_eq!(
            plan(name, &options("--cost surcharge")).missing(recent).is_none(),
            plan(name, &Options::default()).is_default
        );
        assert_eq!(plan(name, &Options::default()).missing(Columns::all()), None);
        assert!(plan(name, &Options::default()).missing(Columns::empty()).is_some());
    }
}
