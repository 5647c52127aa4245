//! Which column holds which part of a trip.

mod names;
mod row;
mod shape;

pub use names::{HeaderError, Meaning};
use taxi_trip::Columns;

/// A column that trips are made from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Column {
    Pickup,
    Dropoff,
    /// A table that unites yellow and green trips has two columns for each time, and fills either.
    SparePickup,
    SpareDropoff,
    Vendor,
    /// The for-hire files of 2018 have two columns for the base, and fill either.
    SpareVendor,
    Medallion,
    PickupLon,
    PickupLat,
    DropoffLon,
    DropoffLat,
    /// `(lon,lat)` in one cell.
    PickupPoint,
    DropoffPoint,
    PickupZone,
    DropoffZone,
    Fare,
    Tip,
    Total,
    CongestionSurcharge,
}

impl Column {
    pub const COUNT: usize = Self::CongestionSurcharge as usize + 1;
    #[rustfmt::skip]
    pub const ALL: [Self; Self::COUNT] = {
        use Column::*;
        [
            Pickup, Dropoff, SparePickup, SpareDropoff, Vendor, SpareVendor, Medallion, PickupLon, PickupLat,
            DropoffLon, DropoffLat, PickupPoint, DropoffPoint, PickupZone, DropoffZone, Fare, Tip, Total,
            CongestionSurcharge,
        ]
    };

    /// What messages call it.
    pub fn label(self) -> &'static str {
        match self {
            Self::Pickup | Self::SparePickup => "pickup time",
            Self::Dropoff | Self::SpareDropoff => "dropoff time",
            Self::Vendor | Self::SpareVendor => "vendor",
            Self::Medallion => "medallion",
            Self::PickupLon => "pickup longitude",
            Self::PickupLat => "pickup latitude",
            Self::DropoffLon => "dropoff longitude",
            Self::DropoffLat => "dropoff latitude",
            Self::PickupPoint => "pickup point",
            Self::DropoffPoint => "dropoff point",
            Self::PickupZone => "pickup zone",
            Self::DropoffZone => "dropoff zone",
            Self::Fare => "fare",
            Self::Tip => "tip",
            Self::Total => "total amount",
            Self::CongestionSurcharge => "congestion surcharge",
        }
    }
}

/// The position of each [`Column`] in a row.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Layout([Option<u16>; Column::COUNT]);

impl Layout {
    /// The most columns that a file may have.
    pub const COLUMN_LIMIT: usize = 4096;

    #[inline(always)]
    pub fn position(&self, column: Column) -> Option<usize> {
        self.0[column as usize].map(usize::from)
    }

    /// Whether the cell at this position goes into a trip.
    pub fn reads(&self, position: usize) -> bool {
        Column::ALL.iter().any(|&column| self.position(column) == Some(position))
    }

    /// A column that both layouts have, in different positions.
    pub fn conflict(&self, other: &Self) -> Option<Column> {
        let differs =
            |&column: &Column| self.position(column).zip(other.position(column)).is_some_and(|(a, b)| a != b);
        Column::ALL.into_iter().find(differs)
    }

    pub fn columns(&self) -> Columns {
        fields(|column| self.position(column).is_some())
    }
}

/// The parts of a trip that these columns can fill.
pub fn fields(has: impl Fn(Column) -> bool) -> Columns {
    use Column::*;
    [
        (taxi_trip::Column::PICKUP_POINT, has(PickupLon) && has(PickupLat) || has(PickupPoint)),
        (taxi_trip::Column::DROPOFF_POINT, has(DropoffLon) && has(DropoffLat) || has(DropoffPoint)),
        (taxi_trip::Column::ZONES, has(PickupZone) && has(DropoffZone)),
        (Columns::only(taxi_trip::Column::VendorId), has(Vendor) || has(SpareVendor)),
        (Columns::only(taxi_trip::Column::Medallion), has(Medallion)),
        (Columns::only(taxi_trip::Column::FareAmount), has(Fare)),
        (Columns::only(taxi_trip::Column::TipAmount), has(Tip)),
        (Columns::only(taxi_trip::Column::TotalAmount), has(Total)),
        (Columns::only(taxi_trip::Column::CongestionSurcharge), has(CongestionSurcharge)),
    ]
    .into_iter()
    .filter(|&(_, present)| present)
    .fold(Columns::empty(), |all, (field, _)| all | field)
}
