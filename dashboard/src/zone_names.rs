use std::collections::HashMap;
use std::fs;
use std::path::Path;

use crate::Error;

/// The names of TLC's taxi zones.
#[derive(Clone, Debug, Default)]
pub struct ZoneNames(HashMap<u16, ZoneName>);

#[derive(Clone, Debug)]
pub(crate) struct ZoneName {
    pub zone: String,
    pub borough: Option<String>,
}

impl ZoneNames {
    /// Reads TLC's `taxi_zone_lookup.csv`: the columns `LocationID`, `Zone` and, if there, `Borough`, in any case.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let text = fs::read(path).map_err(|cause| Error::Read(path.into(), cause))?;
        let malformed = |line: usize, cause: String| Error::Malformed {
            place: format!("{}, line {line}", path.display()),
            cause,
        };
        let text = String::from_utf8_lossy(&text);
        let mut reader =
            csv::ReaderBuilder::new().flexible(true).trim(csv::Trim::All).from_reader(text.as_bytes());
        let header = reader.headers().map_err(|error| malformed(1, error.to_string()))?;
        let column =
            |name: &str| header.iter().position(|field| field.replace('_', "").eq_ignore_ascii_case(name));
        let required = |name: &str| {
            column(name)
                .ok_or_else(|| malformed(1, format!("no {name} column; is this TLC's taxi_zone_lookup.csv?")))
        };
        let (id, zone, borough) = (required("LocationID")?, required("Zone")?, column("Borough"));

        let mut names = HashMap::new();
        for record in reader.records() {
            let record = record.map_err(|error| Error::Read(path.into(), error.into()))?;
            let line = || line_of(&text, record.position().map_or(0, |position| position.byte() as usize));
            let (Some(id), Some(zone)) = (record.get(id), record.get(zone)) else {
                return Err(malformed(line(), "the row has fewer fields than the header".into()));
            };
            let id = id.parse().map_err(|_| malformed(line(), format!("{id:?} is not a zone's number")))?;
            let borough = borough.and_then(|at| record.get(at)).filter(|name| !name.is_empty());
            names.insert(id, ZoneName { zone: zone.into(), borough: borough.map(Into::into) });
        }
        Ok(Self(names))
    }

    pub(crate) fn get(&self, id: u16) -> Option<&ZoneName> {
        self.0.get(&id).filter(|name| !name.zone.is_empty())
    }
}

/// The line of a record. The csv crate's own number is too low after a CRLF or a blank line.
fn line_of(text: &str, position: usize) -> usize {
    let rest = text.get(position..).unwrap_or_default().trim_start_matches(['\r', '\n']);
    1 + text[..text.len() - rest.len()].matches('\n').count()
}
