use std::collections::VecDeque;
use std::mem;
use std::ops::Range;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::{Changes, Stored, encode};
use crate::Error;

/// A page ends with the entry that takes it past this size, which leaves 4 KiB for that entry.
const PAGE_BYTES: usize = 60 << 10;

/// The sum of the hashes of a set of pages.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Checksum(u64);

/// A stored value that holds the entries numbered `start..end`.
struct Page {
    start: u64,
    end: u64,
    hash: u64,
}

/// Numbered entries packed into values. A page's key is a tag and the big-endian number of its first entry.
pub(super) struct Pages {
    tag: u8,
    pages: VecDeque<Page>,
    checksum: Checksum,
}

impl Pages {
    /// Reads all entries under the tag, in order.
    pub fn restore<T: DeserializeOwned>(
        tag: u8,
        checksum: Checksum,
        stored: &Stored,
    ) -> Result<(Self, Vec<T>), Error> {
        let mut values = Vec::new();
        for (key, value) in stored.iter().filter(|(key, _)| key.first() == Some(&tag)) {
            let start = key[1..].try_into().map_err(|_| Error::Damaged("a page has no number"))?;
            let start = u64::from_be_bytes(start);
            values.push((start, xxh3_64_with_seed(value, start), value.as_slice()));
        }
        if values.iter().fold(0, |sum: u64, &(_, hash, _)| sum.wrapping_add(hash)) != checksum.0 {
            return Err(Error::Damaged("a page is missing or altered"));
        }
        let (mut pages, mut entries) = (VecDeque::new(), Vec::new());
        for (start, hash, mut value) in values {
            let mut end = start;
            while !value.is_empty() {
                let (entry, rest) = postcard::take_from_bytes(value)
                    .map_err(|_| Error::Damaged("a page is not of this query"))?;
                entries.push(entry);
                (value, end) = (rest, end + 1);
            }
            pages.push_back(Page { start, end, hash });
        }
        Ok((Self { tag, pages, checksum }, entries))
    }

    pub fn checksum(&self) -> Checksum {
        self.checksum
    }

    pub fn count(&self) -> u64 {
        self.pages.len() as u64
    }

    /// The number after that of the last stored entry, or 0 if there is none.
    pub fn end(&self) -> u64 {
        self.pages.back().map_or(0, |page| page.end)
    }

    /// Stores the entries, numbered from `start`, in new pages.
    pub fn append(&mut self, mut start: u64, entries: impl Iterator<Item: Serialize>, changes: &mut Changes) {
        let mut entries = (start + 1..).zip(entries).peekable();
        let mut value = Vec::new();
        while let Some((end, entry)) = entries.next() {
            encode(&entry, &mut value);
            if value.len() >= PAGE_BYTES || entries.peek().is_none() {
                let hash = xxh3_64_with_seed(&value, start);
                self.checksum.0 = self.checksum.0.wrapping_add(hash);
                self.pages.push_back(Page { start, end, hash });
                changes.put(&self.key(start), mem::take(&mut value));
                start = end;
            }
        }
    }

    /// Deletes the pages whose entries all come before this one.
    pub fn delete_before(&mut self, number: u64, changes: &mut Changes) {
        let count = self.pages.partition_point(|page| page.end <= number);
        self.delete(0..count, changes);
    }

    /// Deletes the pages that start with this entry or a later one.
    pub fn delete_from(&mut self, number: u64, changes: &mut Changes) {
        let kept = self.pages.partition_point(|page| page.start < number);
        self.delete(kept..self.pages.len(), changes);
    }

    fn delete(&mut self, range: Range<usize>, changes: &mut Changes) {
        for page in self.pages.range(range.clone()) {
            self.checksum.0 = self.checksum.0.wrapping_sub(page.hash);
            changes.delete(&self.key(page.start));
        }
        self.pages.drain(range);
    }

    fn key(&self, start: u64) -> [u8; 9] {
        let mut key = [self.tag; 9];
        key[1..].copy_from_slice(&start.to_be_bytes());
        key
    }
}
