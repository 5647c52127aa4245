//! Taxi trips as plain values: the table of columns, times, money, points and grids. Nothing here does I/O.

mod cents;
mod column;
mod extras;
mod grid;
pub mod guard;
mod marker;
mod name;
mod point;
mod rejection;
mod span;
pub mod text;
mod time;
mod trip;
mod value;
mod zone_names;

pub use cents::Cents;
pub use column::{Column, Columns};
pub use enumset::enum_set;
pub use extras::Extras;
pub use grid::{Cell, Grid};
pub use marker::{Marker, Watermark};
pub use name::Name;
pub use point::Point;
pub use rejection::Rejection;
pub use span::Span;
pub use time::Time;
pub use trip::{Trip, Zone};
pub use value::{Type, Value};
pub use zone_names::{ZoneName, ZoneNames};
