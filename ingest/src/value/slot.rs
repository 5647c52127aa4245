//! The columns of an input that a trip's columns are read from.

use taxi_trip::Column::{self, *};
use taxi_trip::Columns;

use self::Slot::*;

/// A column of an input that has a meaning for a trip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    /// Holds this column of a trip.
    Of(Column),
    /// A table that unites yellow and green trips has two columns for each time, and fills either.
    SparePickup,
    SpareDropoff,
    /// The for-hire files of 2018 have two columns for the base, and fill either.
    SpareVendor,
    /// `(lon,lat)` in one cell.
    PickupPoint,
    DropoffPoint,
    /// What kind of change the row is, in a table that Debezium has fed.
    Change,
}

/// The slots of [`Column::CORE`] and what messages call them, in the order in which a rejection quotes them.
const CORE: [(Slot, &str); 20] = [
    (Of(PickupDatetime), "pickup time"),
    (Of(DropoffDatetime), "dropoff time"),
    (SparePickup, "pickup time"),
    (SpareDropoff, "dropoff time"),
    (Of(VendorId), "vendor"),
    (SpareVendor, "vendor"),
    (Of(Medallion), "medallion"),
    (Of(PickupLongitude), "pickup longitude"),
    (Of(PickupLatitude), "pickup latitude"),
    (Of(DropoffLongitude), "dropoff longitude"),
    (Of(DropoffLatitude), "dropoff latitude"),
    (PickupPoint, "pickup point"),
    (DropoffPoint, "dropoff point"),
    (Of(PickupLocationId), "pickup zone"),
    (Of(DropoffLocationId), "dropoff zone"),
    (Of(FareAmount), "fare"),
    (Of(TipAmount), "tip"),
    (Of(TotalAmount), "total amount"),
    (Of(CongestionSurcharge), "congestion surcharge"),
    (Change, "kind of change"),
];

impl Slot {
    pub const COUNT: usize = Change.index() + 1;

    /// Its place in an array of [`Slot::COUNT`].
    #[inline(always)]
    pub const fn index(self) -> usize {
        match self {
            Of(column) => column as usize,
            SparePickup => Column::ALL.len(),
            SpareDropoff => Column::ALL.len() + 1,
            SpareVendor => Column::ALL.len() + 2,
            PickupPoint => Column::ALL.len() + 3,
            DropoffPoint => Column::ALL.len() + 4,
            Change => Column::ALL.len() + 5,
        }
    }

    /// The slots that are always checked. Only they can reject a row or a file.
    pub fn core() -> impl Iterator<Item = Self> {
        CORE.into_iter().map(|(slot, _)| slot)
    }

    /// The slots of the other columns among these.
    pub fn extra(columns: Columns) -> impl Iterator<Item = Self> {
        (columns - Column::CORE).into_iter().map(Of)
    }

    #[inline]
    pub fn is_core(self) -> bool {
        !matches!(self, Of(column) if !Column::CORE.contains(column))
    }

    /// What messages call a core slot.
    pub fn label(self) -> &'static str {
        CORE.iter().find(|(slot, _)| *slot == self).map_or("value", |(_, label)| label)
    }

    /// The columns of a trip that depend on it.
    pub fn feeds(self) -> Columns {
        match self {
            Of(PickupDatetime) | SparePickup => PickupDatetime | DurationSeconds,
            Of(DropoffDatetime) | SpareDropoff => DropoffDatetime | DurationSeconds,
            Of(PickupLongitude | PickupLatitude) | PickupPoint => Column::PICKUP_POINT,
            Of(DropoffLongitude | DropoffLatitude) | DropoffPoint => Column::DROPOFF_POINT,
            SpareVendor => VendorId.into(),
            Change => Columns::empty(),
            Of(column) => column.into(),
        }
    }

    /// The columns of a trip that an input with these slots can fill.
    pub fn columns_of(has: impl Fn(Self) -> bool) -> Columns {
        let fills = |slot| match slot {
            // Half a point is no point.
            Of(column) if Column::POINTS.contains(column) => slot.feeds().iter().map(Of).all(&has),
            _ => has(slot),
        };
        let slots = Self::core().chain(Self::extra(Columns::all())).filter(|&slot| fills(slot));
        slots.fold(Column::TIMES | DurationSeconds, |columns, slot| columns | slot.feeds())
    }
}
