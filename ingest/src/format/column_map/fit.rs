//! Whether a row's cells make sense as a shape.

use taxi_trip::Column::*;
use taxi_trip::{Columns, Type};

use super::shape::Shape;
use crate::options::DateFormat;
use crate::value::Slot::{self, *};
use crate::value::{self, Number, quick};

const HALF_A_CENT: f64 = 0.005;

/// How a row's cells fit a shape whose width and times they have.
#[derive(Default)]
pub struct Fit {
    pub width: usize,
    /// The cells that cannot be what the shape has there, such as a word for an amount.
    wrong: usize,
    /// Those that could be, but hardly ever are, such as a tax of $186.
    unlikely: usize,
    /// The fees that no such fee ever was, and that are left unread.
    pub unread: Columns,
    /// The amounts give the total, to the cent.
    adds_up: bool,
    /// The position and the slot of the first cell that is wrong, or else of the first that is unlikely.
    pub spoiler: Option<(usize, Slot)>,
}

impl Fit {
    /// Real files have unlikely values too, but then the amounts add up.
    pub fn makes_sense(&self) -> bool {
        self.wrong == 0 && (self.unlikely == 0 || self.adds_up)
    }

    /// Lower is better.
    pub fn rank(&self) -> impl Ord + use<> {
        (!self.makes_sense(), self.wrong + self.unlikely, !self.adds_up)
    }

    pub fn is_perfect(&self) -> bool {
        self.spoiler.is_none() && self.adds_up
    }

    fn refute(&mut self, position: usize, slot: Slot) {
        self.spoiler = self.spoiler.filter(|_| self.wrong > 0).or(Some((position, slot)));
        self.wrong += 1;
    }

    fn doubt(&mut self, position: usize, slot: Slot) {
        self.spoiler.get_or_insert((position, slot));
        self.unlikely += 1;
    }
}

impl Shape {
    /// `None` if the row has another width, or its times are elsewhere. Empty cells may follow the last.
    pub fn fit(&self, cells: &[&[u8]], dates: Option<&DateFormat>) -> Option<Fit> {
        let width = cells.len().min(self.slots.len());
        let is_filled = |cell: &&[u8]| !value::trim(cell).is_empty();
        if width + self.optional < self.slots.len() || cells[width..].iter().any(is_filled) {
            return None;
        }
        let (mut fit, mut amounts) = (Fit { width, ..Fit::default() }, Amounts::default());
        for (position, (cell, &slot)) in cells.iter().zip(self.slots).enumerate() {
            let cell = value::trim(cell);
            if let Of(PickupDatetime | DropoffDatetime) = slot {
                value::looks_like_time(cell, dates).then_some(())?;
            } else if !value::is_missing(cell) {
                let number = number(cell);
                if !can_be(slot, cell, number) {
                    fit.refute(position, slot);
                } else if let (Of(fee @ (AirportFee | CbdCongestionFee)), Some(number)) = (slot, number)
                    && !is_a_fee(number)
                {
                    fit.unread |= fee;
                } else if let Some(number) = number {
                    amounts.add(position, slot, number);
                    if !is_likely(slot, number) {
                        fit.doubt(position, slot);
                    }
                }
            }
        }
        fit.adds_up = amounts.add_up();
        if let Some((position, slot)) = amounts.misplaced_total() {
            fit.doubt(position, slot);
        }
        if let Some(position) = amounts.stray_surcharge() {
            fit.refute(position, Of(CongestionSurcharge));
        }
        Some(fit)
    }
}

/// Plain digits are told without the general parser: every message of a CSV producer comes through here.
fn number(cell: &[u8]) -> Option<f64> {
    let plain = cell.last().filter(|last| last.is_ascii_digit()).and_then(|_| fast_float2::parse(cell).ok());
    plain.or_else(|| Number::parse(cell).map(Number::to_f64))
}

fn is_whole(number: f64) -> bool {
    quick::exact_integer(number).is_some()
}

fn can_be(slot: Slot, cell: &[u8], number: Option<f64>) -> bool {
    match slot {
        Of(StoreAndFwdFlag) => {
            matches!(cell, [b'Y' | b'N' | b'y' | b'n' | b't' | b'f' | b'*'])
                || matches!(number, Some(0.0 | 1.0))
                || cell.eq_ignore_ascii_case(b"true")
                || cell.eq_ignore_ascii_case(b"false")
        }
        Of(DurationSeconds) => number.is_some(),
        Of(column) => match column.value_type() {
            Type::Text => true,
            Type::Integer => number.is_some_and(is_whole),
            _ => number.is_some(),
        },
        _ => cell.starts_with(b"(") && cell.ends_with(b")"),
    }
}

/// The limits leave room for rates to rise.
fn is_likely(slot: Slot, number: f64) -> bool {
    match slot {
        Of(PassengerCount | PaymentType | TripType) => (0.0..=9.0).contains(&number),
        Of(RateCodeId) => (0.0..=99.0).contains(&number),
        Of(PickupLocationId | DropoffLocationId) => (0.0..=265.0).contains(&number),
        Of(MtaTax | ImprovementSurcharge) => number.abs() <= 2.0,
        Of(CongestionSurcharge) => is_a_fee(number),
        // No taxi has been to Antarctica, but a latitude and a longitude may have changed places.
        Of(PickupLatitude | DropoffLatitude) if number < -60.0 => false,
        Of(PickupLongitude | PickupLatitude | DropoffLongitude | DropoffLatitude) => {
            number == 0.0 || (10.0..=180.0).contains(&number.abs()) && !is_whole(number)
        }
        _ => true,
    }
}

/// The fees at the end of a row have always had cents, unlike a month or a duration that has been added there.
fn is_a_fee(number: f64) -> bool {
    number == 0.0 || !is_whole(number) && number.abs() <= 10.0
}

/// The money in a row.
#[derive(Default)]
struct Amounts {
    total: f64,
    parts: f64,
    /// The fees that one vendor counts among its extras as well.
    fees: f64,
    /// The position of a congestion surcharge that [`is_a_fee`] doubts.
    odd_surcharge: Option<usize>,
    /// How many of the parts are not 0, and the largest with its place.
    count: usize,
    largest: (f64, Option<(usize, Slot)>),
}

impl Amounts {
    fn add(&mut self, position: usize, slot: Slot, amount: f64) {
        match slot {
            Of(TotalAmount) => self.total = amount,
            Of(fee @ (CongestionSurcharge | AirportFee | CbdCongestionFee)) => {
                self.fees += amount;
                if fee == CongestionSurcharge && !is_a_fee(amount) {
                    self.odd_surcharge = Some(position);
                }
            }
            Of(column) if column.value_type() == Type::Decimal && amount != 0.0 => {
                (self.parts, self.count) = (self.parts + amount, self.count + 1);
                if amount > self.largest.0 {
                    self.largest = (amount, Some((position, slot)));
                }
            }
            _ => {}
        }
    }

    fn add_up(&self) -> bool {
        self.is_sum(self.total, self.parts)
    }

    /// The cell that the others add up to, if that is not the total.
    fn misplaced_total(&self) -> Option<(usize, Slot)> {
        let (largest, place) = self.largest;
        place.filter(|_| {
            self.count > 2 && !self.add_up() && self.is_sum(largest, self.parts - largest + self.total)
        })
    }

    /// The position of a surcharge that is something else, since the total does without it.
    fn stray_surcharge(&self) -> Option<usize> {
        self.odd_surcharge.filter(|_| (self.parts - self.total).abs() < HALF_A_CENT)
    }

    fn is_sum(&self, total: f64, parts: f64) -> bool {
        [parts, parts + self.fees].iter().any(|sum| (sum - total).abs() < HALF_A_CENT)
    }
}
