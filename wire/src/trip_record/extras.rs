//! Reads the fields that [`super::TripFormat::AllColumns`] adds at the end of a value.

use taxi_trip::{Column, Columns, Extras, Name, Type, Value, Zone};

use super::cursor::Cursor;

pub struct ExtrasReader {
    wanted: Columns,
    /// The columns that can be extras, and their names, in the order in which they are written.
    fields: Vec<(Column, &'static [u8])>,
    recent_names: Vec<[Option<Name>; 8]>,
}

impl Default for ExtrasReader {
    fn default() -> Self {
        Self::new(Columns::empty())
    }
}

impl ExtrasReader {
    pub fn new(wanted: Columns) -> Self {
        let columns = (super::TripFormat::AllColumns.columns() - Column::CORE) | Column::ZONES;
        let fields = columns.iter().map(|column| (column, column.name().as_bytes())).collect();
        Self { wanted, fields, recent_names: vec![[None; 8]; Column::ALL.len()] }
    }

    /// The wanted extras in the rest of a value, whose pickup and dropoff zones have been read.
    ///
    /// A field that is not in the table is from a later release, and is skipped.
    #[inline(never)]
    pub fn read(&mut self, mut rest: Cursor<'_>, zones: [Option<Zone>; 2]) -> Option<Extras> {
        let (mut extras, mut seen, mut next) = (Extras::default(), Columns::empty(), 0);
        seen.extend(Column::ZONES.iter().zip(zones).filter_map(|(column, zone)| zone.map(|_| column)));
        while rest.0 != b"}" {
            rest.expect(b",\"")?;
            let (column, json) = (self.field(&mut rest, &mut next)?, rest.scalar()?);
            let Some(column) = column else { continue };
            if !seen.insert(column) {
                return None;
            }
            // Only an id that names no zone is written here.
            if Column::ZONES.contains(column) && Zone::new(integer(json)?).is_some() {
                return None;
            }
            if self.wanted.contains(column) {
                extras.push(column, self.value(column, json));
            }
        }
        Some(extras)
    }

    /// Reads a field's name and its colon. The search starts at `next`, just after the previous field.
    fn field(&self, rest: &mut Cursor<'_>, next: &mut usize) -> Option<Option<Column>> {
        for (at, &(column, name)) in self.fields.iter().enumerate().skip(*next) {
            if let Some([b'"', b':', value @ ..]) = rest.0.get(name.len()..)
                && rest.0.starts_with(name)
            {
                (rest.0, *next) = (value, at + 1);
                return Some(Some(column));
            }
        }
        let is_in_name = |byte: &u8| byte.is_ascii_lowercase() || byte.is_ascii_digit() || *byte == b'_';
        let name = str::from_utf8(rest.take_while(is_in_name)).ok()?;
        rest.expect(b"\":")?;
        match Column::named(name) {
            // A core column in this place is another producer's spelling. Skipping it would lose its value.
            Some(column) => self.fields.iter().any(|(own, _)| *own == column).then_some(Some(column)),
            None => Some(None),
        }
    }

    /// `None` for `null`, which stands for an unreadable value, and for anything else that is not of its type.
    fn value(&mut self, column: Column, json: &[u8]) -> Option<Value> {
        let mut rest = Cursor(json);
        let value = match column.value_type() {
            Type::Integer => return integer(json).map(Value::Integer),
            Type::Timestamp => Value::Timestamp(rest.time(b"\"").filter(|_| rest.expect(b"\"").is_some())?),
            Type::Text => Value::Text(rest.name(&mut self.recent_names[column as usize])?),
            Type::Double => Value::Double(rest.double().filter(|number| number.is_finite())?),
            Type::Decimal => Value::Decimal(rest.cents()?),
        };
        rest.0.is_empty().then_some(value)
    }
}

fn integer(json: &[u8]) -> Option<i64> {
    str::from_utf8(json).ok()?.parse().ok()
}
