use std::io::Read;

use taxi_trip::ZoneNames;

/// TLC's lookup file has 12 kB.
const MOST_BYTES: u64 = 4 << 20;

/// Reads a `taxi_zone_lookup.csv` that was found, and may be anything. An error says what is wrong with it.
pub fn read_names(file: impl Read) -> Result<ZoneNames, String> {
    let mut bytes = Vec::new();
    file.take(MOST_BYTES + 1).read_to_end(&mut bytes).map_err(|error| error.to_string())?;
    if bytes.len() as u64 > MOST_BYTES {
        return Err("it is too large for a lookup file".into());
    }
    let text = String::from_utf8_lossy(&bytes);
    let names = ZoneNames::parse(&text).map_err(|(line, cause)| format!("line {line}: {cause}"))?;
    if names.iter().next().is_none() { Err("it names no zone".into()) } else { Ok(names) }
}
