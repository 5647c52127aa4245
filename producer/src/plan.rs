//! What a `publish` does next, given what the topic already has. Nothing here does I/O.

use std::collections::HashMap;

use anyhow::{Result, bail, ensure};
use taxi_wire::trip_record::Format;

use crate::ledger::{ALL_COLUMNS, Contents, Publication, SourceFile, Status, split_options};

/// The files that a command still has to deal with.
pub struct Request {
    pub files: Vec<SourceFile>,
    pub read_options: String,
    pub again: bool,
    /// The command that closes the topic, and the one that sends the same to a new topic.
    pub close: String,
    pub elsewhere: String,
}

#[derive(Debug, PartialEq)]
pub enum Step {
    /// The request's files at these positions are in the topic already.
    Skip(Vec<usize>),
    /// Those at the first of each pair of positions are copies of those at the second.
    SkipCopies(Vec<(usize, usize)>),
    /// Send these contents, from trip number `sent` on: in the unfinished last publication, or else in a new one.
    Send { contents: Contents, sent: u64 },
}

pub fn next(ledger: &[Publication], request: &Request) -> Result<Step> {
    if let Some(unfinished) = ledger.last().filter(|publication| publication.status == Status::Sending) {
        let way_out = format!("finish that with the same command, or give it up with `{}`", request.close);
        return remainder(unfinished, request, &way_out);
    }
    if !request.again {
        let (mut sent, mut copies, mut firsts) = (Vec::new(), Vec::new(), HashMap::new());
        for (at, file) in request.files.iter().enumerate() {
            let having = || ledger.iter().rev().filter(|publication| publication.contents.has(file));
            if let Some(whole) = having().find(|publication| publication.sent == publication.trips) {
                if !having().any(|publication| covers(&publication.contents, request)) {
                    bail!(read_otherwise(file, &whole.contents.read_options, request));
                }
                sent.push(at);
            } else if let Some(given_up) = having().find(|publication| publication.sent > 0) {
                let way_out = format!(
                    "send the rest with the same command, or all of these files to a new topic with `{}`",
                    request.elsewhere
                );
                return remainder(given_up, request, &way_out);
            } else {
                let first = *firsts.entry(&file.hash).or_insert(at);
                copies.extend((first != at).then_some((at, first)));
            }
        }
        if !sent.is_empty() {
            return Ok(Step::Skip(sent));
        } else if !copies.is_empty() {
            return Ok(Step::SkipCopies(copies));
        }
    }
    let rows_before = ledger
        .iter()
        .map(|publication| publication.contents.rows_before + publication.rows)
        .max()
        .unwrap_or(0);
    let contents =
        Contents { files: request.files.clone(), read_options: request.read_options.clone(), rows_before };
    Ok(Step::Send { contents, sent: 0 })
}

/// Whether the trips were sent with all that the request asks for. More columns than it asks for do no harm.
fn covers(sent: &Contents, request: &Request) -> bool {
    sent.read_options == request.read_options || split_options(&sent.read_options).1 == request.read_options
}

/// Trips cannot be taken out of a topic. Read with other options, a file mostly has the same ones again.
fn read_otherwise(file: &SourceFile, before: &str, request: &Request) -> String {
    let (name, now) = (&file.name, &request.read_options);
    let [sheet_before, sheet_now] =
        [before, now].map(|options| options.split_once("--sheet ").map(|(_, sheet)| sheet));
    let way_out = if sheet_before.zip(sheet_now).is_some_and(|(before, now)| before != now) {
        "--again adds the trips of this other sheet".to_owned()
    } else {
        format!(
            "sent once more, its trips would count twice, so send them to a new topic with `{}`, and read that with \
             a new --job",
            request.elsewhere
        )
    };
    if split_options(now) == (Format::AllColumns, before) {
        return format!("{name} is in the topic without {ALL_COLUMNS}; {way_out}");
    }
    format!("{name} is in the topic as read with the options {before:?}, not {now:?}; {way_out}")
}

/// The rest of a publication can be told only by reading the same files in the same way.
fn remainder(publication: &Publication, request: &Request, way_out: &str) -> Result<Step> {
    let Publication { contents, sent, trips, .. } = publication;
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

    fn publication(names: &str, sent: u64, status: Status) -> Publication {
        let contents = Contents { files: files(names), ..Contents::default() };
        Publication { contents, rows: 12, trips: 10, sent, status, ..Publication::default() }
    }

    fn request(names: &str, read_options: &str) -> Request {
        let (close, elsewhere) = ("CLOSE".into(), "ELSEWHERE".into());
        Request { files: files(names), read_options: read_options.into(), again: false, close, elsewhere }
    }

    fn plan(ledger: &[Publication], names: &str, again: bool) -> String {
        match next(ledger, &Request { again, ..request(names, "") }) {
            Ok(Step::Send { contents, sent }) => {
                format!("{} from {sent} after {}", contents.names(), contents.rows_before)
            }
            Ok(skip) => format!("{skip:?}"),
            Err(error) => error.to_string(),
        }
    }

    #[test]
    fn a_finished_file_is_skipped_unless_wanted_again() {
        let ledger = [publication("a", 10, Status::Closed)];
        assert_eq!(plan(&ledger, "b a", false), "Skip([1])");
        assert_eq!(plan(&ledger, "b", false), "b from 0 after 12");
        assert_eq!(plan(&ledger, "a", true), "a from 0 after 12");
    }

    #[test]
    fn only_another_sheet_is_advised_into_the_same_topic() {
        let mut ledger = [publication("a", 10, Status::Closed)];
        ledger[0].contents.read_options = "--sheet 'Jan'".into();
        for (options, is_other_sheet) in
            [("--sheet 'Feb'", true), ("--pickup-between 2023-01-01.. --sheet 'Jan'", false), ("", false)]
        {
            let said = next(&ledger, &request("a", options)).unwrap_err().to_string();
            assert_eq!(
                [said.contains("--again"), said.contains("`ELSEWHERE`")],
                [is_other_sheet, !is_other_sheet]
            );
        }
    }

    /// What a request with the options `now` does about a file that was sent with those `before`.
    fn follow(before: &str, sent: u64, status: Status, now: &str) -> String {
        let mut ledger = [publication("a", sent, status)];
        ledger[0].contents.read_options = before.into();
        next(&ledger, &request("a", now)).map_or_else(|error| error.to_string(), |step| format!("{step:?}"))
    }

    #[test]
    fn a_finished_file_is_skipped_only_if_it_has_the_columns_asked_for() {
        let finished = |before, now| follow(before, 10, Status::Closed, now);
        assert_eq!(finished("--all-columns", "--all-columns"), "Skip([0])");
        assert_eq!(finished("--all-columns --convert-times", "--convert-times"), "Skip([0])");
        assert!(finished("--all-columns --convert-times", "").contains("as read with the options"));
        let said = finished("--convert-times", "--all-columns --convert-times");
        assert!(
            said.contains("a is in the topic without --all-columns") && said.contains("`ELSEWHERE`"),
            "{said}"
        );
    }

    #[test]
    fn a_publication_is_finished_only_in_its_own_format() {
        for status in [Status::Sending, Status::Closed] {
            assert!(follow("--all-columns", 4, status, "--all-columns").ends_with("sent: 4 }"));
            assert!(follow("--all-columns", 4, status, "").contains("trips of `publish a --all-columns`"));
            assert!(follow("", 4, status, "--all-columns").contains("trips of `publish a`"));
        }
    }

    #[test]
    fn a_copy_is_skipped_unless_wanted_or_already_being_sent() {
        assert_eq!(plan(&[], "a b a a", false), "SkipCopies([(2, 0), (3, 0)])");
        assert_eq!(plan(&[], "a a", true), "a a from 0 after 0");
        assert_eq!(plan(&[publication("a a", 4, Status::Sending)], "a a", false), "a a from 4 after 0");
    }

    #[test]
    fn an_unfinished_publication_comes_first_in_its_own_order() {
        let ledger = [publication("a b", 4, Status::Sending)];
        assert_eq!(plan(&ledger, "c b a", true), "a b from 4 after 0");
        assert!(plan(&ledger, "a", false).contains("4 of the 10 trips of `publish a b`; finish that"));
    }

    #[test]
    fn a_publication_that_was_given_up_is_not_sent_twice() {
        let ledger = [publication("a b", 4, Status::Closed)];
        assert_eq!(plan(&ledger, "a b", false), "a b from 4 after 0");
        assert!(plan(&ledger, "b", false).contains("`ELSEWHERE`"));
        assert_eq!(plan(&ledger, "c", false), "c from 0 after 12");
    }
}
