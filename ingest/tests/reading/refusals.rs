use std::path::PathBuf;

use crate::support::*;

#[test]
fn what_is_not_trip_data_is_named() {
    assert_refused("", &[], "is empty");
    assert_refused("name,age\nAda,36\n", &[], "it has the columns 'name', 'age'");
    assert_refused("\x1b[2J<html>", &[], r"it begins '\u{1b}[2J<html>'");
    assert_refused(b"\x7fELF\x02\0\0\0\0", &[], "binary file");
    assert_refused(b"BZh91AY", &[], "bzcat");
    assert_refused("PAR1 and no more", &[], "damaged or cut off");
    assert_refused("[".repeat(100_000), &[], "not trip data");
    assert_refused(
        "Dispatching_base_num,Pickup_date,locationID\nB1,2015-01-01 00:30:00,\n",
        &[],
        "no dropoff time",
    );
    assert_refused("pickup,dropoff,fare,Fare\n", &[], "two columns for the fare");
    assert_refused(
        CLEAN.lines().map(|line| format!("\"{line}\"\n")).collect::<String>(),
        &[],
        "each line is one cell",
    );
}

#[test]
fn a_stream_with_no_end_is_refused_by_its_start() {
    let message = read_paths(&[PathBuf::from("/dev/zero")], &[]).unwrap_err().to_string();
    assert!(message.contains("not trip data"), "{message}");
}

#[test]
fn limits_are_named() {
    for length in [(1 << 20) + 1, 5 << 20] {
        assert_refused(
            format!("{CLEAN}{}\n", "x".repeat(length)),
            &[],
            "line 5: the line is longer than 1 MiB",
        );
    }
    assert_refused(format!("[{{\"x\":\"{}\"}}]", "x".repeat(2 << 20)), &[], "longer than 1 MiB");
    assert_refused(format!("pickup,dropoff{}\n", ",x".repeat(5000)), &[], "more than 4096 columns");
}

#[test]
fn joined_files_of_different_layouts_are_not_read_as_one() {
    let swapped = CLEAN.replace("fare_amount,total_amount", "total_amount,fare_amount");
    assert_refused(format!("{CLEAN}{swapped}"), &[], "line 5: a header with other columns");
    let wider = CLEAN.replace('\n', ",0\n").replacen(",0", ",airport_fee", 1);
    assert_refused(format!("{CLEAN}{wider}"), &[], "line 5: a header with other columns");
}

#[test]
fn decimal_commas_that_nobody_quoted_are_not_taken_for_more_columns() {
    assert_refused(
        "pickup,dropoff,fare,total\n0,0,3,50,4,50\n0,0,7,25,9,00\n",
        &[],
        "expected 4 fields but found 6",
    );
}

#[test]
fn an_input_is_not_overwritten_under_any_name() {
    let (directory, paths) = files(&[CLEAN.as_bytes(), b"other"]);
    let inputs = taxi_ingest::open(&paths[..1], &options(&[])).unwrap();
    let [soft, hard, new] = ["soft", "hard", "new"].map(|name| directory.path().join(name));
    std::os::unix::fs::symlink(&paths[0], &soft).unwrap();
    std::fs::hard_link(&paths[0], &hard).unwrap();
    let refused = [&paths[0], &soft, &hard, &paths[1], &new]
        .map(|path| taxi_ingest::refuse_overwrite(&inputs, path).is_err());
    assert_eq!(refused, [true, true, true, false, false]);
}

#[test]
fn a_missing_temporary_directory_names_the_flag() {
    let flags = ["--memory", "1K", "--temp-dir", "/no/such/place"];
    assert_refused(generated(taxi_synthetic::Layout::Debs, 100, None), &flags, "--temp-dir");
}
