use std::collections::{BTreeMap, HashMap};

use crate::text::fold;

/// What the editions of the lookup file call the two ids that are no place.
const NO_PLACE: [(u16, &str); 3] = [(264, "Unknown"), (264, "NV"), (265, "Outside of NYC")];

/// The names of TLC's taxi zones.
#[derive(Clone, Debug, Default)]
pub struct ZoneNames {
    names: BTreeMap<u16, ZoneName>,
    /// By folded name.
    ids: HashMap<String, u16>,
}

/// What a zone is called.
#[derive(Clone, Debug)]
pub struct ZoneName {
    /// Such as `Midtown Center`.
    pub zone: String,
    /// Such as `Manhattan`.
    pub borough: Option<String>,
    /// Such as `Yellow Zone`.
    pub service_zone: Option<String>,
}

impl ZoneName {
    /// Whether the file has a name for the zone.
    pub fn is_given(&self) -> bool {
        !self.zone.is_empty()
    }
}

impl ZoneNames {
    /// Reads TLC's `taxi_zone_lookup.csv`: the columns `LocationID`, `Zone` and, if there, `Borough` and
    /// `service_zone`, in any case.
    ///
    /// An error is a line and what is wrong with it.
    pub fn parse(text: &str) -> Result<Self, (usize, String)> {
        let mut reader =
            csv::ReaderBuilder::new().flexible(true).trim(csv::Trim::All).from_reader(text.as_bytes());
        let header = reader.headers().map_err(|error| (1, error.to_string()))?;
        let column = |name: &str| header.iter().position(|field| fold(field) == fold(name));
        let required = |name: &str| {
            column(name).ok_or_else(|| (1, format!("no {name} column; is this TLC's taxi_zone_lookup.csv?")))
        };
        let (id, zone) = (required("LocationID")?, required("Zone")?);
        let optional = [column("Borough"), column("service_zone")];

        let mut names = BTreeMap::new();
        for record in reader.records() {
            let record = record.map_err(|error| (line_of(text, error.position()), error.to_string()))?;
            let line = || line_of(text, record.position());
            let (Some(id), Some(zone)) = (record.get(id), record.get(zone)) else {
                return Err((line(), "the row has fewer fields than the header".into()));
            };
            let id = id.parse().map_err(|_| (line(), format!("{id:?} is not a zone's number")))?;
            let [borough, service_zone] =
                optional.map(|at| record.get(at?).filter(|name| !name.is_empty()).map(Into::into));
            names.insert(id, ZoneName { zone: zone.into(), borough, service_zone });
        }
        let own = names
            .iter()
            .rev()
            .filter(|(_, name)| name.is_given())
            .map(|(&id, name)| (id, name.zone.as_str()));
        let ids = NO_PLACE.into_iter().chain(own).map(|(id, name)| (fold(name), id)).collect();
        Ok(Self { names, ids })
    }

    /// The name of the zone with this location id.
    pub fn get(&self, id: u16) -> Option<&ZoneName> {
        self.names.get(&id).filter(|name| name.is_given())
    }

    /// The location id of a name in any case, spacing and punctuation. Zones that share a name have the lowest of
    /// their ids, as in TLC's shapes.
    pub fn id_of(&self, name: &str) -> Option<u16> {
        self.ids.get(&fold(name)).copied().filter(|_| name.contains(char::is_alphanumeric))
    }

    /// Every location id and its name, in order.
    pub fn iter(&self) -> impl Iterator<Item = (u16, &ZoneName)> {
        self.rows().filter(|(_, name)| name.is_given())
    }

    /// The same with the rows whose zone is empty, as `N/A` is once pandas has saved the file.
    pub fn rows(&self) -> impl Iterator<Item = (u16, &ZoneName)> {
        self.names.iter().map(|(&id, name)| (id, name))
    }
}

/// The line of a record. The csv crate's own number is too low after a CRLF or a blank line.
fn line_of(text: &str, position: Option<&csv::Position>) -> usize {
    let start = position.map_or(0, |position| position.byte() as usize);
    let rest = text.get(start..).unwrap_or_default().trim_start_matches(['\r', '\n']);
    1 + text[..text.len() - rest.len()].matches('\n').count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_has_its_line() {
        for (text, line, cause) in [
            ("", 1, "no LocationID column"),
            ("LocationID,Borough\n", 1, "no Zone column"),
            ("LocationID,Zone\r\n1,a\r\n\r\nx,b\r\n", 4, "\"x\" is not a zone's number"),
            ("LocationID,Zone\n1\n", 2, "the row has fewer fields"),
        ] {
            let error = ZoneNames::parse(text).unwrap_err();
            assert!(error.0 == line && error.1.contains(cause), "{error:?}");
        }
    }

    #[test]
    fn a_name_gives_the_lowest_of_its_ids() {
        let names = ZoneNames::parse("LocationID,Zone\n57,Corona\n56,Corona\n7,Astoria Park\n8,\n").unwrap();
        let ids = ["corona", "ASTORIA-PARK", "Astoria", "?", "Unknown"].map(|name| names.id_of(name));
        assert_eq!(ids, [Some(56), Some(7), None, None, Some(264)]);
    }
}
