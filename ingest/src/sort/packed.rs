//! A trip as a record of 32-bit words, a third of its usual size. Records never outlive the process.
//!
//! | words    | hold                                                                  | in records of  |
//! |----------|-----------------------------------------------------------------------|----------------|
//! | 0 to 8   | the low halves of two times and four amounts; row; vendor; small bits | every size     |
//! | 9 to 17  | medallion; four coordinates                                           | 18 or 24 words |
//! | 18 to 23 | the high halves, for years outside 1970 to 2105 and absurd amounts    | 24 words       |

use taxi_trip::{Cents, Name, Point, Time, Trip, Zone};

pub type Word = [u8; 4];

/// The sizes of record, in words. A trip takes the smallest that holds it.
pub const SIZES: [usize; 3] = [9, 18, 24];

const ROW: usize = 6;
const VENDOR: usize = 7;
/// Two zones of 9 bits, a bit for each amount that is present, and one for the vendor column.
const SMALL: usize = 8;
const MEDALLION: usize = 9;
const COORDINATES: usize = 10;
const HIGH_HALVES: usize = 18;
/// Times count from 2038, so that a signed half reaches 68 years either way.
const TIME_BASE: i64 = 1 << 31;

/// Appends the trip to the records of its size.
#[inline(always)]
pub fn pack(trip: &Trip, records: &mut [Vec<Word>; SIZES.len()]) {
    let amounts = [trip.fare, trip.tip, trip.total, trip.congestion_surcharge];
    let cents = |index: usize| amounts[index].map_or(0, Cents::get);
    let time = |time: Time| time.seconds() - TIME_BASE;
    let numbers = [time(trip.dropoff), time(trip.pickup), cents(0), cents(1), cents(2), cents(3)];
    let zone = |zone: Option<Zone>| u32::from(zone.map_or(0, Zone::id));
    let mut small =
        zone(trip.pickup_zone) | zone(trip.dropoff_zone) << 9 | u32::from(trip.has_vendor_column) << 22;
    let mut high_bits = 0;
    for (index, amount) in amounts.iter().enumerate() {
        small |= u32::from(amount.is_some()) << (18 + index);
    }
    for number in numbers {
        high_bits |= high_half(number);
    }
    let located = trip.pickup_point.is_some() || trip.dropoff_point.is_some() || trip.medallion.is_some();
    let size = if high_bits != 0 { 2 } else { usize::from(located) };

    let mut first = [0; SIZES[0]];
    for (word, number) in first.iter_mut().zip(numbers) {
        *word = number as u32;
    }
    (first[ROW], first[VENDOR], first[SMALL]) = (trip.row as u32, Name::to_number(trip.vendor), small);
    let out = &mut records[size];
    out.extend(first.map(u32::to_le_bytes));
    if size >= 1 {
        out.push(Name::to_number(trip.medallion).to_le_bytes());
        for point in [trip.pickup_point, trip.dropoff_point] {
            let degrees = point.map_or([0.0; 2], |point| [point.lon(), point.lat()]);
            out.extend_from_slice(degrees.map(f64::to_le_bytes).as_flattened().as_chunks().0);
        }
    }
    if size == 2 {
        out.extend(numbers.map(|number| high_half(number).to_le_bytes()));
    }
}

/// `first_row` is the row of the first line of the trip's chunk.
#[inline(always)]
pub fn unpack(record: &[Word], first_row: u64) -> Trip {
    assert!(record.len() >= SIZES[0], "checked once, and not for each word");
    let small = word(record, SMALL);
    let amount =
        |index: usize| (small >> (18 + index) & 1 == 1).then(|| Cents::new(number(record, 2 + index)));
    let point = |at: usize| {
        let (degrees, _) = record.get(at..at + 4)?.as_flattened().as_chunks();
        Point::new(f64::from_le_bytes(degrees[0]), f64::from_le_bytes(degrees[1]))
    };
    Trip {
        row: first_row + row(record),
        dropoff: Time::from_seconds(dropoff(record)),
        pickup: Time::from_seconds(number(record, 1) + TIME_BASE),
        pickup_point: point(COORDINATES),
        dropoff_point: point(COORDINATES + 4),
        pickup_zone: Zone::new((small & 0x1ff).into()),
        dropoff_zone: Zone::new((small >> 9 & 0x1ff).into()),
        has_vendor_column: small >> 22 & 1 == 1,
        vendor: Name::from_number(word(record, VENDOR)),
        medallion: Name::from_number(word(record, MEDALLION)),
        fare: amount(0),
        tip: amount(1),
        total: amount(2),
        congestion_surcharge: amount(3),
        extras: taxi_trip::Extras::default(),
    }
}

/// In seconds.
#[inline(always)]
pub fn dropoff(record: &[Word]) -> i64 {
    number(record, 0) + TIME_BASE
}

/// Counted from 0 in the trip's chunk.
#[inline(always)]
pub fn row(record: &[Word]) -> u64 {
    word(record, ROW).into()
}

/// Words past the end of a record are 0.
#[inline(always)]
fn word(record: &[Word], index: usize) -> u32 {
    record.get(index).map_or(0, |&word| u32::from_le_bytes(word))
}

/// What is left when the signed low half is taken away, which is 0 for small numbers of either sign.
#[inline(always)]
fn high_half(number: i64) -> i32 {
    ((number + (1 << 31)) >> 32) as i32
}

#[inline(always)]
fn number(record: &[Word], index: usize) -> i64 {
    i64::from(word(record, index) as i32) + (i64::from(word(record, HIGH_HALVES + index) as i32) << 32)
}
