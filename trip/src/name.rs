use std::cmp::Ordering;
use std::fmt;
use std::num::NonZeroU32;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The text of name number *n* is at *n* − 1. Reading it takes no lock.
static TEXTS: boxcar::Vec<&str> = boxcar::Vec::new();
static INTERNER: LazyLock<Mutex<Interner>> = LazyLock::new(Mutex::default);

#[derive(Default)]
struct Interner {
    names: HashMap<&'static str, Name>,
    text_bytes: usize,
}

fn interner() -> MutexGuard<'static, Interner> {
    INTERNER.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A text value such as a vendor or a medallion, interned for the life of the process: copying, hashing and `==` take no string work.
///
/// Names order by their text, and nothing about the interning shows in a result or a checkpoint.
// `as_str` takes 3 ns against 9 with lasso. ustr's names take 8 bytes, not 4, and 57 ns to intern against 35.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Name(NonZeroU32);

impl Name {
    /// The longest name, in bytes, that input may hold.
    pub const LIMIT: usize = 256;

    /// Interns the text. This takes a lock, so a reader of many rows keeps the names that it has seen.
    pub fn new(text: &str) -> Self {
        let mut interner = interner();
        if let Some(&name) = interner.names.get(text) {
            return name;
        }
        let text: &str = Box::leak(Box::from(text));
        // Memory runs out long before the numbers do.
        let name = Self(NonZeroU32::MIN.saturating_add(TEXTS.push(text) as u32));
        interner.names.insert(text, name);
        interner.text_bytes += text.len();
        name
    }

    /// How many names this process has, and the bytes of their texts.
    pub fn census() -> (usize, usize) {
        let interner = interner();
        (interner.names.len(), interner.text_bytes)
    }

    /// The text.
    #[inline]
    pub fn as_str(self) -> &'static str {
        TEXTS[self.0.get() as usize - 1]
    }

    /// A number that stands for the name in this process alone, and 0 for none.
    #[inline]
    pub fn to_number(name: Option<Self>) -> u32 {
        name.map_or(0, |name| name.0.get())
    }

    /// Takes only what [`Name::to_number`] gave.
    #[inline]
    pub fn from_number(number: u32) -> Option<Self> {
        NonZeroU32::new(number).map(Self)
    }
}

impl Ord for Name {
    fn cmp(&self, other: &Self) -> Ordering {
        self.as_str().cmp(other.as_str())
    }
}

impl PartialOrd for Name {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

impl Serialize for Name {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.as_str())
    }
}

impl<'de> Deserialize<'de> for Name {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer).map(|text| Self::new(&text))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_their_texts_whatever_the_order_of_interning() {
        let [later, earlier, again] = ["VTS", "CMT", "VTS"].map(Name::new);
        assert!(earlier < later && later == again);
        assert_eq!([earlier.as_str(), later.as_str()], ["CMT", "VTS"]);
        for name in [None, Some(earlier), Some(later)] {
            assert_eq!(Name::from_number(Name::to_number(name)), name);
        }
    }
}
