//! Finds the columns of rows that come without a header: by `--column`, or by what their cells hold.

use taxi_trip::Column;

use super::fit::Fit;
use super::shape::{SHAPES, Shape};
use super::{ColumnMap, NOT_WHOLE_TRIPS, NameMatch};
use crate::options::ReadOptions;
use crate::rejection::excerpt;
use crate::value::{Slot, looks_like_time, trim};

const ADVICE: &str = "give each column's position, both times included, as in --column pickup_datetime=2";

/// Why the columns of a row cannot be told.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Mismatch {
    /// Nothing in it is like a trip.
    NoTimes,
    /// It comes close. This is the cause and the way out.
    Near(String),
}

/// The columns of a row with no header.
pub struct Found {
    pub column_map: ColumnMap,
    /// How many cells they take up. Empty ones may follow.
    pub width: usize,
    /// What would refuse it, if its amounts did not add up. Real files have only a few such rows.
    pub doubt: Option<String>,
}

impl ColumnMap {
    /// Whether a line of names, in which the times are not known, has some other core column elsewhere.
    pub fn contradicts(&self, names: &[String], options: &ReadOptions) -> bool {
        let is_elsewhere = |(at, name): (usize, &String)| {
            let mut slots = NameMatch::all(name, options).into_iter().map(|found| found.slot);
            slots.any(|slot| slot.is_core() && self.position(slot).is_some_and(|position| position != at))
        };
        options.columns.iter().all(|flag| flag.position().is_none())
            && names.iter().enumerate().any(is_elsewhere)
    }

    pub fn without_header(cells: &[&[u8]], options: &ReadOptions) -> Result<Found, Mismatch> {
        let positions = || options.columns.iter().filter_map(|flag| Some((flag, flag.position()?)));
        let is_time = |cell: &[u8]| looks_like_time(trim(cell), options.date_format.as_ref());
        let near = |cause: String| match cells.iter().filter(|cell| is_time(cell)).count() {
            0 => Mismatch::NoTimes,
            _ if is_event(cells) => Mismatch::Near(NOT_WHOLE_TRIPS.into()),
            _ => Mismatch::Near(cause),
        };
        // Positions that do not include both times only amend a shape.
        let Found { mut column_map, width, doubt } =
            match positions().filter(|(flag, _)| Column::TIMES.contains(flag.column)).count() {
                2 if is_event(cells) => return Err(near(String::new())),
                2 => Found { column_map: Self::EMPTY, width: cells.len(), doubt: None },
                _ => by_shape(cells, options).map_err(near)?,
            };
        for (flag, position) in positions() {
            match cells[..width].get(usize::from(position)) {
                None => return Err(near(format!("it has {width} fields, too few for {flag}"))),
                Some(cell) if Column::TIMES.contains(flag.column) && !is_time(cell) => {
                    return Err(near(format!("{flag} points at {}, which is not a time", excerpt(cell))));
                }
                Some(_) => column_map.0.iter_mut().for_each(|at| *at = at.filter(|&at| at != position)),
            }
        }
        for (flag, position) in positions() {
            column_map.0[Slot::Of(flag.column).index()] = Some(position);
        }
        Ok(Found { column_map, width, doubt })
    }
}

/// As in the data of Flink's training.
fn is_event(cells: &[&[u8]]) -> bool {
    cells.iter().any(|cell| matches!(trim(cell), b"START" | b"END"))
}

fn by_shape(cells: &[&[u8]], options: &ReadOptions) -> Result<Found, String> {
    let mut best: Option<(&Shape, usize, Fit)> = None;
    // A data frame writes its index, or the row's name, in front.
    let candidates = [0, 1].into_iter().flat_map(|before| SHAPES.iter().map(move |shape| (shape, before)));
    for (shape, before) in candidates {
        let Some(fit) = cells.get(before..).and_then(|cells| shape.fit(cells, options.date_format.as_ref()))
        else {
            continue;
        };
        let is_perfect = fit.is_perfect();
        if best.as_ref().is_none_or(|(.., best)| fit.rank() < best.rank()) {
            best = Some((shape, before, fit));
        }
        if is_perfect {
            break;
        }
    }
    let Some((shape, before, fit)) = best else {
        let width = cells.len();
        return Err(format!(
            "with no header, no known shape has {width} fields with the times in those places; {ADVICE}"
        ));
    };
    let doubt = fit.spoiler.map(|(position, slot)| {
        format!(
            "with no header, its {} fields come closest to the shape '{}', but field {}, {}, makes no sense as its \
             {}; {ADVICE}",
            cells.len(),
            shape.name,
            before + position + 1,
            excerpt(cells[before + position]),
            match slot {
                Slot::Of(Column::DurationSeconds) => "number",
                Slot::Of(column) => column.name(),
                _ => slot.label(),
            },
        )
    });
    match doubt {
        Some(cause) if !fit.makes_sense() => Err(cause),
        doubt => Ok(Found {
            column_map: shape.column_map(before as u16, fit.width, fit.unread),
            width: before + fit.width,
            doubt,
        }),
    }
}
