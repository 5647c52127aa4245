//! What a `publish` does next, given what the topic already has. Nothing here does I/O.

use std::collections::HashMap;

use anyhow::{Result, bail, ensure};
use taxi_wire::trip_record::TripFormat;

use crate::published::{ALL_COLUMNS, Contents, Publication, PublicationStatus, SourceFile, split_options};

/// The files that a command still has to deal with.
pub struct PendingFiles {
    pub files: Vec<SourceFile>,
    pub read_options: String,
    pub again: bool,
    /// For messages: the command that closes the stretch.
    pub close: String,
    /// For messages: the command that sends the same files to a new topic.
    pub elsewhere: String,
}

#[derive(Debug, PartialEq)]
pub enum PlanStep {
    /// The pending files at these positions are in the topic already.
    Skip(Vec<usize>),
    /// Pairs of positions: a file, and the earlier one that it is a copy of.
    SkipCopies(Vec<(usize, usize)>),
    /// Send these contents but for their first `sent` trips. This resumes an unfinished publication, if there is one.
    Send { contents: Contents, sent: u64 },
}

pub fn next(history: &[Publication], pending: &PendingFiles) -> Result<PlanStep> {
    if let Some(unfinished) =
        history.last().filter(|publication| publication.status == PublicationStatus::Sending)
    {
        let advice = format!("finish that with the same command, or give it up with `{}`", pending.close);
        return resume(unfinished, pending, &advice);
    }
    if !pending.again {
        let (mut sent, mut copies, mut originals) = (Vec::new(), Vec::new(), HashMap::<_, Vec<usize>>::new());
        for (at, file) in pending.files.iter().enumerate() {
            let having = || history.iter().rev().filter(|publication| publication.contents.has(file));
            if let Some(whole) = having().find(|publication| publication.sent == publication.trips) {
                if !having().any(|publication| covers(&publication.contents, pending)) {
                    bail!(other_options_message(file, &whole.contents.read_options, pending));
                }
                sent.push(at);
            } else if let Some(given_up) = having().find(|publication| publication.sent > 0) {
                let advice = format!(
                    "send the rest with the same command, or all of these files to a new topic with `{}`",
                    pending.elsewhere
                );
                return resume(given_up, pending, &advice);
            } else {
                let alike = originals.entry(&file.hash).or_default();
                match alike.iter().find(|&&original| file.is(&pending.files[original])) {
                    Some(&original) => copies.push((at, original)),
                    None => alike.push(at),
                }
            }
        }
        if !sent.is_empty() {
            return Ok(PlanStep::Skip(sent));
        } else if !copies.is_empty() {
            return Ok(PlanStep::SkipCopies(copies));
        }
    }
    let rows_before = history
        .iter()
        .map(|publication| publication.contents.rows_before + publication.rows)
        .max()
        .unwrap_or(0);
    let contents =
        Contents { files: pending.files.clone(), read_options: pending.read_options.clone(), rows_before };
    Ok(PlanStep::Send { contents, sent: 0 })
}

/// Whether the trips were sent with the options that are asked for now. More columns than that do no harm.
fn covers(sent: &Contents, pending: &PendingFiles) -> bool {
    sent.read_options == pending.read_options || split_options(&sent.read_options).1 == pending.read_options
}

/// Why a file is not sent again with other options: it would give mostly the same trips, and they would count twice.
fn other_options_message(file: &SourceFile, before: &str, pending: &PendingFiles) -> String {
    let (name, now) = (&file.name, &pending.read_options);
    let [sheet_before, sheet_now] =
        [before, now].map(|options| options.split_once("--sheet ").map(|(_, sheet)| sheet));
    let advice = if sheet_before.zip(sheet_now).is_some_and(|(before, now)| before != now) {
        "--again adds the trips of this other sheet".to_owned()
    } else {
        format!(
            "sent once more, its trips would count twice, so send them to a new topic with `{}`, and read that with \
             a new --job",
            pending.elsewhere
        )
    };
    if split_options(now) == (TripFormat::AllColumns, before) {
        return format!("{name} is in the topic without {ALL_COLUMNS}; {advice}");
    }
    format!("{name} is in the topic as read with the options {before:?}, not {now:?}; {advice}")
}

/// Goes on with a partly sent publication. Only the same files and options give the same trips in the same order.
fn resume(publication: &Publication, pending: &PendingFiles, advice: &str) -> Result<PlanStep> {
    let Publication { contents, sent, trips, .. } = publication;
    let mut unmatched: Vec<_> = pending.files.iter().collect();
    let given =
        |file| unmatched.iter().position(|given| given.is(file)).map(|at| unmatched.remove(at)).is_some();
    ensure!(
        contents.files.iter().all(given) && contents.read_options == pending.read_options,
        "the topic has {sent} of the {trips} trips of `publish {}`; {advice}",
        format!("{} {}", contents.names(), contents.read_options).trim_end(),
    );
    Ok(PlanStep::Send { contents: contents.clone(), sent: *sent })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn files(names: &str) -> Vec<SourceFile> {
        names
            .split(' ')
            .map(|name| SourceFile { name: name.into(), hash: name.into(), origin: Default::default() })
            .collect()
    }

    fn publication(names: &str, sent: u64, status: PublicationStatus) -> Publication {
        let contents = Contents { files: files(names), ..Contents::default() };
        Publication { contents, rows: 12, trips: 10, sent, status, ..Publication::default() }
    }

    fn pending(names: &str, read_options: &str) -> PendingFiles {
        let (close, elsewhere) = ("CLOSE".into(), "ELSEWHERE".into());
        PendingFiles {
            files: files(names),
            read_options: read_options.into(),
            again: false,
            close,
            elsewhere,
        }
    }

    fn plan(history: &[Publication], names: &str, again: bool) -> String {
        match next(history, &PendingFiles { again, ..pending(names, "") }) {
            Ok(PlanStep::Send { contents, sent }) => {
                format!("{} from {sent} after {}", contents.names(), contents.rows_before)
            }
            Ok(skip) => format!("{skip:?}"),
            Err(error) => error.to_string(),
        }
    }

    #[test]
    fn a_finished_file_is_skipped_unless_wanted_again() {
        let history = [publication("a", 10, PublicationStatus::Closed)];
        assert_eq!(plan(&history, "b a", false), "Skip([1])");
        assert_eq!(plan(&history, "b", false), "b from 0 after 12");
        assert_eq!(plan(&history, "a", true), "a from 0 after 12");
    }

    #[test]
    fn only_another_sheet_is_advised_into_the_same_topic() {
        let mut history = [publication("a", 10, PublicationStatus::Closed)];
        history[0].contents.read_options = "--sheet 'Jan'".into();
        for (options, is_other_sheet) in
            [("--sheet 'Feb'", true), ("--pickup-between 2023-01-01.. --sheet 'Jan'", false), ("", false)]
        {
            let said = next(&history, &pending("a", options)).unwrap_err().to_string();
            assert_eq!(
                [said.contains("--again"), said.contains("`ELSEWHERE`")],
                [is_other_sheet, !is_other_sheet]
            );
        }
    }

    /// What a command with the options `now` does about a file that was sent with those `before`.
    fn follow(before: &str, sent: u64, status: PublicationStatus, now: &str) -> String {
        let mut history = [publication("a", sent, status)];
        history[0].contents.read_options = before.into();
        next(&history, &pending("a", now)).map_or_else(|error| error.to_string(), |step| format!("{step:?}"))
    }

    #[test]
    fn a_finished_file_is_skipped_only_if_it_has_the_columns_asked_for() {
        let finished = |before, now| follow(before, 10, PublicationStatus::Closed, now);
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
        for status in [PublicationStatus::Sending, PublicationStatus::Closed] {
            assert!(follow("--all-columns", 4, status, "--all-columns").ends_with("sent: 4 }"));
            assert!(follow("--all-columns", 4, status, "").contains("trips of `publish a --all-columns`"));
            assert!(follow("", 4, status, "--all-columns").contains("trips of `publish a`"));
        }
    }

    #[test]
    fn a_copy_is_skipped_unless_wanted_or_already_being_sent() {
        assert_eq!(plan(&[], "a b a a", false), "SkipCopies([(2, 0), (3, 0)])");
        assert_eq!(plan(&[], "a a", true), "a a from 0 after 0");
        assert_eq!(
            plan(&[publication("a a", 4, PublicationStatus::Sending)], "a a", false),
            "a a from 4 after 0"
        );
    }

    #[test]
    fn an_unfinished_publication_comes_first_in_its_own_order() {
        let history = [publication("a b", 4, PublicationStatus::Sending)];
        assert_eq!(plan(&history, "c b a", true), "a b from 4 after 0");
        assert!(plan(&history, "a", false).contains("4 of the 10 trips of `publish a b`; finish that"));
    }

    #[test]
    fn a_publication_that_was_given_up_is_not_sent_twice() {
        let history = [publication("a b", 4, PublicationStatus::Closed)];
        assert_eq!(plan(&history, "a b", false), "a b from 4 after 0");
        assert!(plan(&history, "b", false).contains("`ELSEWHERE`"));
        assert_eq!(plan(&history, "c", false), "c from 0 after 12");
    }
}
