//! Flags: what they accept, what they say about the rest, and which of them a restart must repeat.

use clap::CommandFactory;
use taxi_queries::{Error, Kind, Options, Stored};
use taxi_trip::Columns;

use crate::harness::{Command, Job, options, try_options, try_zones};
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
    let settings = |content: &[u8]| Kind::HotZones.settings(&try_zones(content).unwrap());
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
    let csv = Job::new(Kind::HotZones, &options).trips(&[regular(0), regular(1)]).csv();
    assert_eq!(csv, "\"-1e308,-1e308,1e308,1e308\",2\n\"-73.99,40.75,-73.99,40.75\",1\n");
}

#[test]
fn a_flag_is_a_setting_of_exactly_the_queries_that_it_shapes() {
    use Kind::*;
    for (flags, shaped) in [
        ("--window 1800s --radius 100.0 --max-trip 24h", &[][..]),
        ("--window 1h", &[TopRoutes]),
        ("--route-key zone", &[TopRoutes, OverallRoutes]),
        ("--sketch 9", &[OverallRoutes]),
        ("--cost surcharge", &[Congestion]),
        ("--gap 5m", &[Saturation]),
        ("--saturation-key vendor", &[Saturation]),
        ("--saturation-emit pairs", &[Saturation]),
        ("--max-trip 2h", &[Saturation, ReturnTrips]),
        ("--count-only", &[ReturnTrips]),
        ("--radius 50", &[ReturnTrips, NearbyDropoffs]),
        ("--near 40.7,-74", &[NearbyDropoffs]),
    ] {
        let differs = |kind: &Kind| kind.settings(&options(flags)) != kind.settings(&Options::default());
        assert_eq!(Vec::from_iter(Kind::ALL.into_iter().filter(differs)), shaped, "{flags}");
    }
}

#[test]
fn a_query_without_its_flag_says_so() {
    for kind in Kind::ALL {
        let refusal = match kind.restore(&Options::default(), &Stored::new()) {
            Err(Error::MissingOption(flag)) => Some(flag),
            _ => None,
        };
        assert_eq!(kind.missing_option(&Options::default()), refusal);
        assert_eq!(refusal.is_some(), matches!(kind, Kind::NearbyDropoffs | Kind::HotZones));
    }
}

#[test]
fn a_missing_column_is_named() {
    let recent = taxi_trip::Column::ZONES
        | Columns::only(taxi_trip::Column::VendorId)
        | Columns::only(taxi_trip::Column::FareAmount)
        | Columns::only(taxi_trip::Column::CongestionSurcharge);
    for (kind, flags, parts) in [
        (Kind::ReturnTrips, "", &["pickup_longitude", "dropoff_longitude", "July 2016"][..]),
        (Kind::ProfitableAreas, "", &["medallion", "2013"]),
        (Kind::TopRoutes, "--route-key grid", &["pickup_longitude"]),
        (Kind::Saturation, "--saturation-key medallion", &["medallion"]),
        (Kind::Congestion, "", &["total_amount", "--cost surcharge"]),
    ] {
        let why = kind.missing(recent, &options(flags)).unwrap();
        assert!(parts.iter().all(|part| why.contains(part)), "{why}");
    }
    for kind in Kind::ALL {
        assert_eq!(
            kind.missing(recent, &options("--cost surcharge")).is_none(),
            Kind::DEFAULT.contains(&kind)
        );
        assert_eq!(kind.missing(Columns::all(), &Options::default()), None);
        assert!(kind.missing(Columns::empty(), &Options::default()).is_some());
    }
}
