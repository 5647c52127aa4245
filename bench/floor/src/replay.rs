//! Another team's producer: it sends TLC's own columns, with no markers, to each partition in turn.

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use chrono::NaiveDateTime;
use rdkafka::producer::BaseRecord;
use serde_json::{Value, json};

use crate::produce::Writer;

/// Confluent's zero byte, and the schema id 1.
const FRAME: [u8; 5] = [0, 0, 0, 0, 1];

#[derive(clap::Args)]
pub struct Replay {
    brokers: String,
    topic: String,
    /// Trips of the 2022 layout as CSV, in dropoff order
    file: PathBuf,
    /// How many partitions the topic has
    #[arg(long)]
    partitions: i32,
    /// Send Avro, and not JSON
    #[arg(long)]
    avro: bool,
}

#[derive(Clone, Copy)]
enum Type {
    Long,
    Double,
    Text,
    Time,
}

impl Replay {
    /// Gives the Avro schema of the rows.
    pub fn run(&self) -> Result<Value> {
        let file = File::open(&self.file).with_context(|| format!("cannot open {}", self.file.display()))?;
        let mut lines = BufReader::new(file).lines();
        let header = lines.next().context("the file is empty")??;
        let columns: Vec<_> = header.split(',').map(|name| (name, Type::of(name))).collect();
        let encode = if self.avro { write_avro } else { write_json };

        let (mut writer, mut message) = (Writer::open(&self.brokers)?, Vec::new());
        for (line, partition) in lines.zip((0..self.partitions).cycle()) {
            message.clear();
            encode(&columns, &line?, &mut message)?;
            writer.send(BaseRecord::to(&self.topic).partition(partition).payload(&message[..]))?;
        }
        writer.finish()?;
        let field = |&(name, ty): &(&str, Type)| json!({ "name": name, "type": ["null", ty.schema()] });
        Ok(json!({ "type": "record", "name": "Trip", "fields": Vec::from_iter(columns.iter().map(field)) }))
    }
}

impl Type {
    /// As in TLC's Parquet files.
    fn of(column: &str) -> Self {
        match column {
            "VendorID" | "PULocationID" | "DOLocationID" | "payment_type" => Self::Long,
            "tpep_pickup_datetime" | "tpep_dropoff_datetime" => Self::Time,
            "store_and_fwd_flag" => Self::Text,
            _ => Self::Double,
        }
    }

    fn schema(self) -> Value {
        match self {
            Self::Long => json!("long"),
            Self::Double => json!("double"),
            Self::Text => json!("string"),
            Self::Time => json!({ "type": "long", "logicalType": "local-timestamp-micros" }),
        }
    }
}

/// With the spaces of Python's `json.dumps`.
fn write_json(columns: &[(&str, Type)], line: &str, out: &mut Vec<u8>) -> Result<()> {
    for (&(name, ty), cell) in columns.iter().zip(line.split(',')) {
        let before = if out.is_empty() { "{" } else { ", " };
        match ty {
            _ if cell.is_empty() => write!(out, r#"{before}"{name}": null"#)?,
            Type::Long | Type::Double => write!(out, r#"{before}"{name}": {cell}"#)?,
            Type::Text | Type::Time => write!(out, r#"{before}"{name}": "{cell}""#)?,
        }
    }
    out.push(b'}');
    Ok(())
}

fn write_avro(columns: &[(&str, Type)], line: &str, out: &mut Vec<u8>) -> Result<()> {
    out.extend(FRAME);
    for (&(_, ty), cell) in columns.iter().zip(line.split(',')) {
        write_long((!cell.is_empty()).into(), out);
        match ty {
            _ if cell.is_empty() => {}
            Type::Long => write_long(cell.parse()?, out),
            Type::Double => out.extend(cell.parse::<f64>()?.to_le_bytes()),
            Type::Time => {
                write_long(NaiveDateTime::parse_from_str(cell, "%F %T")?.and_utc().timestamp_micros(), out);
            }
            Type::Text => {
                write_long(cell.len().try_into()?, out);
                out.extend(cell.as_bytes());
            }
        }
    }
    Ok(())
}

fn write_long(number: i64, out: &mut Vec<u8>) {
    let mut zigzag = ((number << 1) ^ (number >> 63)) as u64;
    while zigzag >= 0x80 {
        out.push(zigzag as u8 | 0x80);
        zigzag >>= 7;
    }
    out.push(zigzag as u8);
}
