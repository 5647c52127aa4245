//! The start of a container file: its schema, its codec, and the marker that ends each block.

use super::codec::Codec;
use super::cursor::{Cursor, Damage};

pub const HEADER_LIMIT: usize = 4 << 20;

pub type SyncMarker = [u8; 16];

pub struct Header<'a> {
    pub schema: &'a str,
    pub codec: Codec,
    pub sync: SyncMarker,
    pub length: usize,
}

impl<'a> Header<'a> {
    /// `start` is the first [`HEADER_LIMIT`] bytes of the file, or all of it.
    pub fn parse(start: &'a [u8]) -> Result<Self, String> {
        let (mut cursor, mut schema, mut codec) = (Cursor::new(start), None, &b"null"[..]);
        let read = cursor.array::<4>().and_then(|_magic| {
            cursor.items(|cursor| {
                match (cursor.bytes(None)?, cursor.bytes(None)?) {
                    (b"avro.schema", value) => schema = str::from_utf8(value).ok(),
                    (b"avro.codec", value) => codec = value,
                    _ => {}
                }
                Ok(())
            })?;
            cursor.array()
        });
        let sync = read.map_err(|damage| match damage {
            Damage::CutOff if start.len() < HEADER_LIMIT => "it is cut off within its Avro header".to_owned(),
            Damage::CutOff => format!("its Avro header is longer than {} MiB", HEADER_LIMIT >> 20),
            damage => format!("its Avro header is damaged: {damage}"),
        })?;
        let schema = schema.ok_or("its Avro header has no schema")?;
        Ok(Self { schema, codec: Codec::named(codec)?, sync, length: start.len() - cursor.rest.len() })
    }
}
