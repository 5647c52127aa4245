//! Which inputs are read with names that were found. Nobody asked for those, so an input that has none of them is read
//! as if they were not there, and a state does not depend on them.

use std::sync::Arc;

use taxi_trip::{Column, Columns};

use super::Input;
use crate::error::Error;
use crate::format::batch::ParsedBatch;
use crate::format::column_map::NameMatch;
use crate::options::{ReadOptions, ZoneOptions};
use crate::value::{Caches, Dialect, TripDecoder, Votes};

impl Input {
    /// Takes on the found names if its first rows have zones by them, in a column that is not TLC's of ids.
    pub(super) fn try_found_names(self, options: &ReadOptions) -> Self {
        let lenient = ReadOptions { zones: options.zones.lenient(), ..options.clone() };
        let keys = self.found.folders.iter().map(|folder| &folder.key);
        let names: Vec<_> = self.format.names().iter().chain(keys).cloned().collect();
        if !options.zones.are_found() || !NameMatch::may_name_zones(&names, &lenient) {
            return self;
        }
        let named = self.recognised_with(&lenient).ok();
        named.filter(|named| named.begins_with_zone_names(&lenient)).unwrap_or(self)
    }

    /// Gives up the found names if it was read without any when this fingerprint was `stored`.
    pub fn read_as_before(&mut self, stored: &str, options: &ReadOptions) -> Result<(), Error> {
        if self.zones.is_lenient() && ZoneOptions::stored_hash(stored).is_none() {
            *self =
                self.recognised_with(&ReadOptions { zones: ZoneOptions::default(), ..options.clone() })?;
        }
        Ok(())
    }

    /// The main pass reports any damage.
    fn begins_with_zone_names(&self, options: &ReadOptions) -> bool {
        if self.partition.as_ref().is_some_and(|partition| partition.used_zone_names) {
            return true;
        }
        let (mut votes, mut caches, mut buffer) = (Votes::default(), Caches::default(), Vec::new());
        let mut decoder =
            TripDecoder::new(options, Columns::empty(), &mut caches, Dialect::Sampling(&mut votes));
        if let Ok(mut chunks) = self.chunks(Column::CORE, &Arc::default())
            && let Ok(Some(chunk)) = chunks.next(&mut buffer)
        {
            let _ = chunk.read(&buffer, &mut decoder, &mut ParsedBatch::new(None, &mut |_| {}));
        }
        decoder.used_zone_names()
    }
}
