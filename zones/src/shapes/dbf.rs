//! The table of a `.dbf` file, which has a record for each shape.

use std::ops::Range;

const DESCRIPTOR_BYTES: usize = 32;
const END_OF_FIELDS: u8 = 0x0d;
const DELETED: u8 = b'*';
/// TLC has 263.
const MOST_RECORDS: usize = 5000;

pub(super) struct Attributes {
    pub location_id: u16,
    pub object_id: Option<u16>,
    pub name: Option<String>,
    pub borough: Option<String>,
}

/// Each record, or `None` for a deleted one. An error is a predicate, like `is cut short`.
pub(super) fn records(file: &[u8]) -> Result<Vec<Option<Attributes>>, String> {
    let cut = || "is cut short".to_owned();
    let &[_, _, _, _, a, b, c, d, e, f, g, h, ..] = file else { return Err(cut()) };
    let count = u32::from_le_bytes([a, b, c, d]) as usize;
    let [header_bytes, record_bytes] = [[e, f], [g, h]].map(|bytes| usize::from(u16::from_le_bytes(bytes)));
    if count > MOST_RECORDS {
        return Err(format!("has more than {MOST_RECORDS} records"));
    }
    let (header, body) = file.split_at_checked(header_bytes).ok_or_else(cut)?;
    let fields = fields(header);
    let field = |names: &[&str]| fields.iter().find(|(name, _)| names.contains(&&**name)).map(|(_, at)| at);
    // A name has at most ten letters, so an export of `location_id` loses its last.
    let location_id = field(&["locationid", "location_i"]).ok_or("has no LocationID field")?;
    let [object_id, name, borough] = ["objectid", "zone", "borough"].map(|name| field(&[name]));

    let record = |index: usize| {
        let bytes = body.get(index * record_bytes..(index + 1) * record_bytes).ok_or_else(cut)?;
        if bytes.first() == Some(&DELETED) {
            return Ok(None);
        }
        let text = |at: Option<&Range<usize>>| {
            let text = String::from_utf8_lossy(bytes.get(at?.clone())?);
            Some(text.trim_matches([' ', '\0']).to_owned()).filter(|text| !text.is_empty())
        };
        let id = |at| text(at).and_then(|text| whole_number(&text));
        let location_id = id(Some(location_id))
            .ok_or_else(|| format!("has no zone's number as the LocationID of record {}", index + 1))?;
        Ok(Some(Attributes {
            location_id,
            object_id: id(object_id),
            name: text(name),
            borough: text(borough),
        }))
    };
    (0..count).map(record).collect()
}

/// Each field's name in lower case, and its bytes in a record.
fn fields(header: &[u8]) -> Vec<(String, Range<usize>)> {
    let descriptors = header.as_chunks::<DESCRIPTOR_BYTES>().0.iter().skip(1);
    // A record's first byte says whether it is deleted.
    let mut end = 1;
    let fields = descriptors.take_while(|descriptor| descriptor[0] != END_OF_FIELDS).map(|descriptor| {
        let name = descriptor[..11].split(|&byte| byte == 0).next().unwrap_or_default();
        let start = end;
        end += usize::from(descriptor[16]);
        (String::from_utf8_lossy(name).trim().to_lowercase(), start..end)
    });
    fields.collect()
}

/// Some programs write every number with decimals.
fn whole_number(text: &str) -> Option<u16> {
    let number: f64 = text.parse().ok()?;
    Some(number as u16).filter(|&whole| f64::from(whole) == number)
}
