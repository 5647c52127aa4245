use taxi_trip::{Name, Trip, Type};

use super::packed::{self, ROW_BITS, RecordLayout};
use super::run::SortedRun;
use super::store::{RunStore, SpillFile};
use crate::error::Error;

/// A sort key has a record's index in its low bits, and the dropoff above them.
const INDEX_BITS: u32 = ROW_BITS;
const RADIX_BITS: u32 = 10;
/// The city has about 14,000 medallions. Names are interned for good, so there must be an end to them.
const MOST_NAMES: usize = 1_000_000;
const MOST_NAME_BYTES: usize = 64 << 20;

/// Turns each chunk into one sorted run for each size of record.
pub struct RunBuilder<'a> {
    store: &'a RunStore,
    layout: RecordLayout,
    spill: SpillFile,
    /// In the order of their rows.
    records: [Vec<u8>; 2],
    keys: Vec<u64>,
    spare_keys: Vec<u64>,
    sorted: Vec<u8>,
}

impl<'a> RunBuilder<'a> {
    pub fn new(store: &'a RunStore, layout: RecordLayout) -> Self {
        Self {
            store,
            layout,
            spill: SpillFile::default(),
            records: Default::default(),
            keys: Vec::new(),
            spare_keys: Vec::new(),
            sorted: Vec::new(),
        }
    }

    fn build(&mut self, size_index: usize) -> Result<Option<SortedRun>, Error> {
        let (records, size) = (&self.records[size_index], self.layout.sizes[size_index]);
        let dropoffs = records.chunks_exact(size).map(|record| packed::key(record).0);
        let Some(earliest) = dropoffs.clone().min() else { return Ok(None) };
        self.keys.clear();
        self.keys.extend(
            dropoffs.zip(0..).map(|(dropoff, index)| ((dropoff - earliest) as u64) << INDEX_BITS | index),
        );
        radix_sort(&mut self.keys, &mut self.spare_keys);

        let gather = match size {
            ..=32 => gather::<32>,
            33..=40 => gather::<40>,
            41..=64 => gather::<64>,
            _ => gather::<0>,
        };
        gather(&self.records[size_index], size, &self.keys, &mut self.sorted);
        self.records[size_index].clear();
        self.store.keep(&mut self.sorted, size, &mut self.spill).map(Some)
    }

    /// The `row` of these trips counts from 0 at the start of their chunk.
    pub fn push(&mut self, trips: &[Trip]) {
        self.layout.pack(trips, &mut self.records);
    }

    pub fn finish_chunk(&mut self) -> Result<Vec<SortedRun>, Error> {
        let (names, text_bytes) = Name::census();
        if names > MOST_NAMES || text_bytes > MOST_NAME_BYTES {
            let texts = self.layout.extras.iter().filter(|column| column.value_type() == Type::Text);
            return Err(Error::TooManyNames { others: texts.collect() });
        }
        Ok([self.build(0)?, self.build(1)?].into_iter().flatten().collect())
    }
}

/// Copies the records in the order of the keys. Where it can, it copies `N` bytes and drops those past the record,
/// because a copy of constant length needs no call.
fn gather<const N: usize>(records: &[u8], size: usize, keys: &[u64], out: &mut Vec<u8>) {
    out.clear();
    out.reserve_exact(records.len() + N);
    for key in keys {
        let onward = &records[(key % (1 << INDEX_BITS)) as usize * size..];
        let end = out.len() + size;
        match onward.first_chunk::<N>() {
            Some(bytes) if size <= N => out.extend_from_slice(bytes),
            _ => out.extend_from_slice(&onward[..size]),
        }
        out.truncate(end);
    }
}

/// Sorts keys whose indexes already ascend. The dropoffs of a chunk are close together, so two passes mostly do.
fn radix_sort(keys: &mut Vec<u64>, spare: &mut Vec<u64>) {
    if keys.is_sorted() {
        return;
    }
    let used_bits = u64::BITS - keys.iter().fold(0, |all, key| all | key).leading_zeros();
    spare.resize(keys.len(), 0);
    for shift in (INDEX_BITS..used_bits).step_by(RADIX_BITS as usize) {
        let digit = |key: u64| (key >> shift) as usize % (1 << RADIX_BITS);
        let mut places = [0u32; 1 << RADIX_BITS];
        for &key in keys.iter() {
            places[digit(key)] += 1;
        }
        let mut before = 0;
        for place in &mut places {
            before += std::mem::replace(place, before);
        }
        for &key in keys.iter() {
            let place = &mut places[digit(key)];
            spare[*place as usize] = key;
            *place += 1;
        }
        std::mem::swap(keys, spare);
    }
}
