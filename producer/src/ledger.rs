//! What has been published to a topic. It is written in the same transactions as the trips, so the two agree.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use taxi_wire::{Cluster, Consumer, topics};

pub const FORMAT: u32 = 1;

/// One `publish` or `close`: the value of its key in the ledger.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Segment {
    pub format: u32,
    pub number: u64,
    /// A recreated topic has another id, and holds nothing of this.
    pub topic_id: String,
    pub partitions: usize,
    /// The process that wrote this, so that one that is replaced finds out.
    pub publisher: u64,
    pub contents: Contents,
    pub rows: u64,
    pub trips: u64,
    /// How many of the trips, in stream order, are in the topic.
    pub sent: u64,
    pub status: Status,
}

/// All that decides which trips a segment has, and in what order.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Contents {
    pub files: Vec<SourceFile>,
    pub read_options: String,
    pub rows_before: u64,
}

/// A file, known by its content. The name is for messages.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SourceFile {
    pub name: String,
    pub hash: String,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    #[default]
    Sending,
    KeptOpen,
    Closed,
}

impl Contents {
    pub fn has(&self, file: &SourceFile) -> bool {
        self.files.iter().any(|own| own.hash == file.hash)
    }

    pub fn names(&self) -> String {
        self.files.iter().map(|file| file.name.as_str()).collect::<Vec<_>>().join(" ")
    }
}

/// The segments that `topic` holds, oldest first, as far as the ledger is settled.
pub fn read(cluster: &Cluster, topic: &str) -> Result<Vec<Segment>> {
    let ledger = topics::ledger(topic);
    let (Some(input), Some(_)) = (cluster.topic(topic)?, cluster.topic(&ledger)?) else {
        return Ok(Vec::new());
    };
    if cluster.offsets(&ledger, 0)?.is_empty() {
        return Ok(Vec::new());
    }
    let consumer = Consumer::new(cluster, &ledger)?;
    let mut segments = BTreeMap::new();
    consumer.scan(&ledger, consumer.fresh_offsets(cluster, &ledger, 0)?, |record| {
        if let Some(value) = record.value {
            let segment = decode(&value).with_context(|| format!("{ledger}, offset {}", record.offset))?;
            if segment.topic_id == input.id {
                segments.insert(segment.number, segment);
            }
        }
        anyhow::Ok(ControlFlow::Continue(()))
    })?;
    Ok(segments.into_values().collect())
}

fn decode(value: &[u8]) -> Result<Segment> {
    let json: serde_json::Value = serde_json::from_slice(value).context("not a record of taxi-producer's")?;
    let format = json["format"].as_u64().context("not a record of taxi-producer's")?;
    ensure!(format <= FORMAT.into(), "a newer taxi-producer wrote this (format {format}); upgrade this one");
    Ok(serde_json::from_value(json)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    const FORMAT_1: &str = r#"{"format":1,"number":1,"topic_id":"q2Zo","partitions":12,"publisher":7,"contents":{"files":[{"name":"a.csv","hash":"9f"}],"read_options":"","rows_before":0},"rows":10,"trips":9,"sent":4,"status":"sending"}"#;

    #[test]
    fn format_1_reads_and_writes_unchanged() {
        let segment = decode(FORMAT_1.as_bytes()).unwrap();
        assert_eq!((segment.sent, segment.status), (4, Status::Sending));
        assert_eq!(serde_json::to_string(&segment).unwrap(), FORMAT_1);
    }

    #[test]
    fn a_newer_format_is_refused() {
        assert!(decode(br#"{"format":2}"#).unwrap_err().to_string().contains("upgrade"));
    }
}
