//! `--column COLUMN=NAME`.

use std::fmt;
use std::str::FromStr;

use taxi_trip::Column;
use taxi_trip::text::fold;

/// The most columns that an input may have.
pub const COLUMN_LIMIT: usize = 4096;

/// Where an input has one of our columns.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ColumnFlag {
    pub(crate) column: Column,
    pub(crate) source: ColumnSource,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ColumnSource {
    Name(String),
    /// From 0, in rows with no header.
    Position(u16),
}

impl ColumnFlag {
    /// How well a name in an input fits: 0 if it is the same, 1 if it differs in case, spacing or punctuation.
    pub(crate) fn rank(&self, name: &str) -> Option<u8> {
        let ColumnSource::Name(wanted) = &self.source else { return None };
        if name.trim() == wanted {
            return Some(0);
        }
        // `Tip %` is not the tip.
        let folded = fold(name);
        (!folded.is_empty() && folded == fold(wanted) && name.contains('%') == wanted.contains('%'))
            .then_some(1)
    }

    /// Whether it says anything about an input with these names. One with no header has none.
    pub(crate) fn fits(&self, names: &[String]) -> bool {
        match self.source {
            ColumnSource::Position(_) => names.is_empty(),
            ColumnSource::Name(_) => names.iter().any(|name| self.rank(name).is_some()),
        }
    }

    pub(crate) fn position(&self) -> Option<u16> {
        match self.source {
            ColumnSource::Position(position) => Some(position),
            ColumnSource::Name(_) => None,
        }
    }
}

impl FromStr for ColumnFlag {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (column, source) = text
            .split_once('=')
            .map(|(column, source)| (column, source.trim()))
            .filter(|(_, source)| !source.is_empty())
            .ok_or("expected COLUMN=NAME, like pickup_datetime=started_at or fare_amount=9")?;
        let source = match source.parse::<usize>() {
            Ok(number @ 1..=COLUMN_LIMIT) => ColumnSource::Position(number as u16 - 1),
            Ok(_) => return Err(format!("a position is from 1 to {COLUMN_LIMIT}")),
            Err(_) => ColumnSource::Name(source.into()),
        };
        let column = our_column(column).ok_or_else(|| {
            let readable = Column::ALL.into_iter().filter(|column| !column.is_derived());
            let names = readable.map(Column::name).collect::<Vec<_>>().join(", ");
            format!("our column comes before the =, and is one of {names}")
        })?;
        Ok(Self { column, source })
    }
}

fn our_column(name: &str) -> Option<Column> {
    let name = fold(name);
    Column::ALL.into_iter().find(|column| column.spellings().iter().any(|spelling| fold(spelling) == name))
}

/// As it is typed in a shell. States store this text.
impl fmt::Display for ColumnFlag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "--column {}=", self.column.name())?;
        match &self.source {
            ColumnSource::Name(name) => write!(f, "'{}'", name.replace('\'', r"'\''")),
            ColumnSource::Position(position) => write!(f, "{}", position + 1),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flag_prints_with_our_name_for_the_column() {
        for (typed, printed) in [
            ("PULocationID=16", "--column pickup_location_id=16"),
            ("tip_amount= Driver's tip=$ ", r"--column tip_amount='Driver'\''s tip=$'"),
        ] {
            assert_eq!(typed.parse::<ColumnFlag>().unwrap().to_string(), printed);
        }
        for typed in
            ["fare_amount", "fare_amount=", "fare_amount=0", "Trip Total=total_amount", "duration_seconds=3"]
        {
            assert!(typed.parse::<ColumnFlag>().is_err(), "{typed}");
        }
    }
}
