//! A log's rows, held for its `ORDER BY`.
//!
//! Each is packed into bytes that compare as it does: the values to sort by, and then the whole row, which breaks ties.
//! A time takes 5 bytes and an amount 3, where a `Datum` takes 24.

use anyhow::{Result, ensure};
use rayon::prelude::*;
use taxi_cli::Count;
use taxi_queries::rows::{DataType, Datum, Output, SortField};
use taxi_trip::{Cents, Time};

/// What a row costs beside its bytes: its pointer, and the allocator's rounding.
const OVERHEAD: usize = 24;
/// A value's first byte. That of a number is this far from it: up by its length, or down if it is negative.
const TAG: u8 = 0x80;
const SIGN: u64 = 1 << 63;

pub struct SortedRows {
    /// The terms of the `ORDER BY`, and then each shown field.
    fields: Vec<(SortField, DataType)>,
    terms: usize,
    rows: Vec<Box<[u8]>>,
    scratch: Vec<u8>,
    bytes: u64,
    limit: u64,
}

impl SortedRows {
    /// For rows of `output`, of which the first so many fields are `shown`.
    pub fn new(output: &Output, shown: usize, order: &[SortField], limit: u64) -> Self {
        let fields = order.iter().copied().chain((0..shown).map(SortField::ascending));
        let fields = fields.map(|field| (field, output.fields[field.at].data_type.clone())).collect();
        Self { fields, terms: order.len(), rows: Vec::new(), scratch: Vec::new(), bytes: 0, limit }
    }

    pub fn push(&mut self, row: &[Datum<'_>]) -> Result<()> {
        self.scratch.clear();
        self.fields.iter().for_each(|(field, _)| pack(&row[field.at], *field, &mut self.scratch));
        self.bytes += (self.scratch.len() + OVERHEAD) as u64;
        ensure!(
            self.bytes <= self.limit,
            "ORDER BY must hold every row, and the first {} fill the {} MiB that it may use; add a LIMIT, select fewer \
             rows or columns, leave out ORDER BY, or give more --memory",
            Count(self.rows.len() as u64),
            Count(self.limit >> 20)
        );
        self.rows.push(self.scratch.as_slice().into());
        Ok(())
    }

    /// Hands over the shown fields of each row, in order, and forgets them.
    pub fn drain(&mut self, mut each: impl FnMut(&[Datum<'_>]) -> Result<()>) -> Result<()> {
        self.rows.par_sort_unstable();
        self.bytes = 0;
        let mut row = Vec::new();
        self.rows.drain(..).try_for_each(|packed| {
            let mut rest = &packed[..];
            row.clear();
            row.extend(self.fields.iter().map(|(field, kind)| unpack(&mut rest, *field, kind)));
            each(&row[self.terms..])
        })
    }
}

fn pack(datum: &Datum<'_>, field: SortField, out: &mut Vec<u8>) {
    let start = out.len();
    match datum {
        Datum::Null => return out.push(if field.nulls_first { u8::MIN } else { u8::MAX }),
        Datum::Boolean(truth) => pack_integer((*truth).into(), out),
        Datum::Signed(number) => pack_integer((*number).into(), out),
        Datum::Unsigned(number) => pack_integer((*number).into(), out),
        Datum::Decimal(cents) => pack_integer(cents.get().into(), out),
        Datum::Date(time) | Datum::Timestamp(time) => pack_integer(time.seconds().into(), out),
        Datum::Double(number) => {
            let bits = number.to_bits();
            out.push(TAG);
            out.extend(if bits & SIGN == 0 { bits | SIGN } else { !bits }.to_be_bytes());
        }
        // UTF-8 has no byte 0xff, so one more than each leaves 0 to end the text.
        Datum::Text(_) | Datum::Area(_) | Datum::Point(_) => {
            out.push(TAG);
            datum.write(out);
            out[start + 1..].iter_mut().for_each(|byte| *byte += 1);
            out.push(0);
        }
    }
    if field.descending {
        out[start..].iter_mut().for_each(|byte| *byte = !*byte);
    }
}

fn pack_integer(number: i128, out: &mut Vec<u8>) {
    let magnitude = if number < 0 { !number } else { number };
    let length = (i128::BITS - magnitude.leading_zeros()).div_ceil(8) as u8;
    out.push(if number < 0 { TAG - 1 - length } else { TAG + length });
    out.extend_from_slice(&number.to_be_bytes()[16 - usize::from(length)..]);
}

/// Takes a value off the front of what [`pack`] has written.
fn unpack(rest: &mut &[u8], field: SortField, kind: &DataType) -> Datum<'static> {
    let mask = if field.descending { u8::MAX } else { 0 };
    let mut bytes = std::iter::from_fn(|| rest.split_off_first().map(|byte| byte ^ mask));
    let Some(tag @ 1..=0xfe) = bytes.next() else { return Datum::Null };
    if *kind == DataType::Text {
        let text: Vec<u8> = bytes.map_while(|byte| byte.checked_sub(1)).collect();
        return String::from_utf8(text).unwrap_or_default().into();
    }
    let (length, sign) = match tag {
        _ if *kind == DataType::Double => (8, 0),
        TAG.. => (tag - TAG, 0),
        _ => (TAG - 1 - tag, -1),
    };
    let number = bytes.take(length.into()).fold(sign, |number: i128, byte| number << 8 | i128::from(byte));
    match (kind, number as u64) {
        (DataType::Boolean, truth) => Datum::Boolean(truth != 0),
        (DataType::Double, bits) => f64::from_bits(if bits & SIGN == 0 { !bits } else { bits ^ SIGN }).into(),
        (DataType::Decimal, _) => Cents::new(number as i64).into(),
        (DataType::Date, _) => Datum::Date(Time::from_seconds(number as i64)),
        (DataType::Timestamp, _) => Time::from_seconds(number as i64).into(),
        _ => u64::try_from(number).map_or(Datum::Signed(number as i64), Datum::Unsigned),
    }
}

#[cfg(test)]
mod tests {
    use taxi_queries::rows::{Field, OutputKind, Row};

    use super::*;

    #[test]
    fn rows_come_back_whole_and_in_the_order_of_a_table() {
        let integers = [i64::MIN, -257, -256, -2, -1, 0, 1, 255, 256, i64::MAX].map(Datum::from);
        let columns: [(DataType, Row); 6] = [
            (DataType::Integer, integers.into_iter().chain([u64::MAX.into()]).collect()),
            (DataType::Double, [-1e300, -0.5, 0.0, 1e-9, 2.5].map(Datum::from).into()),
            (DataType::Text, ["", "\0", "a", "a\0", "ab", "é", "\u{10ffff}"].map(Datum::from).into()),
            (DataType::Decimal, [-100, 0, 1250].map(|cents| Cents::new(cents).into()).into()),
            (
                DataType::Timestamp,
                [-5, 1_646_092_800].map(|seconds| Time::from_seconds(seconds).into()).into(),
            ),
            (DataType::Boolean, [false, true].map(Datum::from).into()),
        ];
        let fields: Vec<_> = columns.iter().map(|(kind, _)| Field::new("x", kind.clone())).collect();
        let output = Output::new("q", "q", OutputKind::Log, fields);
        let pick = |seed: usize, (at, (_, values)): (usize, &(DataType, Row))| {
            values.get(seed * 7919 / (at + 1) % (values.len() + 1)).map_or(Datum::Null, Datum::to_canonical)
        };
        let rows: Vec<Row> = (0..500)
            .map(|seed| columns.iter().enumerate().map(|column| pick(seed, column)).collect())
            .collect();
        for variant in 0..4 * columns.len() {
            let term =
                SortField { at: variant / 4, descending: variant & 1 == 1, nulls_first: variant & 2 == 2 };
            let (mut sorted, mut actual) =
                (SortedRows::new(&output, 5, &[term], u64::MAX), Vec::<Row>::new());
            rows.iter().for_each(|row| sorted.push(row).unwrap());
            let keep = |row: &[Datum<'_>]| {
                actual.push(row.iter().map(Datum::to_canonical).collect());
                Ok(())
            };
            sorted.drain(keep).unwrap();
            let order: Vec<_> = [term].into_iter().chain((0..5).map(SortField::ascending)).collect();
            let mut expected = rows.clone();
            expected.sort_by(|a, b| SortField::compare(&order, a, b));
            expected.iter_mut().for_each(|row| row.truncate(5));
            assert_eq!(actual, expected, "{term:?}");
        }
    }
}
