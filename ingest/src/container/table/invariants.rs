//! What must hold for any bytes in a table's log or a folder's name.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path};

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use super::delta::action::Action;
use super::delta::segment::LogSegment;
use super::delta::snapshot::Snapshot;
use super::{log_file, spark};
use crate::container::folders::Folder;

/// A Delta table does not depend on the order of the files within a commit, or on a commit being replayed twice. The
/// bytes are commits with NULs between.
pub fn check_delta_log(log: &[u8]) {
    const FIRST: &[u8] =
        br#"{"protocol":{"minReaderVersion":1},"metaData":{"id":"t","partitionColumns":["k"]}}"#;
    let commits = [FIRST].into_iter().chain(log.split(|&byte| byte == 0));
    let commits: Vec<_> = commits.filter_map(|mut text| Action::parse_all(&mut text).ok()).collect();
    let (mut plain, mut shuffled) = (Snapshot::default(), Snapshot::default());
    for mut actions in commits {
        plain.apply(actions.clone());
        shuffled.apply(actions.clone());
        let removals: Vec<_> = actions.iter_mut().map(|action| action.remove.take()).collect();
        actions.extend(removals.into_iter().map(|remove| Action { remove, ..Action::default() }));
        shuffled.apply(actions);
    }
    assert_eq!(plain.into_table(0).map(|table| table.files), shuffled.into_table(0).map(|table| table.files));
}

/// The files that are chosen from a log leave no gap. The bytes are their names, a line each.
pub fn check_log_names(names: &[u8]) {
    let mut names: Vec<String> = String::from_utf8_lossy(names).lines().map(String::from).collect();
    let number = |name: &str| name.split('.').next().and_then(log_file::number).map(u128::from);
    let assert_no_gap = |first: u128, files: &[&str]| {
        assert!(files.iter().zip(first..).all(|(name, due)| number(name) == Some(due)), "{files:?}");
    };
    if let Ok(batches) = spark::batches(&names) {
        let compact = batches.first().filter(|name| name.ends_with(".compact"));
        assert_no_gap(compact.and_then(|name| number(name)).unwrap_or(0), &batches);
    }
    let listed = names.clone();
    names.reverse();
    let segment = LogSegment::of(&listed);
    assert_eq!(segment, LogSegment::of(&names));
    if let Ok(LogSegment { version, checkpoint, commits }) = segment {
        let first = checkpoint.first().and_then(|name| number(name)).map_or(0, |covered| covered + 1);
        assert_no_gap(first, &commits);
        assert_eq!(first + commits.len() as u128, u128::from(version) + 1);
    }
}

/// A Spark batch reads the same with a blank line at its end, and no path leads out of the sink.
pub fn check_spark_log(batch: &[u8]) {
    if let Ok(entries) = spark::parse(&mut &*batch) {
        assert_eq!(spark::parse(&mut &[batch, b"\n\n"].concat()[..]), Ok(entries));
    }
    for place in spark::places(&log_file::uri_path(&String::from_utf8_lossy(batch)).0) {
        assert!(place.components().all(|part| matches!(part, Component::Normal(_))), "{place:?}");
    }
}

/// The folders of a path read the same once they are escaped in full.
pub fn check_folders(path: &[u8]) {
    let folders = Folder::along(Path::new(OsStr::from_bytes(path)));
    let escape = |text| utf8_percent_encode(text, NON_ALPHANUMERIC);
    let escaped: String =
        folders.iter().map(|folder| format!("{}={}/", escape(&folder.key), escape(&folder.value))).collect();
    assert_eq!(Folder::along(Path::new(&escaped)), folders);
}

#[cfg(test)]
proptest::proptest! {
    #![proptest_config(crate::seeded::config(300))]

    #[test]
    fn any_bytes(bytes: Vec<u8>) {
        [check_delta_log, check_log_names, check_spark_log, check_folders].iter().for_each(|check| check(&bytes));
    }

    #[test]
    fn nearly_delta_logs(
        log in r#"((\{"(add|remove)":\{"path":"(a|%61|b|s3://c/d)"(,"partitionValues":\{"[kK]":(null|"1")\})?(,"deletionVector":(null|null|\{\}))?\}\}\n){1,4}\x00){1,4}"#
    ) {
        check_delta_log(log.as_bytes());
    }

    #[test]
    fn nearly_log_names(
        names in r"((0{19})?[0-3](|\.compact|\.json|\.json|\.crc|\.checkpoint(\.[0-2]\.[12]|\.u)?\.parquet)\n){0,10}"
    ) {
        check_log_names(names.as_bytes());
    }

    #[test]
    fn nearly_spark_logs(batch in r#"v[12](\n\{"path":"a","action":"(add|delete|x)"\}){0,3}"#) {
        check_spark_log(batch.as_bytes());
    }

    #[test]
    fn nearly_paths(path in r"(file:|s3a://b)?(/(\.\.|%2E%2E|[a=%2F3D+é]{0,6})){0,6}") {
        check_folders(path.as_bytes());
        check_spark_log(path.as_bytes());
    }
}
