//! What queries are made of, beside the keyed [state](crate::state) under them.

mod aggregate;
mod ranked_rows;
mod top_k;
mod top_list;
mod window;

pub use aggregate::KeyedAggregate;
pub(crate) use ranked_rows::RankedRows;
pub(crate) use top_k::{LEADERS, TopK};
pub(crate) use top_list::{Ranked, TopList};
pub(crate) use window::{SlidingWindow, Timed};
