//! Taxi trips as plain values: times, money, points and grids. Nothing here does I/O.

mod cents;
mod fields;
mod grid;
pub mod guard;
mod name;
mod point;
mod span;
pub mod text;
mod time;
mod trip;

pub use cents::Cents;
pub use fields::Fields;
pub use grid::{Cell, Grid};
pub use name::Name;
pub use point::Point;
pub use span::Span;
pub use time::Time;
pub use trip::{Trip, Zone};
