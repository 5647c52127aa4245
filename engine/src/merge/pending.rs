use std::collections::BTreeMap;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use taxi_trip::{Extras, Time, Trip};

use super::queue::SortedQueue;
use super::sort_key::SortKey;
use crate::{Change, Entries};

pub const PAGE_PREFIX: &[u8] = b"merge/pending/";
/// About 40 KiB of trips with coordinates.
const PAGE_ITEMS: usize = 256;

/// Something that has been read, and waits for the other partitions to get as far.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Item {
    Trip(Trip),
    /// With the dropoff of its first trip, if it has one.
    PublicationBegins {
        first: Option<Time>,
    },
    PublicationEnds {
        closes: bool,
    },
}

impl Item {
    fn trips(&self) -> u64 {
        matches!(self, Self::Trip(_)).into()
    }
}

/// The waiting items, in stream order.
///
/// A checkpoint writes the new ones as pages, and deletes a page once all of it has been released. Pages are
/// never rewritten: items leave in order, so the last released key tells which of a page's items are gone.
#[derive(Default)]
pub struct Pending {
    items: SortedQueue<SortKey, Item>,
    /// How many of them are trips.
    trips: u64,
    unsaved: Vec<SortKey>,
    /// The last key in each stored page, by its number.
    pages: BTreeMap<u64, SortKey>,
}

impl Pending {
    pub fn restore(entries: &Entries, released: SortKey) -> Result<Self> {
        let mut pending = Self::default();
        for (key, page) in entries.range(PAGE_PREFIX.to_vec()..) {
            let Some(number) = key.strip_prefix(PAGE_PREFIX) else { break };
            let items = decode(page)?;
            pending
                .pages
                .insert(u64::from_be_bytes(number.try_into()?), items.last().map_or(released, |item| item.0));
            for (key, item) in items.into_iter().filter(|(key, _)| *key > released) {
                pending.insert(key, item);
            }
        }
        pending.unsaved = Vec::new();
        Ok(pending)
    }

    /// Adds an item after the last released key, and returns any that it displaces.
    pub fn insert(&mut self, key: SortKey, item: Item) -> Option<Item> {
        self.unsaved.push(key);
        self.trips += item.trips();
        let displaced = self.items.insert(key, item);
        self.trips -= displaced.as_ref().map_or(0, Item::trips);
        displaced
    }

    #[inline]
    pub fn first(&self) -> Option<SortKey> {
        self.items.first()
    }

    #[inline]
    pub fn pop_through(&mut self, frontier: SortKey) -> Option<(SortKey, Item)> {
        let (key, item) = self.items.pop_through(frontier)?;
        self.trips -= item.trips();
        Some((key, item))
    }

    pub fn trips(&self) -> u64 {
        self.trips
    }

    pub fn keys(&self) -> impl DoubleEndedIterator<Item = SortKey> + ExactSizeIterator {
        self.items.keys().into_iter()
    }

    /// Completes each trip with the columns of the same one in `other`.
    pub fn complete_with(&mut self, other: &Self) {
        for (key, other_key) in self.items.keys().into_iter().zip(other.keys()) {
            if let (Some(Item::Trip(trip)), Some(Item::Trip(same))) =
                (self.items.get_mut(key), other.items.get(other_key))
            {
                trip.complete_with(same);
            }
        }
    }

    pub fn forget_saves(&mut self) {
        (self.unsaved, self.pages) = (self.keys().collect(), BTreeMap::new());
    }

    /// How many items have come since the last save.
    pub fn unsaved(&self) -> usize {
        self.unsaved.len()
    }

    pub fn save(&mut self, released: SortKey, changes: &mut Vec<Change>) -> Result<()> {
        let page_key = |number: u64| [PAGE_PREFIX, &number.to_be_bytes()].concat();
        self.pages.retain(|&number, last| {
            if *last <= released {
                changes.push((page_key(number), None));
            }
            *last > released
        });
        self.unsaved.retain(|key| *key > released);
        self.unsaved.sort_unstable();
        self.unsaved.dedup();
        let waiting: Vec<(SortKey, &Item)> =
            self.unsaved.drain(..).filter_map(|key| Some((key, self.items.get(key)?))).collect();
        for page in waiting.chunks(PAGE_ITEMS) {
            let number = self.pages.last_key_value().map_or(0, |(last, _)| last + 1);
            self.pages.insert(number, page[page.len() - 1].0);
            changes.push((page_key(number), Some(encode(page)?)));
        }
        Ok(())
    }
}

/// A page is its items and then, if any trip has extras, those of each trip.
fn encode(page: &[(SortKey, &Item)]) -> postcard::Result<Vec<u8>> {
    let extras: Vec<&Extras> = page
        .iter()
        .filter_map(|(_, item)| if let Item::Trip(trip) = item { Some(&trip.extras) } else { None })
        .collect();
    let items = postcard::to_stdvec(page)?;
    if extras.iter().all(|extras| extras.is_empty()) {
        Ok(items)
    } else {
        postcard::to_extend(&extras, items)
    }
}

fn decode(page: &[u8]) -> postcard::Result<Vec<(SortKey, Item)>> {
    let (mut items, rest): (Vec<(SortKey, Item)>, _) = postcard::take_from_bytes(page)?;
    let extras: Vec<Extras> = if rest.is_empty() { Vec::new() } else { postcard::from_bytes(rest)? };
    let trips =
        items.iter_mut().filter_map(|(_, item)| if let Item::Trip(trip) = item { Some(trip) } else { None });
    trips.zip(extras).for_each(|(trip, extras)| trip.extras = extras);
    Ok(items)
}
