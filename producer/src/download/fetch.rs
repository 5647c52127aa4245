//! Puts one of the server's files in its place, unless it is there: with a lock, retries, and a rename at the end.

use std::fs::{self, File};
use std::io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
use std::path::Path;
use std::thread;
use std::time::Duration;

use taxi_cli::{Bytes, counted};
use taxi_wire::http::ServerUrl;

use super::content::Content;
use super::failure::Failure;
use super::partial::Partial;
use super::transfer::Transfer;

/// Tries in a row that bring nothing new.
const TRIES: u32 = 6;
/// The same for a server that has never answered, where waiting is unlikely to help.
const TRIES_UNANSWERED: u32 = 3;
const FIRST_BACKOFF: Duration = Duration::from_millis(500);
const LONGEST_WAIT: Duration = Duration::from_secs(300);

/// What becomes of a file under the final name that is not whole.
#[derive(Clone, Copy)]
pub enum IfBroken {
    Refuse,
    Replace,
}

/// Where files go.
pub struct Place<'a> {
    pub directory: &'a Path,
    pub if_broken: IfBroken,
    /// The way out if the directory cannot be written.
    pub elsewhere: &'a str,
}

/// What became of a file. After each of these, the next file is worth a try.
pub enum Outcome {
    Present,
    /// The server has no such file.
    Absent,
    /// The server's file or the user's is not what it should be, as this message says.
    Refused(String),
}

/// The server of TLC's files.
pub struct Server {
    pub url: ServerUrl,
    has_answered: bool,
}

impl Server {
    pub fn new(url: ServerUrl) -> Self {
        Self { url, has_answered: false }
    }

    /// Gets the file `folder/name`. An error is a message, and would be the same for any other file.
    pub fn fetch(
        &mut self,
        folder: &str,
        name: &str,
        content: Content,
        place: &Place<'_>,
    ) -> Result<Outcome, String> {
        let (url, target) = (format!("{}/{folder}/{name}", self.url), &place.directory.join(name));
        let transfer = Transfer { server: &self.url, url, target, content };
        let because = |cause| format!("cannot download {}: {cause}", transfer.url);
        match put(&transfer, place, &mut self.has_answered) {
            Ok(outcome) => Ok(outcome),
            Err(Failure::Absent) => Ok(Outcome::Absent),
            Err(Failure::OfFile(cause)) => Ok(Outcome::Refused(because(cause))),
            Err(Failure::Unanswered(cause) | Failure::Transient(cause, _) | Failure::Fatal(cause)) => {
                Err(because(cause))
            }
            Err(Failure::Disk(error)) => {
                let is_full = matches!(error.kind(), StorageFull | QuotaExceeded | FileTooLarge);
                let room = if is_full { "make room and run the same command again, or " } else { "" };
                Err(format!("cannot write {}: {error}; {room}{}", target.display(), place.elsewhere))
            }
        }
    }
}

fn put(transfer: &Transfer<'_>, place: &Place<'_>, has_answered: &mut bool) -> Result<Outcome, Failure> {
    let target = transfer.target;
    let existing = || existing(target, transfer.content, place.if_broken);
    // A directory that has the file need not be writable, as it must be for the lock.
    if !Partial::exists(target)
        && let Some(outcome) = existing()
    {
        return Ok(outcome);
    }
    fs::create_dir_all(place.directory)?;
    let mut partial = Partial::lock(target)?;
    // Whoever held the lock may have finished the file, and during the download a browser may.
    let mut outcome = existing();
    if outcome.is_none() {
        tracing::info!("downloading {}", transfer.url);
        persist(transfer, &mut partial, has_answered)?;
        outcome = existing();
    }
    if let Some(outcome) = outcome {
        if matches!(outcome, Outcome::Present) {
            partial.discard();
        }
        return Ok(outcome);
    }
    let (size, replaced) =
        (Bytes(partial.length()), if target.exists() { " in place of a damaged copy" } else { "" });
    partial.finish(target)?;
    tracing::info!("saved {} ({size}){replaced}", target.display());
    Ok(Outcome::Present)
}

/// What a file that already has the name means. `None` if the name is free to take.
fn existing(target: &Path, content: Content, if_broken: IfBroken) -> Option<Outcome> {
    fs::symlink_metadata(target).ok()?;
    // Opening a named pipe would wait for ever.
    let flaw = match target.is_file().then(|| content.flaw(&File::open(target)?, false)) {
        Some(Ok(None)) => {
            tracing::info!("{} is already there", target.display());
            return Some(Outcome::Present);
        }
        Some(Ok(Some(flaw))) => flaw.text().to_owned(),
        Some(Err(error)) => format!("cannot be read ({error})"),
        None => "is not a file".to_owned(),
    };
    let way_out = "delete it or move it away, and run the same command again";
    matches!(if_broken, IfBroken::Refuse)
        .then(|| Outcome::Refused(format!("{} is already there, but {flaw}; {way_out}", target.display())))
}

/// Tries until the file is whole, or until too many tries in a row have got no further than an earlier one.
fn persist(transfer: &Transfer<'_>, partial: &mut Partial, has_answered: &mut bool) -> Result<(), Failure> {
    let (mut tries, mut furthest) = (0, partial.length());
    loop {
        let outcome = transfer.attempt(partial);
        *has_answered |= !matches!(outcome, Err(Failure::Unanswered(_)));
        let (cause, asked_wait) = match outcome {
            Err(Failure::Unanswered(cause)) => (cause, None),
            Err(Failure::Transient(cause, wait)) => (cause, wait),
            outcome => return outcome,
        };
        if partial.length() > furthest {
            (tries, furthest) = (0, partial.length());
        }
        tries += 1;
        let wait = asked_wait.unwrap_or(FIRST_BACKOFF * (1 << (tries - 1)));
        let later = if partial.is_lasting() {
            "the same command goes on from there later"
        } else {
            "try again later"
        };
        if !*has_answered && tries >= TRIES_UNANSWERED {
            return Err(Failure::Fatal(format!(
                "{cause}; check the network and the proxy (https_proxy), or name a mirror with TAXI_TLC_URL"
            )));
        } else if tries >= TRIES {
            return Err(Failure::Fatal(format!("{cause}, in {TRIES} tries; {later}")));
        } else if wait > LONGEST_WAIT {
            let minutes = counted(wait.as_secs().div_ceil(60), "minute");
            return Err(Failure::Fatal(format!("{cause}, and asks for a wait of {minutes}; {later}")));
        }
        tracing::warn!("{cause}; trying again in {} s", (wait.as_secs_f32() * 10.0).round() / 10.0);
        thread::sleep(wait);
    }
}
