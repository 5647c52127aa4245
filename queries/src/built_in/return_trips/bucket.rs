//! The trips of a few cells, at four bytes each, so that hours of them fit the cache and scan as vectors.

use std::ops::Range;

use taxi_trip::Time;
use wide::u8x32;

use super::projection::{Projected, REACH};
use crate::prefetch::prefetch;

const LANES: usize = 32;

#[derive(Clone)]
struct Block {
    /// The low byte of each coordinate, by axis.
    axes: [[u8; LANES]; 4],
    first_dropoff: Time,
    last_dropoff: Time,
}

impl Block {
    /// The lanes, as bits, that are at most twice the reach past `corner` along every axis.
    #[inline]
    fn near(&self, corner: &[u8x32; 4]) -> u32 {
        let past = |axis: usize| u8x32::from_array(self.axes[axis]) - corner[axis];
        let furthest = past(0).max(past(1)).max(past(2).max(past(3)));
        furthest.min(u8x32::splat(2 * REACH as u8)).simd_eq(furthest).to_bitmask()
    }
}

/// Trips in stream order. The one at `ids[n]` is in lane `n % LANES` of block `n / LANES`.
#[derive(Clone, Default)]
pub(super) struct Bucket {
    blocks: Vec<Block>,
    ids: Vec<u32>,
}

impl Bucket {
    pub fn len(&self) -> usize {
        self.ids.len()
    }

    /// Has the newest blocks fetched, and the place of the next id.
    #[inline]
    pub fn prefetch(&self, blocks: usize) {
        for block in self.blocks.iter().rev().take(blocks) {
            prefetch(&block.axes[0]);
            prefetch(&block.axes[2]);
            prefetch(&block.last_dropoff);
        }
        self.ids.last().inspect(|&id| prefetch(id));
    }

    #[inline]
    pub fn push(&mut self, id: u32, position: Projected, dropoff: Time, horizon: Time) {
        let bytes = position.map(|steps| steps as u8);
        match (self.ids.len() % LANES, self.blocks.last_mut()) {
            (0, _) | (_, None) => {
                self.make_room(horizon);
                let axes = bytes.map(|byte| [byte; LANES]);
                self.blocks.push(Block { axes, first_dropoff: dropoff, last_dropoff: dropoff });
            }
            (lane, Some(block)) => {
                block.axes.iter_mut().zip(bytes).for_each(|(axis, byte)| axis[lane] = byte);
                block.last_dropoff = dropoff;
            }
        }
        self.ids.push(id);
    }

    /// Drops what has expired, once that pays for moving the rest.
    fn make_room(&mut self, horizon: Time) {
        let expired = |block: &Block| block.last_dropoff <= horizon;
        if self.blocks.len() == self.blocks.capacity()
            && self.blocks.get(self.blocks.len() / 4).is_some_and(expired)
        {
            let count = self.blocks.partition_point(expired);
            self.blocks.drain(..count);
            self.ids.drain(..count * LANES);
        }
    }

    /// Finds the ids of the trips that are within reach of `position` along every axis.
    #[inline]
    pub fn search<'a>(&'a self, position: Projected, dropoffs: &Range<Time>, mut found: impl FnMut(&'a u32)) {
        let corner = position.map(|steps| u8x32::splat((steps - REACH) as u8));
        for (number, block) in self.begun_before(dropoffs.end).iter().enumerate().rev() {
            let mut lanes = block.near(&corner);
            while lanes != 0 {
                let Some(id) = self.ids.get(number * LANES + lanes.trailing_zeros() as usize) else { break };
                found(id);
                lanes &= lanes - 1;
            }
            if block.first_dropoff < dropoffs.start {
                break;
            }
        }
    }

    /// Leaves out the blocks that begin at `end` or later, if there are more than a few.
    #[inline]
    fn begun_before(&self, end: Time) -> &[Block] {
        let begun = |block: &Block| block.first_dropoff < end;
        if self.blocks.iter().nth_back(2).is_none_or(begun) {
            return &self.blocks;
        }
        &self.blocks[..self.blocks.partition_point(begun)]
    }
}
