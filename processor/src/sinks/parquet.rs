//! Rows as a Parquet file, with a column of its own type for each scalar field.

use std::fs::File;
use std::sync::Arc;

use anyhow::{Result, bail};
use parquet::basic::{Compression, LogicalType, Repetition, TimeUnit, Type as PhysicalType};
use parquet::column::writer::ColumnWriter;
use parquet::data_type::ByteArray;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::{Type, TypePtr};
use taxi_queries::rows::{DataType, Datum, Field, Output};

/// The key in a file's metadata that names its output.
pub const OUTPUT_KEY: &str = "taxistream.output";
/// A row group ends once it has this many values, which bounds the memory.
const GROUP_VALUES: usize = 1 << 20;

pub struct ParquetWriter<'a> {
    output: &'a Output,
    file: SerializedFileWriter<&'a File>,
    /// One for each scalar field, in the order of the schema.
    columns: Vec<ColumnChunk>,
    values: usize,
}

/// The values of one column in the current row group. Only the list of its physical type is used.
#[derive(Default)]
struct ColumnChunk {
    definition_levels: Vec<i16>,
    repetition_levels: Vec<i16>,
    booleans: Vec<bool>,
    days: Vec<i32>,
    integers: Vec<i64>,
    doubles: Vec<f64>,
    texts: Vec<ByteArray>,
}

impl<'a> ParquetWriter<'a> {
    pub fn new(output: &'a Output, file: &'a File) -> Result<Self> {
        let schema = Type::group_type_builder("schema").with_fields(types_of(&output.fields)?).build()?;
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_key_value_metadata(Some(vec![KeyValue::new(OUTPUT_KEY.to_owned(), output.name.clone())]))
            .build();
        let file = SerializedFileWriter::new(file, Arc::new(schema), Arc::new(properties))?;
        let columns = file.schema_descr().columns().iter().map(|_| ColumnChunk::default()).collect();
        Ok(Self { output, file, columns, values: 0 })
    }

    pub fn write(&mut self, row: &[Datum<'_>]) -> Result<()> {
        let (list, scalars) = match self.output.fields.last().map(|field| &field.data_type) {
            Some(DataType::List(_, fields)) => (fields.len(), self.columns.len() - fields.len()),
            _ => (1, self.columns.len()),
        };
        let (head, tail) = self.columns.split_at_mut(scalars);
        let (fixed, items) = row.split_at(scalars.min(row.len()));
        head.iter_mut().zip(fixed).for_each(|(column, datum)| column.push(datum, 0, 0));
        for (at, item) in items.chunks(list).enumerate() {
            tail.iter_mut().zip(item).for_each(|(column, datum)| column.push(datum, 1, (at > 0).into()));
        }
        if items.is_empty() {
            tail.iter_mut().for_each(|column| column.push(&Datum::Null, 0, 0));
        }
        self.values += row.len();
        if self.values >= GROUP_VALUES { self.end_row_group() } else { Ok(()) }
    }

    pub fn close(mut self) -> Result<()> {
        if self.values > 0 {
            self.end_row_group()?;
        }
        self.file.close()?;
        Ok(())
    }

    fn end_row_group(&mut self) -> Result<()> {
        let mut group = self.file.next_row_group()?;
        for chunk in self.columns.iter_mut().map(std::mem::take) {
            let Some(mut column) = group.next_column()? else { break };
            let (definitions, repetitions) =
                (Some(&chunk.definition_levels[..]), Some(&chunk.repetition_levels[..]));
            match column.untyped() {
                ColumnWriter::BoolColumnWriter(out) => {
                    out.write_batch(&chunk.booleans, definitions, repetitions)
                }
                ColumnWriter::Int32ColumnWriter(out) => {
                    out.write_batch(&chunk.days, definitions, repetitions)
                }
                ColumnWriter::Int64ColumnWriter(out) => {
                    out.write_batch(&chunk.integers, definitions, repetitions)
                }
                ColumnWriter::DoubleColumnWriter(out) => {
                    out.write_batch(&chunk.doubles, definitions, repetitions)
                }
                ColumnWriter::ByteArrayColumnWriter(out) => {
                    out.write_batch(&chunk.texts, definitions, repetitions)
                }
                _ => bail!("no field has that physical type"),
            }?;
            column.close()?;
        }
        group.close()?;
        self.values = 0;
        Ok(())
    }
}

impl ColumnChunk {
    /// `depth` is the definition level of a null: 1 inside an item of a list, and otherwise 0.
    fn push(&mut self, datum: &Datum<'_>, depth: i16, repetition_level: i16) {
        match *datum {
            Datum::Null => {}
            Datum::Boolean(truth) => self.booleans.push(truth),
            Datum::Signed(number) => self.integers.push(number),
            Datum::Unsigned(number) => self.integers.push(number.try_into().unwrap_or(i64::MAX)),
            Datum::Double(number) => self.doubles.push(number),
            Datum::Decimal(cents) => self.integers.push(cents.get()),
            Datum::Date(time) => self.days.push(time.day() as i32),
            Datum::Timestamp(time) => self.integers.push(time.seconds().saturating_mul(1_000_000)),
            Datum::Text(ref text) => self.texts.push(text.as_bytes().into()),
            Datum::Area(_) | Datum::Point(_) => self.texts.push(datum.to_string().into_bytes().into()),
        }
        self.definition_levels.push(depth + i16::from(*datum != Datum::Null));
        self.repetition_levels.push(repetition_level);
    }
}

fn types_of(fields: &[Field]) -> Result<Vec<TypePtr>> {
    fields.iter().map(type_of).collect()
}

fn type_of(Field { name, data_type, .. }: &Field) -> Result<TypePtr> {
    let scalar = |physical, logical| Type::primitive_type_builder(name, physical).with_logical_type(logical);
    let group = |name, repetition, fields| {
        Type::group_type_builder(name).with_repetition(repetition).with_fields(fields)
    };
    let built = match data_type {
        DataType::Boolean => scalar(PhysicalType::BOOLEAN, None).build(),
        DataType::Integer => scalar(PhysicalType::INT64, None).build(),
        DataType::Double => scalar(PhysicalType::DOUBLE, None).build(),
        DataType::Decimal => scalar(PhysicalType::INT64, Some(LogicalType::decimal(2, 18)))
            .with_scale(2)
            .with_precision(18)
            .build(),
        DataType::Date => scalar(PhysicalType::INT32, Some(LogicalType::Date)).build(),
        DataType::Timestamp => {
            scalar(PhysicalType::INT64, Some(LogicalType::timestamp(false, TimeUnit::MICROS))).build()
        }
        DataType::Text => scalar(PhysicalType::BYTE_ARRAY, Some(LogicalType::String)).build(),
        DataType::Struct(fields) => group(name, Repetition::REQUIRED, types_of(fields)?).build(),
        DataType::List(_, fields) => {
            let element = group("element", Repetition::REQUIRED, types_of(fields)?).build()?;
            let list = group("list", Repetition::REPEATED, vec![Arc::new(element)]).build()?;
            group(name, Repetition::REQUIRED, vec![Arc::new(list)])
                .with_logical_type(Some(LogicalType::List))
                .build()
        }
    };
    Ok(Arc::new(built?))
}
