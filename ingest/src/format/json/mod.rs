//! JSON as programs write it.
//!
//! `serde_json` parses each object that is not spelled like the one before. Values stay text, so that a number means what it would in a CSV file.

mod cell;
mod connect;
pub mod document;
mod mend;
mod object;
mod scanner;
mod template;

use std::borrow::Cow;

pub use connect::{Schema, Schemas};
pub use mend::mend;
pub use object::{Keys, Object, keys_of, without_type_name};

/// The content of a string, or any other value as it is written.
#[inline(always)]
pub fn unquote(text: &str) -> Cow<'_, str> {
    match text.strip_prefix('"').and_then(|text| text.strip_suffix('"')) {
        // With no early exit, the search is vectorised.
        Some(inner) if inner.bytes().fold(false, |found, byte| found | (byte == b'\\')) => {
            serde_json::from_str(text).map_or(inner.into(), Cow::Owned)
        }
        Some(inner) => inner.into(),
        None => text.into(),
    }
}
