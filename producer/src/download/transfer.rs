//! One try at filling a partial file, from where it ends if the server can prove that its file is the same.

use std::io::Read;
use std::path::Path;
use std::time::{Duration, Instant};

use taxi_cli::{Bytes, Progress};
use taxi_wire::http::ServerUrl;
use ureq::http::header::{CONTENT_RANGE, ETAG, IF_RANGE, LAST_MODIFIED, RANGE, TRANSFER_ENCODING};

use super::content::{Content, Flaw};
use super::failure::Failure;
use super::partial::{Partial, Version};
use super::request::{self, Response, header};

/// The time between lines of progress, where there is no terminal for a bar.
const REPORT_INTERVAL: Duration = Duration::from_secs(10);

/// A file to download.
pub struct Transfer<'a> {
    pub server: &'a ServerUrl,
    pub url: String,
    pub target: &'a Path,
    pub content: Content,
}

impl Transfer<'_> {
    /// If it succeeds, `partial` is whole.
    pub fn attempt(&self, partial: &mut Partial) -> Result<(), Failure> {
        let earlier = partial.version().filter(|version| version.url == self.url).cloned();
        if earlier.as_ref().is_some_and(|version| version.length == Some(partial.length())) {
            return self.check(partial, false, true);
        }
        let range = earlier.as_ref().map(|_| (RANGE, format!("bytes={}-", partial.length())));
        let condition = earlier.as_ref().and_then(|version| Some((IF_RANGE, version.validator.clone()?)));
        let response =
            request::get(self.server, &self.url, &Vec::from_iter(range.into_iter().chain(condition)))?;
        let (is_resumed, length) = match (response.status().as_u16(), earlier) {
            (200, _) => (false, self.begin(&response, partial)?),
            (status, None) => {
                return Err(Failure::OfFile(format!(
                    "the server answers HTTP {status}, though no range was asked for"
                )));
            }
            (_, Some(version)) => match total_if_continued(&response, &version, partial.length()) {
                Some(total) => {
                    tracing::info!("going on after {} of {}", Bytes(partial.length()), Bytes(total));
                    (true, Some(total))
                }
                None => {
                    return self.start_again(partial, "the server does not send the rest of the same file");
                }
            },
        };
        let may_be_cut = length.is_none() && header(&response, TRANSFER_ENCODING).is_none();
        self.copy(response, partial, length)?;
        if length.is_some_and(|length| partial.length() < length) {
            return Err(Failure::Transient(
                format!("the server stopped after {}", Bytes(partial.length())),
                None,
            ));
        }
        self.check(partial, may_be_cut, is_resumed)
    }

    /// Prepares for a whole file, and returns its length if that is known.
    fn begin(&self, response: &Response, partial: &mut Partial) -> Result<Option<u64>, Failure> {
        if partial.length() > 0 {
            tracing::info!("starting again: the file has changed, or the server cannot send just the rest");
        }
        let length = response.body().content_length();
        let validator = validator(response).map(str::to_owned);
        let is_known = validator.is_some() || length.is_some();
        partial.restart(is_known.then(|| Version { url: self.url.clone(), validator, length }))?;
        Ok(length)
    }

    /// With nothing to resume, the new attempt cannot come here again.
    fn start_again(&self, partial: &mut Partial, reason: &str) -> Result<(), Failure> {
        tracing::info!("starting again: {reason}");
        partial.restart(None)?;
        self.attempt(partial)
    }

    fn copy(&self, response: Response, partial: &mut Partial, length: Option<u64>) -> Result<(), Failure> {
        let left = length.map_or(u64::MAX, |length| length.saturating_sub(partial.length()));
        let mut body = response.into_body().into_reader().take(left);
        let bar = Progress::transfer(partial.length(), length);
        let of_total = length.map(|length| format!(" of {}", Bytes(length))).unwrap_or_default();
        let (mut buffer, mut reported, mut inspected) = (vec![0; 1 << 17], Instant::now(), partial.length());
        loop {
            let count = body.read(&mut buffer).map_err(|error| {
                let (done, cause) = (Bytes(partial.length()), request::describe(error.into()));
                Failure::Transient(format!("the connection broke after {done}{of_total}: {cause}"), None)
            })?;
            if count == 0 {
                return Ok(());
            }
            partial.append(&buffer[..count])?;
            bar.add(count as u64);
            // Whenever it has doubled, so that the wrong thing is not fetched to its end, if it has one.
            if partial.length() / 2 >= inspected {
                inspected = partial.length();
                if let Some(flaw @ Flaw::Foreign(_)) = self.content.flaw(partial.file(), true)? {
                    return Err(refuse(partial, &flaw));
                }
            }
            if !Progress::is_visible() && reported.elapsed() >= REPORT_INTERVAL {
                reported = Instant::now();
                tracing::info!("{}{of_total} so far", Bytes(partial.length()));
            }
        }
    }

    fn check(&self, partial: &mut Partial, may_be_cut: bool, is_resumed: bool) -> Result<(), Failure> {
        match self.content.flaw(partial.file(), may_be_cut)? {
            None => Ok(()),
            Some(flaw) if is_resumed => {
                self.start_again(partial, &format!("what came in parts {}", flaw.text()))
            }
            Some(Flaw::Incomplete(flaw)) if may_be_cut => {
                Err(Failure::Transient(format!("what came before the connection closed {flaw}"), None))
            }
            Some(flaw) => Err(refuse(partial, &flaw)),
        }
    }
}

fn refuse(partial: &mut Partial, flaw: &Flaw) -> Failure {
    partial.discard();
    let flaw = flaw.text();
    Failure::OfFile(format!(
        "what the server sent {flaw}; check TAXI_TLC_URL, and whether the network wants a login"
    ))
}

/// `If-Range` takes no weak `ETag`.
fn validator(response: &Response) -> Option<&str> {
    header(response, ETAG).filter(|tag| !tag.starts_with("W/")).or_else(|| header(response, LAST_MODIFIED))
}

/// The file's length, if the response has the bytes of this version from `offset` on. Some servers ignore `If-Range`.
fn total_if_continued(response: &Response, version: &Version, offset: u64) -> Option<u64> {
    let (range, total) = header(response, CONTENT_RANGE)?.strip_prefix("bytes ")?.split_once('/')?;
    let (start, total): (u64, u64) = (range.split_once('-')?.0.parse().ok()?, total.parse().ok()?);
    // With `If-Range`, a server may leave out `Last-Modified`.
    let is_same = validator(response).is_none_or(|validator| Some(validator) == version.validator.as_deref())
        && version.length.is_none_or(|length| length == total);
    let fits =
        offset < total && response.body().content_length().is_none_or(|length| length <= total - offset);
    (response.status() == 206 && is_same && start == offset && fits).then_some(total)
}
