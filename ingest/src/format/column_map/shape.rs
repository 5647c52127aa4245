//! The orders in which TLC and DEBS have published their columns.

use taxi_trip::Column::*;
use taxi_trip::Columns;

use super::ColumnMap;
use crate::value::Slot::{self, *};

pub struct Shape {
    pub name: &'static str,
    /// What each cell holds.
    pub slots: &'static [Slot],
    /// How many of the last cells may be left off, as in earlier years.
    pub optional: usize,
}

/// Stands for a number that is not read: the duration is computed from the times.
const UNREAD: Slot = Of(DurationSeconds);

/// Of two that fit a row equally well, the first is taken.
#[rustfmt::skip]
pub const SHAPES: [Shape; 8] = [
    Shape { name: "DEBS 2015", optional: 0, slots: &[
        Of(Medallion), Of(HackLicense), Of(PickupDatetime), Of(DropoffDatetime), UNREAD, Of(TripDistance),
        Of(PickupLongitude), Of(PickupLatitude), Of(DropoffLongitude), Of(DropoffLatitude), Of(PaymentType),
        Of(FareAmount), Of(Extra), Of(MtaTax), Of(TipAmount), Of(TollsAmount), Of(TotalAmount),
    ] },
    Shape { name: "yellow with zones", optional: 3, slots: &[
        Of(VendorId), Of(PickupDatetime), Of(DropoffDatetime), Of(PassengerCount), Of(TripDistance), Of(RateCodeId),
        Of(StoreAndFwdFlag), Of(PickupLocationId), Of(DropoffLocationId), Of(PaymentType), Of(FareAmount), Of(Extra),
        Of(MtaTax), Of(TipAmount), Of(TollsAmount), Of(ImprovementSurcharge), Of(TotalAmount),
        Of(CongestionSurcharge), Of(AirportFee), Of(CbdCongestionFee),
    ] },
    Shape { name: "yellow with points", optional: 0, slots: &[
        Of(VendorId), Of(PickupDatetime), Of(DropoffDatetime), Of(PassengerCount), Of(TripDistance),
        Of(PickupLongitude), Of(PickupLatitude), Of(RateCodeId), Of(StoreAndFwdFlag), Of(DropoffLongitude),
        Of(DropoffLatitude), Of(PaymentType), Of(FareAmount), Of(Extra), Of(MtaTax), Of(TipAmount), Of(TollsAmount),
        Of(ImprovementSurcharge), Of(TotalAmount),
    ] },
    Shape { name: "yellow with points, before 2015", optional: 0, slots: &[
        Of(VendorId), Of(PickupDatetime), Of(DropoffDatetime), Of(PassengerCount), Of(TripDistance),
        Of(PickupLongitude), Of(PickupLatitude), Of(RateCodeId), Of(StoreAndFwdFlag), Of(DropoffLongitude),
        Of(DropoffLatitude), Of(PaymentType), Of(FareAmount), Of(Extra), Of(MtaTax), Of(TipAmount), Of(TollsAmount),
        Of(TotalAmount),
    ] },
    Shape { name: "2009 points", optional: 0, slots: &[
        Of(VendorId), Of(PickupDatetime), Of(DropoffDatetime), Of(PassengerCount), Of(TripDistance), PickupPoint,
        Of(RateCodeId), Of(StoreAndFwdFlag), DropoffPoint, Of(PaymentType), Of(FareAmount), Of(Extra), Of(MtaTax),
        Of(TipAmount), Of(TollsAmount), Of(TotalAmount),
    ] },
    Shape { name: "green with zones", optional: 2, slots: &[
        Of(VendorId), Of(PickupDatetime), Of(DropoffDatetime), Of(StoreAndFwdFlag), Of(RateCodeId),
        Of(PickupLocationId), Of(DropoffLocationId), Of(PassengerCount), Of(TripDistance), Of(FareAmount), Of(Extra),
        Of(MtaTax), Of(TipAmount), Of(TollsAmount), UNREAD, Of(ImprovementSurcharge), Of(TotalAmount),
        Of(PaymentType), Of(TripType), Of(CongestionSurcharge), Of(CbdCongestionFee),
    ] },
    Shape { name: "green with points", optional: 0, slots: &[
        Of(VendorId), Of(PickupDatetime), Of(DropoffDatetime), Of(StoreAndFwdFlag), Of(RateCodeId),
        Of(PickupLongitude), Of(PickupLatitude), Of(DropoffLongitude), Of(DropoffLatitude), Of(PassengerCount),
        Of(TripDistance), Of(FareAmount), Of(Extra), Of(MtaTax), Of(TipAmount), Of(TollsAmount), UNREAD,
        Of(ImprovementSurcharge), Of(TotalAmount), Of(PaymentType), Of(TripType),
    ] },
    Shape { name: "green with points, before 2015", optional: 0, slots: &[
        Of(VendorId), Of(PickupDatetime), Of(DropoffDatetime), Of(StoreAndFwdFlag), Of(RateCodeId),
        Of(PickupLongitude), Of(PickupLatitude), Of(DropoffLongitude), Of(DropoffLatitude), Of(PassengerCount),
        Of(TripDistance), Of(FareAmount), Of(Extra), Of(MtaTax), Of(TipAmount), Of(TollsAmount), UNREAD,
        Of(TotalAmount), Of(PaymentType), Of(TripType),
    ] },
];

impl Shape {
    /// For rows that have `before` cells in front of the shape's `width`.
    pub fn column_map(&self, before: u16, width: usize, unread: Columns) -> ColumnMap {
        let mut column_map = ColumnMap::EMPTY;
        for (slot, position) in self.slots.iter().take(width).zip(before..) {
            column_map.0[slot.index()] = Some(position);
        }
        for unread in unread.iter().map(Of).chain([UNREAD]) {
            column_map.0[unread.index()] = None;
        }
        column_map
    }
}

impl ColumnMap {
    /// Whether it is the map of a shape, for rows of this width.
    pub fn is_a_shape(&self, width: usize) -> bool {
        let is = |shape: &Shape, before| {
            *self == shape.column_map(before, width.saturating_sub(before.into()), Columns::empty())
        };
        SHAPES.iter().any(|shape| is(shape, 0) || is(shape, 1))
    }
}
