//! A record as one line for a person at a terminal.

use std::{env, fmt};

use anyhow::Result;
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use taxi_trip::text::printable;

/// A ranking is cut to this many places, to fit a line.
const PLACES: usize = 5;

/// The record's fields in their own order, with dimmed names unless `NO_COLOR` is set.
pub fn line(json: &[u8]) -> Result<String> {
    render(serde_json::from_slice(json)?, env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()))
}

fn render(value: &RawValue, colour: bool) -> Result<String> {
    let dim = |text: &str| {
        if colour { format!("\x1b[2m{}\x1b[0m", printable(text)) } else { printable(text).into_owned() }
    };
    let text = value.get();
    Ok(match text.as_bytes().first() {
        Some(b'"') => printable(&serde_json::from_str::<String>(text)?).into_owned(),
        Some(b'[') => {
            let places: Vec<&RawValue> = serde_json::from_str(text)?;
            let shown: Vec<String> =
                places.iter().take(PLACES).map(|place| render(place, colour)).collect::<Result<_>>()?;
            let more = if places.len() > PLACES {
                dim(&format!(" +{}", places.len() - PLACES))
            } else {
                String::new()
            };
            shown.join(&dim(" | ")) + &more
        }
        Some(b'{') => {
            let Fields(fields) = serde_json::from_str(text)?;
            let is_ranking = fields.iter().any(|(_, value)| value.get().starts_with('['));
            let mut line = String::new();
            for (name, value) in &fields {
                let value = render(value, colour)?;
                line += &match name.as_str() {
                    // A ranking is about the moment of the dropoff.
                    "pickup" if is_ranking => continue,
                    "start" => format!("  {value}"),
                    "end" => format!("→{value}"),
                    "trips" if fields.iter().any(|(name, _)| name == "start") => format!(" ×{value}"),
                    _ if is_ranking => format!("  {value}"),
                    _ => format!("  {} {value}", dim(name)),
                };
            }
            line.trim_start().to_owned()
        }
        _ => text.to_owned(),
    })
}

/// An object's fields, which `serde_json::Value` would sort by name.
struct Fields<'a>(Vec<(String, &'a RawValue)>);

impl<'de> Deserialize<'de> for Fields<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Fields<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(field) = map.next_entry()? {
            self.0.push(field);
        }
        Ok(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plain(json: &str) -> String {
        render(serde_json::from_str(json).unwrap(), false).unwrap()
    }

    #[test]
    fn a_ranking_reads_as_arrows() {
        let route = r#"{"start":"237","end":"236","trips":9}"#;
        let json = format!(r#"{{"pickup":"a","dropoff":"2022-03-01 08:00:00","routes":[{route},{route}]}}"#);
        assert_eq!(plain(&json), "2022-03-01 08:00:00  237→236 ×9 | 237→236 ×9");
    }

    #[test]
    fn input_text_cannot_steer_the_terminal() {
        assert_eq!(plain(r#"{"key":"\u001b[2J","trips":2}"#), r"key \u{1b}[2J  trips 2");
    }
}
