//! What queries are made of.

pub(crate) mod top_k;
