//! The number of open files does not grow with the number of inputs.

use std::fs;
use std::io::Write;
use std::os::fd::AsRawFd;
use std::path::PathBuf;

use xxhash_rust::xxh3::xxh3_128;

use taxi_trip::Columns;

use crate::containers::{gzip, workbook, zip};
use crate::parquet_types::parquet;
use crate::support::*;

const KINDS: usize = 8;
const TIME: &str = "2022-03-04 08:05:00";

/// One trip whose fare is the index, in a container that has to be unpacked.
fn packed(index: usize) -> Vec<u8> {
    let csv = format!("pickup,dropoff,fare\n{TIME},{TIME},{index}\n");
    let columns = ["binary pickup (STRING)", "binary dropoff (STRING)", "int32 fare"];
    let parquet = parquet(&columns, &[&[&[TIME, TIME, &index.to_string()]]]);
    match index % KINDS {
        0 => zip(&[("a", csv)]),
        1 => zip(&[("a", parquet)]),
        2 => gzip(parquet),
        3 => zstd::encode_all(&parquet[..], 1).unwrap(),
        4 => workbook(&[&csv]),
        5 => gzip(workbook(&[&csv])),
        6 => zip(&[("a", Vec::from_iter(csv.encode_utf16().flat_map(u16::to_le_bytes)))]),
        _ => format!(r#"[{{"pickup":"{TIME}","dropoff":"{TIME}","fare":{index}}}]"#).into(),
    }
}

#[test]
fn files_directories_and_pipes_of_every_container_share_a_few_temporary_files() {
    let contents = Vec::from_iter((0..300).map(packed));
    let slices = Vec::from_iter(contents.iter().map(Vec::as_slice));
    let (_named, mut paths) = files(&slices[..200]);
    let (directory, scratch) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    for (index, content) in contents.iter().enumerate().take(280).skip(200) {
        fs::write(directory.path().join(index.to_string()), content).unwrap();
    }
    paths.push(directory.path().into());
    let mut pipes = Vec::new();
    for content in &contents[280..] {
        let (reader, mut writer) = std::io::pipe().unwrap();
        writer.write_all(content).unwrap();
        paths.push(PathBuf::from(format!("/dev/fd/{}", reader.as_raw_fd())));
        pipes.push(reader);
    }

    let options = options(&["--temp-dir", scratch.path().to_str().unwrap()]);
    let inputs = taxi_ingest::open(&paths, &options).unwrap();
    let targets =
        fs::read_dir("/proc/self/fd").unwrap().filter_map(|entry| fs::read_link(entry.ok()?.path()).ok());
    let scratch = scratch.path().canonicalize().unwrap();
    assert_eq!(targets.filter(|target| target.starts_with(&scratch)).count(), 17);

    let mut trips = Vec::new();
    taxi_ingest::sort(&inputs, 0, Columns::all(), &options, &carry_on)
        .unwrap()
        .next_batch(&mut trips, 1000)
        .unwrap();
    assert!(trips.iter().map(|trip| trip.fare.unwrap().get() / 100).eq(0..300));
    assert!(inputs.iter().map(|input| input.content_hash().unwrap()).eq(slices.into_iter().map(xxh3_128)));
}
