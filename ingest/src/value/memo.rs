use rustc_hash::FxHashMap;

const RECENT_BITS: u32 = 6;
/// Several times the city's fleet. A memo that outgrows it starts again.
const CAPACITY: usize = 100_000;

/// The results of a costly function of a key, for one thread.
///
/// Most columns of names hold a handful of values, so a small table in front spares nearly all hashing.
pub struct Memo<K, V> {
    recent: [Option<(K, V)>; 1 << RECENT_BITS],
    all: FxHashMap<K, V>,
}

impl<K: Copy, V: Copy> Default for Memo<K, V> {
    fn default() -> Self {
        Self { recent: [None; _], all: FxHashMap::default() }
    }
}

impl<K: Copy + Eq + std::hash::Hash + Into<u128>, V: Copy> Memo<K, V> {
    #[inline(always)]
    pub fn get(&mut self, key: K, compute: impl FnOnce() -> V) -> V {
        let slot =
            ((key.into() as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - RECENT_BITS)) as usize;
        match self.recent[slot] {
            Some((held, value)) if held == key => value,
            _ => {
                let value = self.look_up(key, compute);
                self.recent[slot] = Some((key, value));
                value
            }
        }
    }

    #[inline(never)]
    fn look_up(&mut self, key: K, compute: impl FnOnce() -> V) -> V {
        if self.all.len() == CAPACITY {
            self.all.clear();
        }
        *self.all.entry(key).or_insert_with(compute)
    }
}
