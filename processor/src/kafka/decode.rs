use anyhow::{Result, bail};
use taxi_engine::Message;
use taxi_ingest::{MessageReader, ReadOptions};
use taxi_trip::Columns;
use taxi_wire::Fetched;
use taxi_wire::marker::{self, MarkerError};
use taxi_wire::trip_record::{self, ValueReader};

/// Tells what a record of the input topic is. Only a marker of a newer format is an error.
pub struct Decoder {
    topic: String,
    ours: ValueReader,
    anyones: MessageReader,
}

impl Decoder {
    pub fn new(topic: &str, options: &ReadOptions, wanted: Columns) -> Self {
        Self {
            topic: topic.to_owned(),
            ours: ValueReader::new(wanted),
            anyones: MessageReader::new(options, wanted),
        }
    }

    #[inline]
    pub fn decode(&mut self, partition: usize, record: Fetched<'_>) -> Result<Message> {
        if let Some(publication) = record.key().and_then(trip_record::read_publication)
            && let Some(trip) = record.value().and_then(|value| self.ours.read(value))
        {
            return Ok(Message::Published { publication, trip });
        }
        self.decode_other(partition, record)
    }

    fn decode_other(&mut self, partition: usize, record: Fetched<'_>) -> Result<Message> {
        let source = || format!("{}/{partition}", self.topic);
        let message = match record.value() {
            Some(value) => self.anyones.read(value).map(Message::Foreign),
            None => match record.header(marker::HEADER).map(marker::decode) {
                Some(Ok(marker)) => Ok(Message::Marker(marker)),
                Some(Err(newer @ MarkerError::Newer(_))) => {
                    bail!("{}, offset {}: {newer}; upgrade this taxi-processor", source(), record.offset())
                }
                Some(Err(unreadable)) => Err(unreadable.to_string()),
                None => Err("the message has no value".to_owned()),
            },
        };
        Ok(message.unwrap_or_else(|reason| {
            let text = record.value().unwrap_or_default();
            Message::Unreadable(Box::new(taxi_ingest::reject(source(), record.offset() as u64, reason, text)))
        }))
    }
}
