//! A hash of a file that is taken from the reads which happen anyway.

use std::fmt;

use xxhash_rust::xxh3::Xxh3;

/// The XXH3-128 hash of the first `len` bytes.
#[derive(Clone, Default)]
pub struct RunningHash {
    hasher: Xxh3,
    len: u64,
}

impl RunningHash {
    /// Takes what it lacks of the bytes at `position`, unless that would leave a gap.
    pub fn absorb(&mut self, position: u64, bytes: &[u8]) {
        let known = self.len.checked_sub(position).and_then(|known| usize::try_from(known).ok());
        if let Some(new) = known.and_then(|known| bytes.get(known..)) {
            self.hasher.update(new);
            self.len += new.len() as u64;
        }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn digest(&self) -> u128 {
        self.hasher.digest128()
    }
}

impl fmt::Debug for RunningHash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the hash of {} bytes", self.len)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_that_overlap_repeat_or_jump_ahead_give_the_hash_of_the_whole() {
        let bytes: Vec<u8> = (0..=255).cycle().take(3000).collect();
        let mut hash = RunningHash::default();
        for (range, len) in [(9..20, 0), (0..700, 700), (0..10, 700), (701..900, 700), (500..3000, 3000)] {
            hash.absorb(range.start as u64, &bytes[range]);
            assert_eq!(hash.len(), len);
        }
        assert_eq!(hash.digest(), xxhash_rust::xxh3::xxh3_128(&bytes));
    }
}
