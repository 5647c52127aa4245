//! Finds the columns of rows that come without a header, by what their cells hold.

use taxi_trip::Column::*;

use super::ColumnMap;
use crate::options::DateFormat;
use crate::value::Slot::{self, *};
use crate::value::{self, Number};

/// What a cell of a shape must look like. All but a time may be missing.
#[derive(Clone, Copy)]
enum CellPattern {
    Any,
    Time,
    Number,
    Whole,
    /// The store-and-forward flag.
    Flag,
    Pair,
}

struct Shape {
    /// The kinds of the first cells; the rest are amounts.
    patterns: &'static [CellPattern],
    /// What each cell holds.
    slots: &'static [Slot],
}

/// The fifth cell is the duration, which is computed from the times instead.
#[rustfmt::skip]
const DEBS: Shape = {
    use CellPattern::*;
    Shape {
        patterns: &[Any, Any, Time, Time, Number, Number, Number, Number, Number, Number, Any],
        slots: &[
            Of(Medallion), Of(HackLicense), Of(PickupDatetime), Of(DropoffDatetime), Of(DurationSeconds),
            Of(TripDistance), Of(PickupLongitude), Of(PickupLatitude), Of(DropoffLongitude), Of(DropoffLatitude),
            Of(PaymentType), Of(FareAmount), Of(Extra), Of(MtaTax), Of(TipAmount), Of(TollsAmount), Of(TotalAmount),
        ],
    }
};

#[rustfmt::skip]
const YELLOW_ZONES: Shape = {
    use CellPattern::*;
    Shape {
        patterns: &[Any, Time, Time, Whole, Number, Whole, Flag, Whole, Whole, Any],
        slots: &[
            Of(VendorId), Of(PickupDatetime), Of(DropoffDatetime), Of(PassengerCount), Of(TripDistance),
            Of(RateCodeId), Of(StoreAndFwdFlag), Of(PickupLocationId), Of(DropoffLocationId), Of(PaymentType),
            Of(FareAmount), Of(Extra), Of(MtaTax), Of(TipAmount), Of(TollsAmount), Of(ImprovementSurcharge),
            Of(TotalAmount), Of(CongestionSurcharge), Of(AirportFee), Of(CbdCongestionFee),
        ],
    }
};

#[rustfmt::skip]
const YELLOW_POINTS: Shape = {
    use CellPattern::*;
    Shape {
        patterns: &[Any, Time, Time, Whole, Number, Number, Number, Whole, Flag, Number, Number, Any],
        slots: &[
            Of(VendorId), Of(PickupDatetime), Of(DropoffDatetime), Of(PassengerCount), Of(TripDistance),
            Of(PickupLongitude), Of(PickupLatitude), Of(RateCodeId), Of(StoreAndFwdFlag), Of(DropoffLongitude),
            Of(DropoffLatitude), Of(PaymentType), Of(FareAmount), Of(Extra), Of(MtaTax), Of(TipAmount),
            Of(TollsAmount), Of(ImprovementSurcharge), Of(TotalAmount),
        ],
    }
};

#[rustfmt::skip]
const PAIRS_2009: Shape = {
    use CellPattern::*;
    Shape {
        patterns: &[Any, Time, Time, Whole, Number, Pair, Whole, Flag, Pair, Any],
        slots: &[
            Of(VendorId), Of(PickupDatetime), Of(DropoffDatetime), Of(PassengerCount), Of(TripDistance),
            PickupPoint, Of(RateCodeId), Of(StoreAndFwdFlag), DropoffPoint, Of(PaymentType), Of(FareAmount),
            Of(Extra), Of(MtaTax), Of(TipAmount), Of(TollsAmount), Of(TotalAmount),
        ],
    }
};

impl CellPattern {
    fn admits(self, cell: &[u8], dates: Option<&DateFormat>) -> bool {
        let cell = value::trim(cell);
        match self {
            Self::Any => true,
            Self::Time => value::looks_like_time(cell, dates),
            Self::Number if is_plain_number(cell) => true,
            _ if value::is_missing(cell) => true,
            Self::Number => Number::parse(cell).is_some(),
            Self::Whole => whole(cell).is_some(),
            Self::Flag => {
                matches!(cell, [b'Y' | b'N' | b'y' | b'n' | b'*'])
                    || matches!(whole(cell), Some(0 | 1))
                    || cell.eq_ignore_ascii_case(b"true")
                    || cell.eq_ignore_ascii_case(b"false")
            }
            Self::Pair => cell.starts_with(b"(") && cell.ends_with(b")"),
        }
    }
}

/// The usual case, told without parsing: every message of a CSV producer comes through here.
fn is_plain_number(cell: &[u8]) -> bool {
    let digits = cell.iter().filter(|byte| byte.is_ascii_digit()).count();
    digits == cell.len() || digits > 0 && digits + 1 == cell.len() && cell.contains(&b'.')
}

fn whole(cell: &[u8]) -> Option<i64> {
    Number::parse(value::trim(cell))?.whole()
}

fn size(cell: &[u8]) -> f64 {
    let general = || Number::parse(value::trim(cell)).map_or(0.0, Number::to_f64);
    fast_float2::parse(cell).unwrap_or_else(|_| general()).abs()
}

impl Shape {
    fn fits(&self, cells: &[&[u8]], width: usize, dates: Option<&DateFormat>) -> bool {
        let patterns = self.patterns.iter().chain(std::iter::repeat(&CellPattern::Number));
        cells.len() >= width
            && cells[width..].iter().all(|cell| value::trim(cell).is_empty())
            && cells[..width].iter().zip(patterns).all(|(cell, pattern)| pattern.admits(cell, dates))
    }

    fn column_map(&self, width: usize) -> ColumnMap {
        let mut column_map = ColumnMap::EMPTY;
        for (slot, position) in self.slots.iter().take(width).zip(0..) {
            column_map.0[slot.index()] = Some(position);
        }
        // Before 2015 there was no improvement surcharge, and the total stood in its place.
        if column_map.position(Of(TotalAmount)).is_none() {
            column_map.0.swap(Of(TotalAmount).index(), Of(ImprovementSurcharge).index());
        }
        column_map
    }
}

impl ColumnMap {
    /// The columns of the shape that this row has, and their number. Empty cells may follow those.
    pub fn from_shape(cells: &[&[u8]], dates: Option<&DateFormat>) -> Option<(Self, usize)> {
        if cells.len() < 16 {
            return None;
        }
        // An empty 19th cell is a missing total, or else a trailing separator after a total that covers the fare.
        let points_width = match cells.get(18) {
            Some(last) if !value::trim(last).is_empty() || size(cells[17]) < size(cells[12]) => 19,
            _ => 18,
        };
        let zones = (&YELLOW_ZONES, cells.len().clamp(17, 20));
        let points = (&YELLOW_POINTS, points_width);
        // A row of blanks and zeros can fit both. With points, its tenth and eleventh cells are a point
        // or both 0; with zones, they are a small payment code and the fare.
        let has_zones = size(cells[9]) < 10.0 && (size(cells[10]) > 0.0 || size(cells[8]) > 1.0);
        let [first, second] = if has_zones { [zones, points] } else { [points, zones] };
        [(&DEBS, 17), first, second, (&PAIRS_2009, 16)]
            .into_iter()
            .find(|&(shape, width)| shape.fits(cells, width, dates))
            .map(|(shape, width)| (shape.column_map(width), width))
    }
}
