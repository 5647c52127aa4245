//! The topic `TOPIC.published`, which records how much of which files `TOPIC` has.
//!
//! It is written in the same transactions as the trips, so the two always agree.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};
use taxi_ingest::Origin;
use taxi_wire::trip_record::TripFormat;
use taxi_wire::{Cluster, Consumer, Role, topics};

/// Format 2 keeps a long list of files in records of its own, called pages. Format 3 says which table a file is from. A
/// publication has the lowest format that it needs.
const FORMAT: u32 = 3;
/// Roughly how long a list of files may be in one record. Every commit writes the publication's record again.
const PAGE_BYTES: usize = 16 << 10;
/// It comes first in [`Contents::read_options`]. A release without the flag thus sees other options than its own, and
/// refuses to finish the publication in the wrong format.
pub const ALL_COLUMNS: &str = "--all-columns";

/// The progress of one `publish` or `close`. Its key is its number.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Publication {
    /// The keys of its trips and its markers carry this. Markers call it `segment`.
    pub number: u64,
    /// A topic that was deleted and created again has another id, and none of these trips.
    pub topic_id: String,
    pub partitions: usize,
    /// A random id of the process that wrote this. A fenced publisher learns from it that it was replaced.
    pub publisher: u64,
    pub contents: Contents,
    pub rows: u64,
    pub trips: u64,
    /// How many of the trips, in stream order, are in the topic.
    pub sent: u64,
    pub status: PublicationStatus,
}

/// All that decides which trips a publication has, and in what order.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Contents {
    pub files: Vec<SourceFile>,
    /// The flags that decide what is sent of the files.
    pub read_options: String,
    /// The rows of earlier publications. Row numbers go on from there.
    pub rows_before: u64,
}

/// A file, known by its content, and by its table or the folders in its name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SourceFile {
    pub name: String,
    pub hash: String,
    #[serde(flatten)]
    pub origin: Origin,
}

impl SourceFile {
    /// Whether this file, which has just been given, is that earlier one or a copy of it.
    pub fn is(&self, earlier: &Self) -> bool {
        self.hash == earlier.hash && !self.origin.differs_from(&earlier.name, &earlier.origin)
    }

    /// About how long it is in a record.
    fn stored_len(&self) -> usize {
        self.name.len()
            + 64
            + self.origin.table.as_ref().map_or(0, |file| file.id.len() + file.path.len() + 32)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum PublicationStatus {
    #[default]
    Sending,
    KeptOpen,
    Closed,
}

/// The format that these options ask for, and the rest of them, which decide the trips.
pub fn split_options(options: &str) -> (TripFormat, &str) {
    options
        .strip_prefix(ALL_COLUMNS)
        .map_or((TripFormat::Core, options), |rest| (TripFormat::AllColumns, rest.trim_start()))
}

impl Contents {
    pub fn format(&self) -> TripFormat {
        split_options(&self.read_options).0
    }

    pub fn has(&self, file: &SourceFile) -> bool {
        self.files.iter().any(|own| file.is(own))
    }

    pub fn names(&self) -> String {
        taxi_cli::listed(self.files.iter().map(|file| file.name.as_str()), " ")
    }

    fn pages(&self) -> Vec<&[SourceFile]> {
        let longest = self.files.iter().map(SourceFile::stored_len).max().unwrap_or(1);
        self.files.chunks((PAGE_BYTES / longest).max(1)).collect()
    }
}

/// The value of a record.
#[derive(Serialize, Deserialize)]
struct Versioned {
    format: u32,
    #[serde(flatten)]
    entry: Entry,
}

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Entry {
    Publication {
        #[serde(flatten)]
        publication: Publication,
        /// The number of pages, if the list of files is not in this record.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pages: Option<usize>,
    },
    Page {
        files: Vec<SourceFile>,
    },
}

impl Publication {
    /// The keys and values that store it. Its pages never change, and need be written only once.
    pub fn records(&self, with_pages: bool) -> Result<Vec<(String, Vec<u8>)>> {
        let (pages, mut publication, mut records) = (self.contents.pages(), self.clone(), Vec::new());
        let count = Some(pages.len()).filter(|&count| count > 1);
        if count.is_some() {
            publication.contents.files.clear();
            let page = |(at, files): (usize, &[SourceFile])| {
                (page_key(self.number, at), Entry::Page { files: files.to_vec() })
            };
            records.extend(pages.into_iter().enumerate().filter(|_| with_pages).map(page));
        }
        records.push((self.number.to_string(), Entry::Publication { publication, pages: count }));
        let has_tables = self.contents.files.iter().any(|file| file.origin.table.is_some());
        let format = if has_tables {
            3
        } else if count.is_some() {
            2
        } else {
            1
        };
        records
            .into_iter()
            .map(|(key, entry)| Ok((key, serde_json::to_vec(&Versioned { format, entry })?)))
            .collect()
    }
}

fn page_key(publication: u64, page: usize) -> String {
    format!("{publication}/files/{page}")
}

/// Checks the settings of `TOPIC` and `TOPIC.published`, if they exist, and [reads](read) the latter.
pub fn open(cluster: &Cluster, topic: &str) -> Result<Vec<Publication>> {
    let publications = read(cluster, topic)?;
    cluster
        .audit(&[(topic, Role::Input), (&topics::published(topic), Role::Keyed)], !publications.is_empty())?;
    Ok(publications)
}

/// Whether retention has deleted the records of publications whose trips the topic may still have.
pub fn has_gaps(cluster: &Cluster, topic: &str, publications: &[Publication]) -> Result<bool> {
    let name = topics::published(topic);
    let (Some(input), Some(_)) = (cluster.topic(topic)?, cluster.topic(&name)?) else { return Ok(false) };
    if cluster.offsets(&name, 0)?.start == 0 {
        return Ok(false);
    }
    let (mut deleted, mut written) = (0, 0);
    for partition in 0..input.partitions {
        let offsets = cluster.offsets(topic, partition)?;
        (deleted, written) = (deleted + offsets.start, written + offsets.end);
    }
    // A publication's number is one more than the count of records that the topic had when it began.
    Ok(publications.first().map_or(written, |first| first.number as i64 - 1) > deleted)
}

/// The publications that `topic` holds, oldest first, as of the last commit.
pub fn read(cluster: &Cluster, topic: &str) -> Result<Vec<Publication>> {
    let name = topics::published(topic);
    let (Some(input), Some(_)) = (cluster.topic(topic)?, cluster.topic(&name)?) else {
        return Ok(Vec::new());
    };
    if cluster.offsets(&name, 0)?.is_empty() {
        return Ok(Vec::new());
    }
    let consumer = Consumer::new(cluster, &name)?;
    let mut entries = BTreeMap::new();
    consumer.scan(&name, consumer.fresh_offsets(cluster, &name, 0)?, |record| {
        if let Some(value) = record.value {
            let entry = decode(&value).with_context(|| format!("{name}, offset {}", record.offset))?;
            entries.insert(String::from_utf8_lossy(&record.key).into_owned(), entry);
        }
        anyhow::Ok(ControlFlow::Continue(()))
    })?;
    publications(&entries, &input.id).with_context(|| format!("cannot read {name}"))
}

fn decode(value: &[u8]) -> Result<Entry> {
    let json: serde_json::Value = serde_json::from_slice(value).context("not a record of taxi-producer's")?;
    let format = json["format"].as_u64().context("not a record of taxi-producer's")?;
    ensure!(format <= FORMAT.into(), "a newer taxi-producer wrote this (format {format}); upgrade this one");
    Ok(serde_json::from_value::<Versioned>(json).context("not a record of taxi-producer's")?.entry)
}

/// The publications of the topic with this id, each with all of its files, oldest first.
fn publications(entries: &BTreeMap<String, Entry>, topic_id: &str) -> Result<Vec<Publication>> {
    let mut publications = Vec::new();
    for entry in entries.values() {
        let Entry::Publication { publication, pages } = entry else { continue };
        if publication.topic_id == topic_id {
            let mut publication = publication.clone();
            for key in (0..pages.unwrap_or(0)).map(|page| page_key(publication.number, page)) {
                let Some(Entry::Page { files }) = entries.get(&key) else {
                    bail!(
                        "it has lost the key {key}, and with it which files were sent; publish to a new --topic"
                    );
                };
                publication.contents.files.extend_from_slice(files);
            }
            publications.push(publication);
        }
    }
    publications.sort_by_key(|publication| publication.number);
    Ok(publications)
}

#[cfg(test)]
mod tests {
    use super::*;

    const FORMAT_1: &str = r#"{"format":1,"number":1,"topic_id":"q2Zo","partitions":12,"publisher":7,"contents":{"files":[{"name":"a.csv","hash":"9f"}],"read_options":"","rows_before":0},"rows":10,"trips":9,"sent":4,"status":"sending"}"#;
    const FORMAT_3: &str = r#"{"format":3,"number":1,"topic_id":"q2Zo","partitions":12,"publisher":7,"contents":{"files":[{"name":"t/a.parquet","hash":"9f","table":{"id":"92ee","path":"a.parquet"}}],"read_options":"","rows_before":0},"rows":10,"trips":9,"sent":9,"status":"closed"}"#;
    const FORMAT_2: [(&str, &str); 3] = [
        ("1/files/0", r#"{"format":2,"files":[{"name":"a.csv","hash":"9f"}]}"#),
        ("1/files/1", r#"{"format":2,"files":[{"name":"b.csv","hash":"0c"}]}"#),
        (
            "1",
            r#"{"format":2,"number":1,"topic_id":"q2Zo","partitions":12,"publisher":7,"contents":{"files":[],"read_options":"","rows_before":0},"rows":10,"trips":9,"sent":9,"status":"closed","pages":2}"#,
        ),
    ];

    fn only<K: ToString, V: AsRef<[u8]>>(records: &[(K, V)]) -> Result<Publication> {
        let entries = records.iter().map(|(key, value)| (key.to_string(), decode(value.as_ref()).unwrap()));
        Ok(publications(&entries.collect(), "q2Zo")?.remove(0))
    }

    #[test]
    fn format_1_reads_and_writes_unchanged() {
        let publication = only(&[("1", FORMAT_1)]).unwrap();
        assert_eq!((publication.sent, publication.status), (4, PublicationStatus::Sending));
        assert_eq!(publication.records(true).unwrap(), [("1".to_owned(), FORMAT_1.into())]);
    }

    #[test]
    fn format_2_reads_whole_or_not_at_all() {
        assert_eq!(only(&FORMAT_2).unwrap().contents.names(), "a.csv b.csv");
        assert!(only(&FORMAT_2[1..]).unwrap_err().to_string().contains("1/files/0"));
    }

    #[test]
    fn format_3_reads_and_writes_unchanged() {
        let publication = only(&[("1", FORMAT_3)]).unwrap();
        assert_eq!(publication.contents.files[0].origin.table.as_ref().unwrap().path, "a.parquet");
        assert_eq!(publication.records(true).unwrap(), [("1".to_owned(), FORMAT_3.into())]);
    }

    #[test]
    fn no_record_grows_with_the_number_of_files() {
        let mut publication = only(&[("1", FORMAT_1)]).unwrap();
        let file = |part: u32| SourceFile {
            name: format!("trips/part-{part}.parquet"),
            hash: format!("{part:032x}"),
            origin: Origin::default(),
        };
        publication.contents.files = (0..20_000).map(file).collect();
        let records = publication.records(true).unwrap();
        assert!(records.iter().all(|(_, value)| value.len() <= PAGE_BYTES));
        assert_eq!(only(&records).unwrap(), publication);
        assert_eq!(publication.records(false).unwrap(), records[records.len() - 1..]);
    }

    #[test]
    fn a_newer_format_is_refused() {
        assert!(decode(br#"{"format":4}"#).err().unwrap().to_string().contains("upgrade"));
    }
}
