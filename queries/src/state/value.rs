use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::xxh3_64;

use super::{Changes, Stored, encode};
use crate::Error;

const KEY: &[u8] = b"h";

/// The one small value of a query's state that is rewritten whole. A checksum follows it.
pub struct ValueState {
    saved: Vec<u8>,
}

impl ValueState {
    /// Reads the value, which is the default for a query that has saved nothing.
    pub fn restore<T: Default + Serialize + DeserializeOwned>(stored: &Stored) -> Result<(Self, T), Error> {
        if stored.is_empty() {
            // Nothing need be saved until the value leaves its default.
            let mut saved = Vec::new();
            encode(&T::default(), &mut saved);
            return Ok((Self { saved }, T::default()));
        }
        let bytes = stored.get(KEY).ok_or(Error::Damaged("its counters are missing"))?;
        let (saved, _) = (bytes.split_last_chunk())
            .filter(|(saved, checksum)| xxh3_64(saved).to_be_bytes() == **checksum)
            .ok_or(Error::Damaged("its counters fail the checksum"))?;
        match postcard::take_from_bytes(saved) {
            Ok((value, [])) => Ok((Self { saved: saved.to_vec() }, value)),
            _ => Err(Error::Damaged("its counters are not of this query")),
        }
    }

    /// Stores the value unless it is the one already stored.
    pub fn save(&mut self, value: &impl Serialize, changes: &mut Changes) {
        let mut bytes = Vec::new();
        encode(value, &mut bytes);
        if bytes != self.saved {
            changes.put(KEY, [&bytes[..], &xxh3_64(&bytes).to_be_bytes()].concat());
            self.saved = bytes;
        }
    }
}
