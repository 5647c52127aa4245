//! Which files `download` fetches, where it puts them, and what it says.

use std::fs;

use crate::support::tlc::{self, Fault, LOOKUP, SHAPES};
use crate::support::{Sandbox, Tlc, assert_has};

pub const DOWNLOAD: &str = "taxi-producer download yellow 2024-03";
pub const MARCH: &str = "yellow_tripdata_2024-03.parquet";
pub const MARCH_PATH: &str = "/trip-data/yellow_tripdata_2024-03.parquet";

/// Every file in the sandbox, hidden or not.
pub fn listing(sandbox: &Sandbox) -> Vec<String> {
    sandbox.stdout("find . -type f | cut -c3- | LC_ALL=C sort").lines().map(Into::into).collect()
}

fn next_command(said: &str) -> String {
    said.lines().find(|line| line.starts_with("  taxi-processor")).expect(said).replace("8080", "0")
}

#[test]
fn a_month_comes_with_the_zones_and_nothing_comes_twice() {
    let (tlc, sandbox) = Tlc::start();
    let said = sandbox.run(DOWNLOAD);
    let cached = [".cache/taxistream/taxi_zone_lookup.csv", ".cache/taxistream/taxi_zones.zip"];
    assert_eq!(listing(&sandbox), [cached[0], cached[1], MARCH]);
    tlc.assert_downloaded(&sandbox, MARCH);
    assert_eq!(sandbox.read(cached[0]), tlc::lookup());
    assert!(
        said.ends_with(&format!("\n  taxi-processor run --input {MARCH} --output results --listen 8080\n"))
    );
    assert!(!said.contains(['\r', '\x1b']), "{said:?}");
    assert_has(&sandbox.run(&next_command(&said)), &["read 2,000 rows"]);

    assert_has(&sandbox.run(DOWNLOAD), &[&format!("{MARCH} is already there"), "taxi-processor run"]);
    sandbox.run("taxi-producer download zones");
    assert_eq!(tlc.requests(), [MARCH_PATH, LOOKUP, SHAPES]);
}

#[test]
fn a_range_goes_to_any_directory_and_the_next_command_can_be_pasted() {
    let (tlc, sandbox) = Tlc::start();
    for (fleet, directory) in [("green", "Al's trips/new"), ("fhv", "-x"), ("fhvhv", ".")] {
        let said =
            sandbox.run(&format!("taxi-producer download {fleet} 2023-12..2024-01 --dir=\"{directory}\""));
        for month in ["2023-12", "2024-01"] {
            tlc.assert_downloaded(&sandbox, &format!("{directory}/{fleet}_tripdata_{month}.parquet"));
        }
        assert_has(&sandbox.run(&format!("{} --again", next_command(&said))), &["read 4,000 rows"]);
    }
    assert_eq!(tlc.requests().len(), 8);
    let said = sandbox.run("taxi-producer download fhv 2016-12..2017-01");
    assert_has(&said, &["no dropoff time before 2017", "--input fhv_tripdata_2017-01.parquet --output"]);
}

#[test]
fn a_missing_month_is_asked_for_once_and_the_others_still_come() {
    let (tlc, sandbox) = Tlc::start();
    tlc.fail([Fault::Status("404 Not Found".into())]);
    let said = sandbox.exits(1, "taxi-producer download yellow 2999-01");
    assert_has(&said, &["error: there are no yellow trips for 2999-01", "about two months"]);
    assert_eq!((tlc.requests().len(), listing(&sandbox).len()), (1, 0));

    for month in ["06", "07", "09"] {
        tlc.put(&format!("/trip-data/green_tripdata_2013-{month}.parquet"), None);
    }
    let said = sandbox.exits(1, "taxi-producer download green 2013-06..2013-10");
    assert_has(&said, &["for 2013-06..2013-07 at", "begin with 2013-08", "for 2013-09 at"]);
    assert_has(&said, &["--input green_tripdata_2013-08.parquet green_tripdata_2013-10.parquet --output"]);
    assert_eq!((tlc.requests().len(), listing(&sandbox).len()), (1 + 5 + 2, 2 + 2));
}

#[test]
fn a_wrong_call_is_refused_before_any_request() {
    let (tlc, sandbox) = Tlc::start();
    for (arguments, said) in [
        ("purple 2024-03", "yellow, green, fhv, fhvhv, zones"),
        ("yellow", "say which month"),
        ("zones 2024-03", "no months"),
        ("yellow 2024-13", "written as 2024-03"),
        ("yellow 2024-3", "written as 2024-03"),
        ("yellow 2024-03-01", "written as 2024-03"),
        ("yellow 2024-03..", "written as 2024-03"),
        ("yellow 2024-03..2024-01", "2024-01..2024-03"),
        ("yellow 2024-03..2924-04", "next year"),
        ("yellow 1024-03..2024-04", "between 2009"),
    ] {
        assert_has(&sandbox.exits(2, &format!("taxi-producer download {arguments}")), &[said]);
    }
    let said = sandbox.exits(2, &format!("TAXI_TLC_URL=me:secret@{} {DOWNLOAD}", tlc.address()));
    assert!(said.contains("TAXI_TLC_URL must begin with http") && !said.contains("secret"), "{said}");
    assert_eq!(tlc.requests(), [""; 0]);
    assert_has(&sandbox.stdout("taxi-producer download --help"), &["https://d37ci6vzurychx.cloudfront.net"]);
}

#[test]
fn what_is_not_the_file_is_not_kept() {
    let (tlc, sandbox) = Tlc::start();
    let trips = tlc.state().trips.clone();
    let page = b"\n<!doctype html><title>Sign in</title>".as_slice();
    for (path, content, flaw) in [
        (MARCH_PATH, page, "is a web page"),
        (MARCH_PATH, b"", "is empty"),
        (MARCH_PATH, b"a,b\n", "is not Parquet"),
        (MARCH_PATH, b"PAR1", "is cut short"),
        (MARCH_PATH, b"PAR1 and no footer PAR1", "is cut short"),
        (MARCH_PATH, &trips[..trips.len() - 1], "is cut short"),
        (LOOKUP, page, "is a web page"),
        (LOOKUP, b"a,b\n1,2\n", "no LocationID column"),
        (LOOKUP, &vec![b'a'; 2 << 20], "too large"),
        (SHAPES, &trips, "is not a zip archive"),
        (SHAPES, b"PK\x03\x04 and no more", "is cut short"),
    ] {
        tlc.put(path, Some(content));
        let command = if path == MARCH_PATH { DOWNLOAD } else { "taxi-producer download zones" };
        assert_has(&sandbox.exits(1, command), &[path, flaw]);
        let name = path.rsplit('/').next().unwrap();
        assert!(!listing(&sandbox).iter().any(|file| file.contains(name)), "{flaw}");
        tlc.put(LOOKUP, Some(tlc::lookup().as_bytes()));
        sandbox.run("rm -rf .cache");
    }
}

#[test]
fn a_broken_file_of_the_users_is_left_alone_and_one_in_the_cache_is_replaced() {
    let (tlc, sandbox) = Tlc::start();
    let half = tlc.state().trips[..1000].to_vec();
    fs::write(sandbox.path(MARCH), &half).unwrap();
    sandbox.run(
        "mkdir -p .cache/taxistream; echo PK > .cache/taxistream/taxi_zones.zip; echo mine > taxi_zones.zip",
    );
    sandbox.run("mkfifo yellow_tripdata_2024-05.parquet");
    let said = sandbox.exits(1, "taxi-producer download yellow 2024-03..2024-05");
    assert_has(&said, &[&format!("{MARCH} is already there, but is cut short; delete it"), "is not a file"]);
    assert_has(&said, &["in place of a damaged copy", "--input yellow_tripdata_2024-04.parquet --output"]);
    assert_eq!(fs::read(sandbox.path(MARCH)).unwrap(), half);
    assert_eq!(fs::read(sandbox.path(".cache/taxistream/taxi_zones.zip")).unwrap(), tlc::shapes());

    assert_has(&sandbox.exits(1, "taxi-producer download zones --dir ."), &["is not a zip archive"]);
    assert_eq!(
        [sandbox.read("taxi_zones.zip"), sandbox.read("taxi_zone_lookup.csv")],
        ["mine\n", &tlc::lookup()]
    );
}

#[test]
fn a_month_counts_without_the_zones() {
    let (tlc, sandbox) = Tlc::start();
    tlc.put(LOOKUP, None);
    let said = sandbox.run(DOWNLOAD);
    assert_has(
        &said,
        &["warning: there is no misc/taxi_zone_lookup.csv", "download zones", "taxi-processor run"],
    );
    assert_eq!(listing(&sandbox), [".cache/taxistream/taxi_zones.zip", MARCH]);
    assert_has(
        &sandbox.exits(1, "taxi-producer download zones"),
        &["error: there is no misc/taxi_zone_lookup"],
    );

    // Root may write to any directory, but not below a file.
    let no_cache = format!("XDG_CACHE_HOME=$PWD/{MARCH}");
    assert_has(
        &sandbox.run(&format!("{no_cache} {DOWNLOAD}")),
        &["warning: cannot write", "set XDG_CACHE_HOME"],
    );
    assert_has(&sandbox.exits(1, &format!("{no_cache} taxi-producer download zones")), &["zones --dir DIR"]);
    assert_has(&sandbox.exits(1, &format!("{DOWNLOAD} --dir {MARCH}/below")), &["cannot write", "--dir"]);
}

#[test]
fn no_other_command_fetches_anything() {
    let (tlc, sandbox) = Tlc::start();
    sandbox.run("taxi-producer generate --layout yellow-2022 --trips 100 --output trips.csv");
    sandbox.run("taxi-processor run --input trips.csv --output results --listen 0");
    sandbox.exits(1, &format!("taxi-processor run --input {MARCH} --output results"));
    assert_eq!(tlc.requests(), [""; 0]);
}
