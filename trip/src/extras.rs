use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use thin_vec::ThinVec;

use crate::{Column, Columns, Value};

/// A trip's values in the columns that are not its fields. It takes one word, and allocates only once it has a value.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Extras(ThinVec<(Column, Option<Value>)>);

impl Extras {
    /// No values yet, but room for this many.
    #[inline]
    pub fn with_capacity(values: usize) -> Self {
        Self(ThinVec::with_capacity(values))
    }

    /// Whether it has neither a value nor a note of an unreadable one.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The value in this column.
    #[inline]
    pub fn get(&self, column: Column) -> Option<Value> {
        self.0.iter().find(|(own, _)| *own == column)?.1
    }

    /// Adds a column that it does not have yet. `None` notes that the input had something unreadable there.
    #[inline]
    pub fn push(&mut self, column: Column, value: Option<Value>) {
        if self.0.last().is_none_or(|(last, _)| *last < column) {
            return self.0.push((column, value));
        }
        let at = self.0.partition_point(|(own, _)| *own < column);
        self.0.insert(at, (column, value));
    }

    /// What has been pushed, in the order of the table of columns.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Column, Option<Value>)> {
        self.0.iter().copied()
    }

    /// The columns whose values are missing because they could not be read.
    #[inline]
    pub fn unreadable(&self) -> Columns {
        self.iter().filter(|(_, value)| value.is_none()).map(|(column, _)| column).collect()
    }
}

/// By name, so that what is stored does not depend on the order of the table.
impl Serialize for Extras {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter().map(|(column, value)| (column.name(), value)))
    }
}

impl<'de> Deserialize<'de> for Extras {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut extras = Self::default();
        for (name, value) in Vec::<(String, Option<Value>)>::deserialize(deserializer)? {
            let unknown = || de::Error::custom(format!("the column {name} is from a newer taxistream"));
            extras.push(Column::named(&name).ok_or_else(unknown)?, value);
        }
        Ok(extras)
    }
}
