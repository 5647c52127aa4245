use taxi_ingest::{MessageReader, Rejection};
use taxi_wire::trip_record::{self, ValueReader};
use taxi_wire::{Fetched, Marker};

use crate::merge::Message;

/// Tells what a record of the input topic is. Whatever it holds, it is something.
pub struct Decoder {
    topic: String,
    ours: ValueReader,
    anyones: MessageReader,
}

impl Decoder {
    pub fn new(topic: &str, anyones: MessageReader) -> Self {
        Self { topic: topic.to_owned(), ours: ValueReader::default(), anyones }
    }

    #[inline]
    pub fn decode(&mut self, partition: usize, record: Fetched<'_>) -> Message {
        if let Some(segment) = record.key().and_then(trip_record::read_segment)
            && let Some(trip) = record.value().and_then(|value| self.ours.read(value))
        {
            return Message::Published { segment, trip };
        }
        self.decode_other(partition, record)
    }

    fn decode_other(&mut self, partition: usize, record: Fetched<'_>) -> Message {
        let message = match record.value() {
            Some(value) => self.anyones.read(value).map(Message::Foreign),
            None => {
                let marker = record.header(Marker::HEADER).ok_or("the message has no value".to_owned());
                marker.and_then(Marker::decode).map(Message::Marker)
            }
        };
        message.unwrap_or_else(|reason| {
            let (source, text) = (format!("{}/{partition}", self.topic), record.value().unwrap_or_default());
            Message::Unreadable(Box::new(Rejection::new(source, record.offset() as u64, reason, text)))
        })
    }
}
