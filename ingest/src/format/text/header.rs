use super::{CsvRecord, SEPARATORS};
use crate::format::column_map::{ColumnMap, HeaderError, Mismatch, NameMatch};
use crate::options::ReadOptions;

/// A line of names that came as a message, and says where the lines after it have their columns.
#[derive(Debug, PartialEq, Eq)]
pub struct Header {
    pub(crate) names: Vec<String>,
    /// If it lacks a time, its lines go by their shape, which its other names must not contradict.
    pub(super) column_map: Result<ColumnMap, HeaderError>,
    pub(super) separator: u8,
    /// The cells up to the last that has a name.
    pub(super) width: usize,
    line: String,
}

impl Header {
    /// `None` if the cells are not names, or too few of them are known.
    pub(super) fn new(record: &CsvRecord, separator: u8, options: &ReadOptions) -> Option<Self> {
        let names = record.names();
        let column_map = ColumnMap::from_header(&names, options);
        let known = || names.iter().filter(|name| !NameMatch::all(name, options).is_empty()).count();
        (column_map.is_ok() || record.has_only_words() && known() >= 2).then(|| Self {
            width: record.filled_len(),
            line: join(&names, separator),
            names,
            column_map,
            separator,
        })
    }

    /// A message that gives this header again.
    pub fn line(&self) -> &str {
        &self.line
    }

    /// The columns of a line that comes after it.
    pub(super) fn columns_of(
        &self,
        record: &CsvRecord,
        options: &ReadOptions,
    ) -> Result<ColumnMap, Mismatch> {
        let by_shape = || record.shape(options).map(|found| found.column_map);
        let is_as_wide = record.len() == self.width || record.len() == self.names.len();
        let column_map = match &self.column_map {
            Ok(column_map) => column_map.clone(),
            Err(error) => {
                let found = by_shape()?;
                let is_contradicted = is_as_wide && found.contradicts(&self.names, options);
                return if is_contradicted { Err(Mismatch::Near(self.explain(*error))) } else { Ok(found) };
            }
        };
        if is_as_wide {
            return Ok(column_map);
        } else if record.has_row_name(&column_map, self.names.len(), options) {
            return Ok(column_map.shifted(1));
        }
        // After a header in one of TLC's orders, a line in another is another file's. After any other header it
        // may be in that header's order, with cells added.
        match by_shape() {
            Ok(found) if column_map.is_a_shape(self.width) => Ok(found),
            _ if record.len() > self.width && record.is_empty_from(self.width) => Ok(column_map),
            Err(Mismatch::NoTimes) => Err(Mismatch::NoTimes),
            _ => Err(Mismatch::Near(format!(
                "the header has {} fields, and this line {}",
                self.width,
                record.len()
            ))),
        }
    }

    pub(super) fn explain(&self, error: HeaderError) -> String {
        format!("in the header, {}", error.explain(&self.names))
    }
}

fn join(names: &[String], separator: u8) -> String {
    let needs_quotes =
        |name: &str| name.bytes().any(|byte| SEPARATORS.contains(&byte) || b"\"\r\n[{".contains(&byte));
    let quote = |name: &String| {
        if needs_quotes(name) { format!("\"{}\"", name.replace('"', "\"\"")) } else { name.clone() }
    };
    names.iter().map(quote).collect::<Vec<_>>().join(&char::from(separator).to_string())
}
