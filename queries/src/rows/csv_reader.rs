//! Rows from CSV: the inverse of [`Csv`].

use std::borrow::Cow;

use taxi_trip::Cents;

use super::{Csv, CsvStyle, DataType, Datum, Field, Leaf, Output};

/// Bounds the memory of a row, as an output may come from a file that anyone can edit.
const MAX_LEAVES: usize = 4096;

/// Reads the lines that [`Csv`] writes.
///
/// What CSV drops stays lost: an omitted field and empty text are null, and control characters stay spelled out.
pub struct CsvReader<'a> {
    leaves: Vec<Leaf<'a>>,
    columns: usize,
}

impl<'a> CsvReader<'a> {
    /// A reader for this output's rows, or the rule of [`DataType`] that its fields break.
    pub fn new(output: &'a Output) -> Result<Self, String> {
        let mut width = 0;
        for (at, field) in output.fields.iter().enumerate() {
            let (items, inner) = match &field.data_type {
                DataType::List(..) if at + 1 < output.fields.len() => {
                    return Err(format!("the list {:?} is not the last field", field.name));
                }
                DataType::List(length, inner) => (usize::from(*length), inner.as_slice()),
                DataType::Struct(inner) => (1, inner.as_slice()),
                _ => (1, std::slice::from_ref(field)),
            };
            let is_nested =
                |field: &Field| matches!(field.data_type, DataType::Struct(_) | DataType::List(..));
            if inner.is_empty() || inner.iter().any(is_nested) {
                return Err(format!("{:?} must have fields, and only scalar ones", field.name));
            }
            width += items * inner.len();
            if width > MAX_LEAVES {
                return Err(format!("a row has more than {MAX_LEAVES} values"));
            }
        }
        let leaves = output.leaves();
        match leaves.iter().filter(|leaf| leaf.field.csv_style != CsvStyle::Omitted).count() {
            0 => Err("no field has a column".into()),
            columns => Ok(Self { leaves, columns }),
        }
    }

    /// How many cells a line has.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The row in a line without its LF, or what is wrong with the line.
    pub fn decode<'l>(&self, line: &'l str) -> Result<Vec<Datum<'l>>, String> {
        self.decode_with(line, std::iter::empty())
    }

    /// The same with the numbers that the line omits, as far as they are known.
    pub fn decode_with<'l>(
        &self,
        line: &'l str,
        mut omitted: impl Iterator<Item = u64>,
    ) -> Result<Vec<Datum<'l>>, String> {
        let mut cells = split(line).ok_or("a quote is out of place")?.into_iter();
        if cells.len() != self.columns {
            return Err(format!("expected {} columns, found {}", self.columns, cells.len()));
        }
        let (mut row, mut rank) = (Vec::with_capacity(self.leaves.len()), None);
        for leaf in &self.leaves {
            let starts_item = std::mem::replace(&mut rank, leaf.rank) != leaf.rank;
            if starts_item && cells.as_slice().iter().all(|cell| cell == Csv::PADDING) {
                break;
            }
            row.push(match leaf.field.csv_style {
                CsvStyle::Omitted => omitted.next().into(),
                _ => parse(cells.next().unwrap_or_default(), &leaf.field.data_type)?,
            });
        }
        Ok(row)
    }
}

/// The cells of a line, without their quotes and without the `'` that guards a formula.
// The csv crate skips an empty line, which is a row of one null, and hides the quotes that tell a guard from text.
fn split(mut line: &str) -> Option<Vec<Cow<'_, str>>> {
    let mut cells = Vec::new();
    loop {
        let end;
        if let Some(quoted) = line.strip_prefix('"') {
            let mut is_open = true;
            let is_separator = |c| {
                is_open ^= c == '"';
                c == ',' && !is_open
            };
            end = quoted.find(is_separator).map_or(line.len(), |at| at + 1);
            let text = line[1..end].strip_suffix('"')?;
            let formula =
                text.strip_prefix('\'').filter(|rest| rest.trim_start().starts_with(['=', '+', '-', '@']));
            cells.push(formula.unwrap_or(text).replace("\"\"", "\"").into());
        } else {
            end = line.find(',').unwrap_or(line.len());
            cells.push(line[..end].into());
        }
        let Some(rest) = line.get(end + 1..) else { return Some(cells) };
        line = rest;
    }
}

fn parse<'l>(cell: Cow<'l, str>, data_type: &DataType) -> Result<Datum<'l>, String> {
    let (datum, expected) = match data_type {
        _ if cell.is_empty() => return Ok(Datum::Null),
        DataType::Text | DataType::Struct(_) | DataType::List(..) => return Ok(Datum::Text(cell)),
        DataType::Boolean => (cell.parse().ok().map(Datum::Boolean), "true or false"),
        DataType::Integer if cell.starts_with('-') => {
            (cell.parse().ok().map(Datum::Signed), "a whole number")
        }
        DataType::Integer => (cell.parse().ok().map(Datum::Unsigned), "a whole number"),
        // The plain spelling of a double that is not finite.
        DataType::Double if cell == "null" => return Ok(Datum::Null),
        DataType::Double => (cell.parse().ok().map(Datum::Double), "a number"),
        DataType::Decimal => (cents(&cell).map(Datum::Decimal), "a number with two decimals"),
        DataType::Date => (cell.replace('/', "-").parse().ok().map(Datum::Date), "a day"),
        DataType::Timestamp => (cell.parse().ok().map(Datum::Timestamp), "a time like 2022-03-01 08:30:00"),
    };
    datum.ok_or_else(|| format!("{cell:?} is not {expected}"))
}

fn cents(text: &str) -> Option<Cents> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let is_decimal = whole.ends_with(|c: char| c.is_ascii_digit()) && fraction.len() <= 2;
    format!("{whole}{fraction:0<2}").parse().ok().filter(|_| is_decimal).map(Cents::new)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use taxi_trip::Time;

    use super::DataType::{Boolean, Date, Decimal, Double, Integer, List, Struct, Text, Timestamp};
    use super::*;
    use crate::rows::{Encoder, OutputKind};

    fn output(types: impl IntoIterator<Item = DataType>) -> Output {
        Output::new("test", "test", OutputKind::Log, fields(types))
    }

    fn fields(types: impl IntoIterator<Item = DataType>) -> Vec<Field> {
        types.into_iter().map(|data_type| Field::new("f", data_type)).collect()
    }

    fn round_trip(output: &Output, row: &[Datum<'_>]) -> Vec<Datum<'static>> {
        let mut line = Vec::new();
        Csv::new(output).encode(row, &mut line);
        let line = str::from_utf8(&line).unwrap().strip_suffix('\n').unwrap();
        CsvReader::new(output).unwrap().decode(line).unwrap().iter().map(Datum::to_canonical).collect()
    }

    proptest! {
        #[test]
        fn every_type_comes_back(text in "[a-c\",;=+@ é-]{1,8}", number: i64, double in -1e300..1e300, day in 0..99_999_i64) {
            let mut output = output([Date, Text, Integer, Decimal, Double, Boolean, Timestamp, Text]);
            output.fields[0].csv_style = CsvStyle::Slashed;
            let row = [
                Datum::Date(Time::start_of_day(day)),
                text.as_str().into(),
                number.into(),
                Cents::new(number).into(),
                Datum::Double(double),
                (day % 2 == 0).into(),
                Time::from_seconds(day * 1001).into(),
                text.as_str().into(),
            ];
            prop_assert_eq!(round_trip(&output, &row), row.map(|datum| datum.to_canonical()));
        }

        #[test]
        fn no_line_panics(line in "[1\",'=.é-]{0,12}") {
            let _ = CsvReader::new(&output([Text, Decimal])).unwrap().decode(&line);
        }
    }

    #[test]
    fn a_lone_null_and_an_apostrophe_come_back() {
        for datum in [Datum::Null, "'=1".into(), "NULL".into()] {
            assert_eq!(round_trip(&output([Text]), std::slice::from_ref(&datum)), [datum]);
        }
    }

    #[test]
    fn a_list_loses_its_padding_and_an_omitted_field_is_null() {
        let item = vec![Field::new("a", Text), Field::new("b", Integer).csv_style(CsvStyle::Omitted)];
        let output = output([Integer, List(3, item)]);
        assert_eq!(round_trip(&output, &[7_u64.into()]), [7_u64.into()]);
        let row = [7_u64.into(), "x".into(), 1_u64.into()];
        assert_eq!(round_trip(&output, &row), [7_u64.into(), "x".into(), Datum::Null]);
    }

    #[test]
    fn a_damaged_line_says_what_is_wrong() {
        let output = output([Text, Decimal]);
        for (line, error) in [
            ("a", "expected 2 columns, found 1"),
            ("a,1,", "expected 2 columns, found 3"),
            ("\"a,1", "a quote is out of place"),
            ("a,1.005", "\"1.005\" is not a number with two decimals"),
            ("a,-", "\"-\" is not a number with two decimals"),
        ] {
            assert_eq!(CsvReader::new(&output).unwrap().decode(line).unwrap_err(), error);
        }
    }

    #[test]
    fn fields_that_make_no_row_are_refused() {
        for (types, error) in [
            (vec![], "no field has a column"),
            (vec![Text, Struct(vec![])], "must have fields"),
            (vec![List(9, fields([List(9, fields([Text]))]))], "only scalar"),
            (vec![List(9, fields([Text])), Text], "not the last field"),
            (vec![List(255, fields(vec![Text; 17]))], "more than 4096"),
        ] {
            assert!(CsvReader::new(&output(types)).err().unwrap().contains(error), "{error}");
        }
    }
}
