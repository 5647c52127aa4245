use std::collections::VecDeque;
use std::ops::Range;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::pages::Pages;
use super::{Changes, Checksum, Stored};
use crate::Error;

const TAG: u8 = b'j';
/// Frequent saves leave tiny pages, which are rewritten as one when they hold this many entries.
const MERGE_AT: u64 = 64;

/// A queue: entries join at the back and leave at the front, and each is stored at most twice.
///
/// Entries are numbered from 0 in order of arrival, and no number is used again.
pub(crate) struct ListState<T> {
    entries: VecDeque<T>,
    first: u64,
    pages: Pages,
    /// The pages before this entry are final.
    merged: u64,
}

/// What a query keeps in its value state about its list.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct ListHeader {
    numbers: Range<u64>,
    checksum: Checksum,
}

impl<T: Serialize + DeserializeOwned> ListState<T> {
    pub fn restore(extent: ListHeader, stored: &Stored) -> Result<Self, Error> {
        let ListHeader { numbers, checksum } = extent;
        let (pages, mut entries) = Pages::restore(TAG, checksum, stored)?;
        // The first page may begin with entries that have left.
        let left = (numbers.end.checked_sub(numbers.start))
            .and_then(|live| entries.len().checked_sub(live as usize))
            .ok_or(Error::Damaged("its window is cut short"))?;
        entries.drain(..left);
        Ok(Self { entries: entries.into(), first: numbers.start, pages, merged: numbers.end })
    }

    pub fn save(&mut self, changes: &mut Changes) -> ListHeader {
        let end = self.next_number();
        self.pages.delete_before(self.first, changes);
        if end - self.merged >= MERGE_AT {
            self.pages.delete_from(self.merged, changes);
            self.merged = end;
        }
        let start = self.pages.end().max(self.first);
        self.pages.append(start, self.entries.range((start - self.first) as usize..), changes);
        ListHeader { numbers: self.numbers(), checksum: self.pages.checksum() }
    }

    /// The numbers of the entries that it holds.
    pub fn numbers(&self) -> Range<u64> {
        self.first..self.next_number()
    }

    /// The number that the next entry will get.
    #[inline]
    pub fn next_number(&self) -> u64 {
        self.first + self.entries.len() as u64
    }

    #[inline]
    pub fn push(&mut self, entry: T) {
        self.entries.push_back(entry);
    }

    /// Takes out the oldest entry, with its number, if it has expired.
    #[inline]
    pub fn pop_if(&mut self, expired: impl FnOnce(&T) -> bool) -> Option<(u64, T)> {
        self.entries.front().filter(|entry| expired(entry))?;
        self.first += 1;
        self.entries.pop_front().map(|entry| (self.first - 1, entry))
    }

    /// Drops the oldest entries for as long as they have expired, without reading them all.
    pub fn drop_while(&mut self, expired: impl Fn(&T) -> bool) {
        // Few expire at a time, and a binary search would miss the cache all over the window.
        let mut count = 0;
        for step in [256, 16, 1] {
            while self.entries.get(count + step - 1).is_some_and(&expired) {
                count += step;
            }
        }
        self.entries.drain(..count);
        self.first += count as u64;
    }

    pub fn clear(&mut self) {
        self.first = self.next_number();
        self.entries.clear();
    }

    #[inline]
    pub fn get(&self, number: u64) -> Option<&T> {
        self.entries.get(number.wrapping_sub(self.first) as usize)
    }

    /// The entries with their numbers, oldest first.
    pub fn iter(&self) -> impl Iterator<Item = (u64, &T)> {
        (self.first..).zip(&self.entries)
    }

    /// For filling in, after a restore, the parts of entries that are not stored.
    pub fn iter_mut(&mut self) -> impl Iterator<Item = (u64, &mut T)> {
        (self.first..).zip(&mut self.entries)
    }
}
