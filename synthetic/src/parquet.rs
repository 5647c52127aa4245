use std::fs::File;
use std::sync::Arc;

use parquet::basic::{Compression, ZstdLevel};
use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::Result;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::parser::parse_message_type;

use super::Layout;
use super::columns::{self, Getter};
use super::ride::Ride;

/// As in TLC's recent files.
const GROUP_ROWS: usize = 1 << 20;
const BATCH_ROWS: usize = 8192;

pub fn write(layout: Layout, mut rides: impl Iterator<Item = Ride>, out: File) -> Result<()> {
    let columns = columns::of(layout);
    let fields: String = columns.iter().map(|&(name, getter)| declare(name, getter)).collect();
    let schema = parse_message_type(&format!("message schema {{ {fields} }}"))?;
    let properties =
        WriterProperties::builder().set_compression(Compression::ZSTD(ZstdLevel::default())).build();
    let mut file = SerializedFileWriter::new(out, Arc::new(schema), Arc::new(properties))?;
    let mut held = Vec::new();
    loop {
        held.clear();
        held.extend(rides.by_ref().take(GROUP_ROWS));
        if held.is_empty() {
            return file.close().map(drop);
        }
        let mut group = file.next_row_group()?;
        for &(_, getter) in columns {
            if let Some(mut column) = group.next_column()? {
                held.chunks(BATCH_ROWS).try_for_each(|rides| write_batch(&mut column, getter, rides))?;
                column.close()?;
            }
        }
        group.close()?;
    }
}

fn declare(name: &str, getter: Getter) -> String {
    match getter {
        Getter::Int(_) => format!("optional int64 {name};"),
        Getter::Time(_) => format!("optional int64 {name} (TIMESTAMP(MICROS, false));"),
        Getter::Hundredths(_) | Getter::Degrees(_) | Getter::NarrowDegrees(_) => {
            format!("optional double {name};")
        }
        Getter::Word(_) | Getter::Hash(_) => format!("optional binary {name} (STRING);"),
    }
}

fn write_batch(column: &mut SerializedColumnWriter, getter: Getter, rides: &[Ride]) -> Result<()> {
    match getter {
        Getter::Int(get) => put::<Int64Type>(column, rides, |ride| Some(get(ride))),
        Getter::Time(get) => put::<Int64Type>(column, rides, |ride| Some(get(ride).seconds() * 1_000_000)),
        Getter::Hundredths(get) => {
            put::<DoubleType>(column, rides, |ride| Some(f64::from(get(ride)?) / 100.0))
        }
        Getter::Degrees(get) => {
            put::<DoubleType>(column, rides, |ride| Some(columns::millionths(get(ride)) as f64 / 1e6))
        }
        Getter::NarrowDegrees(get) => {
            put::<DoubleType>(column, rides, |ride| Some(f64::from(get(ride) as f32)))
        }
        Getter::Word(get) => put::<ByteArrayType>(column, rides, |ride| {
            get(ride).map(|word| ByteArray::from(bytes::Bytes::from_static(word.as_bytes())))
        }),
        Getter::Hash(get) => {
            put::<ByteArrayType>(column, rides, |ride| Some(columns::hex(get(ride)).to_vec().into()))
        }
    }
}

fn put<T: DataType>(
    column: &mut SerializedColumnWriter,
    rides: &[Ride],
    get: impl Fn(&Ride) -> Option<T::T>,
) -> Result<()> {
    let (mut values, mut levels) = (Vec::with_capacity(rides.len()), Vec::with_capacity(rides.len()));
    for value in rides.iter().map(get) {
        levels.push(i16::from(value.is_some()));
        values.extend(value);
    }
    column.typed::<T>().write_batch(&values, Some(&levels), None).map(drop)
}
