//! What a `publish` does next, given what the topic already has. Nothing here does I/O.

use anyhow::{Result, ensure};

use crate::ledger::{Contents, Segment, SourceFile, Status};

/// The files that a command still has to deal with.
pub struct Request {
    pub files: Vec<SourceFile>,
    pub read_options: String,
    pub again: bool,
}

#[derive(Debug, PartialEq)]
pub enum Step {
    /// The request's file at this position is in the topic already.
    Skip(usize),
    /// Send these contents, from trip number `sent` on: in the unfinished last segment, or else in a new one.
    Send { contents: Contents, sent: u64 },
}

pub fn next(ledger: &[Segment], request: &Request) -> Result<Step> {
    if let Some(unfinished) = ledger.last().filter(|segment| segment.status == Status::Sending) {
        let way_out = "finish that with the same command, or give it up with `taxi-producer close`";
        return remainder(unfinished, request, way_out);
    }
    if !request.again {
        for (at, file) in request.files.iter().enumerate() {
            let having = || ledger.iter().rev().filter(|segment| segment.contents.has(file));
            if let Some(whole) = having().find(|segment| segment.sent == segment.trips) {
                let (before, now) = (&whole.contents.read_options, &request.read_options);
                ensure!(
                    having().any(|segment| segment.contents.read_options == *now),
                    "{} is in the topic as read with the options {before:?}, not {now:?}; --again adds it as read now",
                    file.name,
                );
                return Ok(Step::Skip(at));
            }
            if let Some(given_up) = having().find(|segment| segment.sent > 0) {
                let way_out = "send the rest with the same command, or all of it once more with --again";
                return remainder(given_up, request, way_out);
            }
        }
    }
    let rows_before =
        ledger.iter().map(|segment| segment.contents.rows_before + segment.rows).max().unwrap_or(0);
    let contents =
        Contents { files: request.files.clone(), read_options: request.read_options.clone(), rows_before };
    Ok(Step::Send { contents, sent: 0 })
}

/// The rest of a segment can be told only by reading the same files in the same way.
fn remainder(segment: &Segment, request: &Request, way_out: &str) -> Result<Step> {
    let Segment { contents, sent, trips, .. } = segment;
    let copies =
        |files: &[SourceFile], of: &SourceFile| files.iter().filter(|file| file.hash == of.hash).count();
    let given = |file: &SourceFile| copies(&request.files, file) >= copies(&contents.files, file);
    ensure!(
        contents.files.iter().all(given) && contents.read_options == request.read_options,
        "the topic has {sent} of the {trips} trips of `publish {}`; {way_out}",
        format!("{} {}", contents.names(), contents.read_options).trim_end(),
    );
    Ok(Step::Send { contents: contents.clone(), sent: *sent })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn files(names: &str) -> Vec<SourceFile> {
        names.split(' ').map(|name| SourceFile { name: name.into(), hash: name.into() }).collect()
    }

    fn segment(names: &str, sent: u64, status: Status) -> Segment {
        let contents = Contents { files: files(names), ..Contents::default() };
        Segment { contents, rows: 12, trips: 10, sent, status, ..Segment::default() }
    }

    fn plan(ledger: &[Segment], names: &str, again: bool) -> String {
        match next(ledger, &Request { files: files(names), read_options: String::new(), again }) {
            Ok(Step::Send { contents, sent }) => {
                format!("{} from {sent} after {}", contents.names(), contents.rows_before)
            }
            Ok(Step::Skip(at)) => format!("skip {at}"),
            Err(error) => error.to_string(),
        }
    }

    #[test]
    fn a_finished_file_is_skipped_unless_wanted_again() {
        let ledger = [segment("a", 10, Status::Closed)];
        assert_eq!(plan(&ledger, "b a", false), "skip 1");
        assert_eq!(plan(&ledger, "b", false), "b from 0 after 12");
        assert_eq!(plan(&ledger, "a", true), "a from 0 after 12");
        let other_sheet = Request { files: files("a"), read_options: "--sheet Feb".into(), again: false };
        assert!(next(&ledger, &other_sheet).unwrap_err().to_string().contains("--again"));
    }

    #[test]
    fn an_unfinished_segment_comes_first_in_its_own_order() {
        let ledger = [segment("a b", 4, Status::Sending)];
        assert_eq!(plan(&ledger, "c b a", true), "a b from 4 after 0");
        assert!(plan(&ledger, "a", false).contains("4 of the 10 trips of `publish a b`; finish that"));
    }

    #[test]
    fn a_segment_that_was_given_up_is_not_sent_twice() {
        let ledger = [segment("a b", 4, Status::Closed)];
        assert_eq!(plan(&ledger, "a b", false), "a b from 4 after 0");
        assert!(plan(&ledger, "b", false).contains("--again"));
        assert_eq!(plan(&ledger, "c", false), "c from 0 after 12");
    }
}
