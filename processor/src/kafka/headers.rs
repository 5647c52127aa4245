//! The CSV headers that other producers have sent as messages.
//!
//! A producer sends its header once, so it lands in one partition, and the lines in all. The topic's first header
//! therefore holds in every partition, until that partition brings another.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use taxi_ingest::{Content, Header, MessageReader};

/// Their lines, as a checkpoint has them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct StoredHeaders {
    first: Option<String>,
    /// By partition, if it differs from the first.
    later: BTreeMap<usize, String>,
}

#[derive(Default)]
pub struct Headers {
    first: Option<Arc<Header>>,
    later: BTreeMap<usize, Arc<Header>>,
}

impl Headers {
    pub fn restore(stored: &StoredHeaders, reader: &mut MessageReader) -> Self {
        let mut headers = Self::default();
        let later = stored.later.iter().map(|(&partition, message)| (partition, message));
        for (partition, message) in stored.first.iter().map(|message| (0, message)).chain(later) {
            headers.offer(partition, message.as_bytes(), reader);
        }
        headers
    }

    pub fn stored(&self) -> StoredHeaders {
        StoredHeaders {
            first: self.first.as_ref().map(|header| header.line().to_owned()),
            later: self
                .later
                .iter()
                .map(|(&partition, header)| (partition, header.line().to_owned()))
                .collect(),
        }
    }

    #[inline]
    pub fn of(&self, partition: usize) -> Option<&Arc<Header>> {
        self.later.get(&partition).or(self.first.as_ref())
    }

    /// Takes in the header of a message, if it has one.
    pub fn offer(&mut self, partition: usize, message: &[u8], reader: &mut MessageReader) {
        if let Content::Header(header) = reader.read(message, None, &mut Vec::new()) {
            self.add(partition, header);
        }
    }

    /// True if the partition's lines now go by another header than the topic's first.
    pub fn add(&mut self, partition: usize, header: Arc<Header>) -> bool {
        let differs = *self.first.get_or_insert_with(|| header.clone()) != header;
        if differs {
            self.later.insert(partition, header);
        } else {
            self.later.remove(&partition);
        }
        differs
    }
}
