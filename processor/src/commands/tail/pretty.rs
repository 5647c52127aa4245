//! A log's row for a person at a terminal.

use std::sync::Arc;

use taxi_queries::rows::{DataType, Datum, Encoder, Field, Output};
use taxi_trip::text::printable;

use crate::terminal;

/// A ranking is cut to this many places, to fit a line.
const PLACES: usize = 5;

/// Shows a row's fields in their order, each after its name.
pub struct Pretty {
    pub output: Arc<Output>,
    /// Whether names are dimmed.
    pub colour: bool,
}

impl Encoder for Pretty {
    fn encode(&mut self, mut row: &[Datum<'_>], out: &mut Vec<u8>) {
        out.extend(self.fields(&self.output.fields, &mut row).bytes().chain([b'\n']));
    }
}

impl Pretty {
    /// Takes the data of these fields off the front of the row.
    fn fields(&self, fields: &[Field], row: &mut &[Datum<'_>]) -> String {
        let is_ranking = fields.iter().any(|field| matches!(field.data_type, DataType::List(..)));
        let is_route = !self.output.is_view && fields.iter().any(|field| field.name == "start");
        let mut line = String::new();
        for field in fields {
            let value = self.value(&field.data_type, row);
            line += &match field.name.as_str() {
                // A ranking is about the moment of the dropoff.
                "pickup" if is_ranking => continue,
                "start" if is_route => format!("  {value}"),
                "end" if is_route && line.contains(char::is_alphabetic) => format!(" → {value}"),
                "end" if is_route => format!("→{value}"),
                "trips" if is_route => format!(" ×{value}"),
                _ if is_ranking => format!("  {value}"),
                name => format!("  {} {value}", self.dim(name)),
            };
        }
        line.trim_start().to_owned()
    }

    fn value(&self, data_type: &DataType, row: &mut &[Datum<'_>]) -> String {
        match data_type {
            DataType::Struct(fields) => self.fields(fields, row),
            DataType::List(_, fields) => {
                let places = row.chunks(fields.len());
                let more = (places.len() > PLACES).then(|| self.dim(&format!(" +{}", places.len() - PLACES)));
                let shown: Vec<String> =
                    places.take(PLACES).map(|mut place| self.fields(fields, &mut place)).collect();
                // Names would not fit one line, so each place gets its own, clear of the time.
                let between = match shown.iter().any(|place| place.contains(" → ")) {
                    true => format!("\n{:21}", ""),
                    false => self.dim(" | "),
                };
                shown.join(&between) + &more.unwrap_or_default()
            }
            _ => match row.split_off_first() {
                None | Some(Datum::Null) => "null".to_owned(),
                Some(datum) => printable(&datum.to_string()).into_owned(),
            },
        }
    }

    fn dim(&self, text: &str) -> String {
        terminal::dim(&printable(text), self.colour)
    }
}

#[cfg(test)]
mod tests {
    use taxi_queries::Options;
    use taxi_queries::rows::Json;

    use super::*;

    fn plain(name: &str, json: &str) -> String {
        let output = taxi_queries::outputs(&Options::default())
            .into_iter()
            .find(|output| output.name == name)
            .unwrap();
        let (row, mut line) = (Json::new(&output).decode(json.as_bytes()).unwrap(), Vec::new());
        Pretty { output, colour: false }.encode(&row, &mut line);
        String::from_utf8(line).unwrap()
    }

    #[test]
    fn a_ranking_reads_as_arrows() {
        let route = r#"{"start":"237","end":"236","trips":9}"#;
        let times = r#""pickup":"2022-03-01 07:00:00","dropoff":"2022-03-01 08:00:00""#;
        let line = plain("top-routes", &format!(r#"{{{times},"routes":[{route},{route}]}}"#));
        assert_eq!(line, "2022-03-01 08:00:00  237→236 ×9 | 237→236 ×9\n");
    }

    #[test]
    fn input_text_cannot_steer_the_terminal() {
        let line = plain("hot-zones", r#"{"rectangle":"\u001b[2J","pickups":2}"#);
        assert_eq!(line, "rectangle \\u{1b}[2J  pickups 2\n");
    }
}
