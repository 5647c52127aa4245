//! A batch's rows, gathered into runs that share a key, and so one lookup of their group.

use std::hash::BuildHasher;
use std::{iter, mem, vec};

use foldhash::fast::FixedState;
use taxi_trip::Name;

use super::read_row;
use crate::value::{Text, Value};

/// Twice as many places as a batch has rows.
const PLACE_BITS: u32 = 11;
const NONE: u32 = u32::MAX;

/// Runs come in the order of their first rows. A key may have several, so its rows may come in another order.
pub struct Runs<'a> {
    keys: Vec<&'a [Value]>,
    firsts: vec::IntoIter<u32>,
    /// For each row, the next of its run.
    next: Vec<u32>,
    pub key: Vec<Value>,
    pub rows: Vec<usize>,
}

impl<'a> Runs<'a> {
    pub fn new(keys: Vec<&'a [Value]>, rows: usize) -> Self {
        let mut hashes = vec![0_u64; rows];
        for column in &keys {
            for (hash, value) in hashes.iter_mut().zip(*column) {
                *hash = (hash.rotate_left(26) ^ fingerprint(value)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            }
        }
        // Keys that share a place only cut each other's runs short.
        let (mut latest, mut firsts, mut next) = ([NONE; 1 << PLACE_BITS], Vec::new(), vec![NONE; rows]);
        for (row, hash) in hashes.into_iter().enumerate() {
            let last = mem::replace(&mut latest[(hash >> (u64::BITS - PLACE_BITS)) as usize], row as u32);
            match next.get_mut(last as usize) {
                Some(next) if keys.iter().all(|column| column[last as usize] == column[row]) => {
                    *next = row as u32
                }
                _ => firsts.push(row as u32),
            }
        }
        Self { keys, firsts: firsts.into_iter(), next, key: Vec::new(), rows: Vec::new() }
    }

    /// Moves to the next run, if there is one.
    #[inline]
    pub fn advance(&mut self) -> bool {
        let Some(first) = self.firsts.next() else { return false };
        read_row(&self.keys, first as usize, &mut self.key);
        let follow = |&row: &u32| Some(self.next[row as usize]).filter(|&next| next != NONE);
        self.rows.clear();
        self.rows.extend(iter::successors(Some(first), follow).map(|row| row as usize));
        true
    }
}

/// Tells most values of a column apart. Unlike a hash it may differ for equal texts, so it need not read a name's letters.
#[inline]
fn fingerprint(value: &Value) -> u64 {
    match value {
        Value::Integer(number) => *number as u64,
        Value::Text(Text::Interned(name)) => Name::to_number(Some(*name)).into(),
        _ => FixedState::default().hash_one(value),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_row_is_in_one_run_of_its_own_key() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (rows, kinds) in [(0, 1), (1024, 3), (1024, 40), (9000, 200)] {
            let mut column = || Vec::from_iter((0..rows).map(|_| Value::Integer(rng.i64(0..kinds))));
            let (first, second) = (column(), column());
            let (mut runs, mut seen, mut count) = (Runs::new(vec![&first, &second], rows), Vec::new(), 0);
            while runs.advance() {
                assert!(runs.rows.iter().all(|&row| runs.key == [first[row].clone(), second[row].clone()]));
                seen.extend_from_slice(&runs.rows);
                count += 1;
            }
            seen.sort_unstable();
            assert_eq!(seen, Vec::from_iter(0..rows));
            assert!(kinds != 3 || count == 9, "{count}");
        }
    }
}
