//! A download that is interrupted goes on where it was, and never joins two versions of a file.

use std::fs;

use crate::download::{DOWNLOAD, MARCH, MARCH_PATH, listing};
use crate::support::tlc::{self, Fault};
use crate::support::{Process, Sandbox, Tlc, assert_has};

const PARTIAL: &str = ".yellow_tripdata_2024-03.parquet.part";

/// The offset that each request for the month asked for.
fn offsets(tlc: &Tlc) -> Vec<usize> {
    let requests = tlc.heads().into_iter().filter(|request| request.path() == MARCH_PATH);
    let offset = |range: &str| range["bytes=".len()..].trim_end_matches('-').parse().unwrap();
    requests.map(|request| request.header("Range").map_or(0, offset)).collect()
}

/// Starts a download, and returns once it has `length` bytes and gets no more.
fn stalled_at(length: usize, tlc: &Tlc, sandbox: &Sandbox) -> Process {
    tlc.fail([Fault::Stall(length)]);
    let mut download = sandbox.start(DOWNLOAD);
    download.until("the bytes are there", |_| {
        fs::metadata(sandbox.path(PARTIAL)).is_ok_and(|partial| partial.len() == length as u64)
    });
    download
}

#[track_caller]
fn assert_finished(tlc: &Tlc, sandbox: &Sandbox) {
    tlc.assert_downloaded(sandbox, MARCH);
    assert_eq!(listing(sandbox).len(), 3, "{:?}", listing(sandbox));
}

#[test]
fn any_number_of_cuts_is_outlasted_while_each_try_gets_further() {
    let (tlc, sandbox) = Tlc::start();
    tlc.fail(vec![Fault::Cut(100); 8]);
    let said = sandbox.run(DOWNLOAD);
    assert_has(
        &said,
        &["the connection broke after 100 B of", "trying again in 0.5 s", "going on after 800 B"],
    );
    assert_eq!(offsets(&tlc), [0, 100, 200, 300, 400, 500, 600, 700, 800]);
    assert_finished(&tlc, &sandbox);
}

#[test]
fn a_silent_connection_is_given_up_and_resumed() {
    let (tlc, sandbox) = Tlc::start();
    assert_has(&stalled_at(500, &tlc, &sandbox).exits(0), &["nothing came for 20 s"]);
    assert_eq!(offsets(&tlc), [0, 500]);
    assert_finished(&tlc, &sandbox);
}

#[test]
fn after_a_signal_the_same_command_goes_on() {
    for (signal, code, said) in [("INT", 1, "the same command goes on"), ("KILL", 137, "")] {
        let (tlc, sandbox) = Tlc::start();
        let mut download = stalled_at(5000, &tlc, &sandbox);
        download.signal(signal);
        assert_has(&download.exits(code), &[said]);
        assert_eq!(sandbox.stdout("ls"), "");
        sandbox.run("taxi-producer generate --layout yellow-2022 --trips 10 --output other.csv");
        assert_has(
            &sandbox.run("taxi-processor run --input . --output out; rm -r out other.csv"),
            &["read 10 rows"],
        );
        sandbox.run(DOWNLOAD);
        assert_eq!(offsets(&tlc), [0, 5000]);
        assert_finished(&tlc, &sandbox);
    }
}

#[test]
fn a_file_that_has_changed_is_never_spliced() {
    for (ignores, expected) in [
        (vec![], vec![0, 5000]),
        (vec!["ETag"], vec![0, 5000]),
        (vec!["If-Range"], vec![0, 5000, 0]),
        (vec!["If-Range", "ETag"], vec![0, 5000, 0]),
        (vec!["ETag", "Last-Modified"], vec![0, 0]),
    ] {
        let (tlc, sandbox) = Tlc::start();
        tlc.state().ignores = ignores;
        stalled_at(5000, &tlc, &sandbox).kill();
        tlc.state().trips[100] ^= 1;
        assert_has(&sandbox.run(DOWNLOAD), &["starting again"]);
        assert_eq!(offsets(&tlc), expected);
        assert_finished(&tlc, &sandbox);
    }
}

#[test]
fn servers_that_lack_something_or_get_ranges_wrong_still_give_the_file() {
    for (ignores, second, expected) in [
        (vec!["ETag"], Fault::None, vec![0, 5000]),
        (vec!["Content-Length"], Fault::None, vec![0, 5000]),
        (vec!["ETag", "Last-Modified"], Fault::None, vec![0, 5000]),
        (vec!["Range"], Fault::None, vec![0, 5000]),
        (vec!["ETag", "Last-Modified", "Content-Length"], Fault::None, vec![0, 0]),
        (vec![], Fault::From(4000), vec![0, 5000, 0]),
        (vec![], Fault::From(6000), vec![0, 5000, 0]),
        (vec![], Fault::From(usize::MAX), vec![0, 5000, 0]),
    ] {
        let (tlc, sandbox) = Tlc::start();
        tlc.state().ignores = ignores;
        tlc.fail([Fault::Cut(5000), second]);
        sandbox.run(DOWNLOAD);
        assert_eq!(offsets(&tlc), expected);
        assert_finished(&tlc, &sandbox);
    }
}

#[test]
fn a_list_of_zones_that_is_cut_between_two_rows_is_not_taken_for_whole() {
    let (tlc, sandbox) = Tlc::start();
    tlc.state().ignores = vec!["Content-Length"];
    tlc.fail([Fault::Cut(tlc::lookup().find("\n100,").unwrap() + 1)]);
    sandbox.run("taxi-producer download zones --dir here");
    assert_eq!(sandbox.read("here/taxi_zone_lookup.csv"), tlc::lookup());
    assert!(!sandbox.path(".cache").exists());
}

#[test]
fn a_partial_file_that_has_every_byte_is_checked_and_not_fetched_again() {
    for (is_damaged, expected) in [(false, vec![0]), (true, vec![0, 0])] {
        let (tlc, sandbox) = Tlc::start();
        stalled_at(5000, &tlc, &sandbox).kill();
        let mut trips = tlc.state().trips.clone();
        *trips.last_mut().unwrap() ^= u8::from(is_damaged);
        fs::write(sandbox.path(PARTIAL), trips).unwrap();
        sandbox.run(DOWNLOAD);
        assert_eq!(offsets(&tlc), expected);
        assert_finished(&tlc, &sandbox);
    }
}

#[test]
fn a_partial_file_is_removed_once_the_whole_one_has_come_another_way() {
    let (tlc, sandbox) = Tlc::start();
    stalled_at(5000, &tlc, &sandbox).kill();
    fs::write(sandbox.path(MARCH), &tlc.state().trips).unwrap();
    sandbox.run(DOWNLOAD);
    assert_eq!(offsets(&tlc), [0]);
    assert_finished(&tlc, &sandbox);
}

#[test]
fn a_full_disk_keeps_what_has_come() {
    let (tlc, sandbox) = Tlc::start();
    let said = sandbox.exits(1, "ulimit -f 8; taxi-producer download yellow 2024-03..2024-04");
    assert_has(&said, &[&format!("cannot write {MARCH}"), "make room"]);
    sandbox.run(DOWNLOAD);
    assert_eq!(offsets(&tlc), [0, 8192]);
    assert_finished(&tlc, &sandbox);
}

#[test]
fn downloads_of_one_file_take_turns() {
    let (tlc, sandbox) = Tlc::start();
    let mut first = stalled_at(5000, &tlc, &sandbox);
    first.signal("STOP");
    let mut others = [(); 3].map(|()| sandbox.start(DOWNLOAD));
    others.iter_mut().for_each(|other| other.until_it_says("waiting for another download"));
    first.kill();
    others.iter_mut().for_each(|other| drop(other.exits(0)));
    assert_eq!((offsets(&tlc), tlc.requests().len()), (vec![0, 5000], 4));
    assert_finished(&tlc, &sandbox);
}

#[test]
fn a_terminal_shows_a_bar_which_is_not_drawn_again_after_ctrl_c() {
    let (tlc, sandbox) = Tlc::start();
    tlc.fail([Fault::Stall(2048)]);
    let mut terminal = sandbox.terminal((24, 120), &format!("trap : INT; {DOWNLOAD} || true"));
    terminal.until("it shows a bar", |screen| screen.contains("] 2.00 KiB of") && screen.contains("/s"));
    let screen = terminal.interrupt();
    assert!(screen.ends_with("the same command goes on from here"), "{screen}");
}
