use std::collections::BTreeMap;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use taxi_state::{Change, Entries};
use taxi_trip::{Time, Trip};

use super::place::Place;

const PAGE_PREFIX: &[u8] = b"merge/pending/";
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
/// never rewritten: items leave in order, so the last released place tells which of a page's items are gone.
#[derive(Default)]
pub struct Pending {
    items: BTreeMap<Place, Item>,
    /// How many of them are trips.
    trips: u64,
    unsaved: Vec<Place>,
    /// The last place in each stored page, by its number.
    pages: BTreeMap<u64, Place>,
}

impl Pending {
    pub fn restore(entries: &Entries, released: Place) -> Result<Self> {
        let mut pending = Self::default();
        for (key, page) in entries.range(PAGE_PREFIX.to_vec()..) {
            let Some(number) = key.strip_prefix(PAGE_PREFIX) else { break };
            let items: Vec<(Place, Item)> = postcard::from_bytes(page)?;
            pending
                .pages
                .insert(u64::from_be_bytes(number.try_into()?), items.last().map_or(released, |item| item.0));
            pending.items.extend(items.into_iter().filter(|(place, _)| *place > released));
        }
        pending.trips = pending.items.values().map(Item::trips).sum();
        Ok(pending)
    }

    /// Adds an item after the last released place, and returns any that it displaces.
    pub fn insert(&mut self, place: Place, item: Item) -> Option<Item> {
        self.unsaved.push(place);
        self.trips += item.trips();
        let displaced = self.items.insert(place, item);
        self.trips -= displaced.as_ref().map_or(0, Item::trips);
        displaced
    }

    #[inline]
    pub fn first(&self) -> Option<Place> {
        self.items.first_key_value().map(|(place, _)| *place)
    }

    #[inline]
    pub fn pop_through(&mut self, frontier: Place) -> Option<(Place, Item)> {
        let (place, item) = self.items.first_entry().filter(|first| *first.key() <= frontier)?.remove_entry();
        self.trips -= item.trips();
        Some((place, item))
    }

    pub fn trips(&self) -> u64 {
        self.trips
    }

    /// How many items have come since the last save.
    pub fn unsaved(&self) -> usize {
        self.unsaved.len()
    }

    pub fn save(&mut self, released: Place, changes: &mut Vec<Change>) -> Result<()> {
        let key = |number: u64| [PAGE_PREFIX, &number.to_be_bytes()].concat();
        self.pages.retain(|&number, last| {
            if *last <= released {
                changes.push((key(number), None));
            }
            *last > released
        });
        self.unsaved.sort_unstable();
        self.unsaved.dedup();
        let waiting: Vec<(Place, &Item)> =
            self.unsaved.drain(..).filter_map(|place| Some((place, self.items.get(&place)?))).collect();
        for page in waiting.chunks(PAGE_ITEMS) {
            let number = self.pages.last_key_value().map_or(0, |(last, _)| last + 1);
            self.pages.insert(number, page[page.len() - 1].0);
            changes.push((key(number), Some(postcard::to_stdvec(page)?)));
        }
        Ok(())
    }
}
