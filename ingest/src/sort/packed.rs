//! A trip as a record of bytes that holds only some columns. Records never outlive the process.
//!
//! | part                                              | bytes in a narrow record | in a wide one |
//! |---------------------------------------------------|--------------------------|---------------|
//! | dropoff, row, and whether there is a vendor column | 8                       | 8             |
//! | duration; an amount, an integer or another time   | 4                        | 9             |
//! | a location id                                     | 2                        | 9             |
//! | a text                                            | 4                        | 4             |
//! | a double                                          | 8                        | 8             |
//!
//! A record is wide only if one of its numbers does not fit a narrow one.

use taxi_trip::Column::{self, *};
use taxi_trip::{Cents, Columns, Extras, Name, Point, Time, Trip, Type, Value, Zone};

/// A chunk has fewer rows than this many bits can count. That leaves the 39 that the years 1 to 9999 need.
pub const ROW_BITS: u32 = 24;
/// Other times count from 2038, so that four bytes reach 68 years either way.
const TIME_BASE: i64 = 1 << 31;
const AMOUNTS: [Column; 4] = [FareAmount, TipAmount, TotalAmount, CongestionSurcharge];

/// Which columns the records of one sort hold.
#[derive(Clone, Copy)]
pub struct RecordLayout {
    columns: Columns,
    /// Those that are not fields of a trip.
    pub extras: Columns,
    /// In bytes, of a narrow and of a wide record.
    pub sizes: [usize; 2],
}

impl RecordLayout {
    pub fn new(columns: Columns) -> Self {
        let extras = (columns - Column::CORE).iter().filter(|column| !column.is_derived()).collect();
        let layout = Self { columns, extras, sizes: [0; 2] };
        let (trip, mut room) = (Trip::new(0, Time::MIN, Time::MIN), [0; 9 * (Column::ALL.len() + 1)]);
        let narrow = room.len() - layout.write::<false>(&trip, &mut room).rest.len();
        let wide = room.len() - layout.write::<true>(&trip, &mut room).rest.len();
        Self { sizes: [narrow, wide], ..layout }
    }

    /// Appends each trip to the narrow or else to the wide records.
    pub fn pack(self, trips: &[Trip], [narrow, wide]: &mut [Vec<u8>; 2]) {
        let mut end = narrow.len();
        narrow.resize(end + trips.len() * self.sizes[0], 0);
        for trip in trips {
            if self.write::<false>(trip, &mut narrow[end..]).fits {
                end += self.sizes[0];
            } else {
                self.pack_wide(trip, wide);
            }
        }
        narrow.truncate(end);
    }

    #[cold]
    fn pack_wide(self, trip: &Trip, records: &mut Vec<u8>) {
        let start = records.len();
        records.resize(start + self.sizes[1], 0);
        self.write::<true>(trip, &mut records[start..]);
    }

    /// Appends the trip in a record. `first_row` is the row of the first line of its chunk.
    #[inline(always)]
    pub fn unpack(self, record: &[u8], first_row: u64, out: &mut Vec<Trip>) {
        match record.len() == self.sizes[0] {
            true => self.read::<false>(record, first_row, out),
            false => self.unpack_wide(record, first_row, out),
        }
    }

    #[cold]
    fn unpack_wide(self, record: &[u8], first_row: u64, out: &mut Vec<Trip>) {
        self.read::<true>(record, first_row, out);
    }

    #[inline(always)]
    fn has(self, columns: impl Into<Columns>) -> bool {
        !self.columns.is_disjoint(columns.into())
    }

    #[inline(always)]
    fn write<'a, const WIDE: bool>(self, trip: &Trip, record: &'a mut [u8]) -> RecordWriter<'a, WIDE> {
        let mut out = RecordWriter { rest: record, fits: true };
        let head = (trip.dropoff.seconds() << ROW_BITS | trip.row as i64) << 1;
        out.bytes((head | i64::from(trip.has_vendor_column)).to_le_bytes());
        out.number::<4>(Some(trip.dropoff.seconds() - trip.pickup.seconds()));
        for (columns, point) in
            [(Column::PICKUP_POINT, trip.pickup_point), (Column::DROPOFF_POINT, trip.dropoff_point)]
        {
            if self.has(columns) {
                out.bytes(point.map_or(0.0, Point::lon).to_le_bytes());
                out.bytes(point.map_or(0.0, Point::lat).to_le_bytes());
            }
        }
        for (column, name) in [(VendorId, trip.vendor), (Medallion, trip.medallion)] {
            if self.has(column) {
                out.name(name);
            }
        }
        for (column, amount) in
            AMOUNTS.into_iter().zip([trip.fare, trip.tip, trip.total, trip.congestion_surcharge])
        {
            if self.has(column) {
                out.number::<4>(amount.map(Cents::get));
            }
        }
        for (column, zone) in [(PickupLocationId, trip.pickup_zone), (DropoffLocationId, trip.dropoff_zone)] {
            if self.has(column) {
                out.number::<2>(
                    zone.map(|zone| zone.id().into()).or_else(|| as_number(trip.extras.get(column)?)),
                );
            }
        }
        if self.extras.is_empty() { out } else { self.write_extras(&trip.extras, out) }
    }

    #[inline(never)]
    fn write_extras<'a, const WIDE: bool>(
        self,
        extras: &Extras,
        mut out: RecordWriter<'a, WIDE>,
    ) -> RecordWriter<'a, WIDE> {
        // Both are in the order of the table of columns.
        let mut values = extras.iter().filter(|&(column, _)| self.extras.contains(column)).peekable();
        for column in self.extras {
            match (
                column.value_type(),
                values.next_if(|&(own, _)| own == column).and_then(|(_, value)| value),
            ) {
                (Type::Text, Some(Value::Text(name))) => out.name(Some(name)),
                (Type::Text, _) => out.name(None),
                (Type::Double, Some(Value::Double(number))) => out.bytes(number.to_le_bytes()),
                (Type::Double, _) => out.bytes(f64::NAN.to_le_bytes()),
                (_, value) => out.number::<4>(value.and_then(as_number)),
            }
        }
        out
    }

    /// Takes the parts in the order in which [`Self::write`] put them.
    #[inline(always)]
    fn read<const WIDE: bool>(self, record: &[u8], first_row: u64, out: &mut Vec<Trip>) {
        let (dropoff, row) = key(record);
        let mut input = RecordReader::<WIDE>(record);
        let has_vendor_column = input.bytes::<8>()[0] & 1 == 1;
        let pickup = dropoff - input.number::<4>().unwrap_or(0);
        let mut point = |columns| self.has(columns).then(|| Point::new(input.double(), input.double()))?;
        let (pickup_point, dropoff_point) = (point(Column::PICKUP_POINT), point(Column::DROPOFF_POINT));
        let mut name = |column| self.has(column).then(|| input.name())?;
        let (vendor, medallion) = (name(VendorId), name(Medallion));
        let mut amount =
            |index: usize| self.has(AMOUNTS[index]).then(|| input.number::<4>().map(Cents::new))?;
        let (fare, tip, total, congestion_surcharge) = (amount(0), amount(1), amount(2), amount(3));
        let mut location = |column| self.has(column).then(|| input.number::<2>())?;
        let (from, to) = (location(PickupLocationId), location(DropoffLocationId));
        let (pickup_zone, dropoff_zone) = (from.and_then(Zone::new), to.and_then(Zone::new));
        // `push` would build the trip on the stack and then copy it, which takes half as long again.
        out.extend(std::iter::once_with(|| Trip {
            row: first_row + row,
            pickup: Time::from_seconds(pickup),
            dropoff: Time::from_seconds(dropoff),
            pickup_point,
            dropoff_point,
            pickup_zone,
            dropoff_zone,
            has_vendor_column,
            vendor,
            medallion,
            fare,
            tip,
            total,
            congestion_surcharge,
            extras: Extras::default(),
        }));
        let are_zones = pickup_zone.is_some() == from.is_some() && dropoff_zone.is_some() == to.is_some();
        if !(are_zones && self.extras.is_empty())
            && let Some(trip) = out.last_mut()
        {
            trip.extras = self.read_extras(from, to, input);
        }
    }

    #[inline(never)]
    fn read_extras<const WIDE: bool>(
        self,
        from: Option<i64>,
        to: Option<i64>,
        mut input: RecordReader<WIDE>,
    ) -> Extras {
        let mut extras = Extras::with_capacity(self.extras.len() + 2);
        for (column, id) in [(PickupLocationId, from), (DropoffLocationId, to)] {
            if id.is_some_and(|id| Zone::new(id).is_none()) {
                extras.push(column, id.map(Value::Integer));
            }
        }
        for column in self.extras {
            let value = match column.value_type() {
                Type::Text => input.name().map(Value::Text),
                Type::Double => Some(input.double()).filter(|number| !number.is_nan()).map(Value::Double),
                Type::Integer => input.number::<4>().map(Value::Integer),
                Type::Decimal => input.number::<4>().map(|cents| Value::Decimal(Cents::new(cents))),
                Type::Timestamp => input
                    .number::<4>()
                    .map(|seconds| Value::Timestamp(Time::from_seconds(seconds + TIME_BASE))),
            };
            if value.is_some() {
                extras.push(column, value);
            }
        }
        extras
    }
}

/// The dropoff in seconds, and the row counted from 0 in the trip's chunk.
#[inline(always)]
pub fn key(record: &[u8]) -> (i64, u64) {
    let head = i64::from_le_bytes(RecordReader::<false>(record).bytes()) >> 1;
    (head >> ROW_BITS, head as u64 % (1 << ROW_BITS))
}

#[inline(always)]
fn as_number(value: Value) -> Option<i64> {
    match value {
        Value::Integer(number) => Some(number),
        Value::Decimal(amount) => Some(amount.get()),
        Value::Timestamp(time) => Some(time.seconds() - TIME_BASE),
        Value::Text(_) | Value::Double(_) => None,
    }
}

/// The least number of this many bytes, which stands for a missing one in a narrow record.
const fn missing(bytes: usize) -> i64 {
    -1 << (8 * bytes - 1)
}

struct RecordWriter<'a, const WIDE: bool> {
    rest: &'a mut [u8],
    /// Whether every number so far was written in full.
    fits: bool,
}

impl<const WIDE: bool> RecordWriter<'_, WIDE> {
    #[inline(always)]
    fn bytes<const N: usize>(&mut self, bytes: [u8; N]) {
        let (place, rest) = std::mem::take(&mut self.rest).split_at_mut(N);
        place.copy_from_slice(&bytes);
        self.rest = rest;
    }

    #[inline(always)]
    fn name(&mut self, name: Option<Name>) {
        self.bytes(Name::to_number(name).to_le_bytes());
    }

    /// It takes `N` bytes in a narrow record.
    #[inline(always)]
    fn number<const N: usize>(&mut self, number: Option<i64>) {
        if WIDE {
            self.bytes([u8::from(number.is_some())]);
            self.bytes(number.unwrap_or(0).to_le_bytes());
        } else {
            self.fits &= number.is_none_or(|number| missing(N) < number && number < -missing(N));
            let bytes = number.unwrap_or(missing(N)).to_le_bytes();
            self.bytes::<N>(std::array::from_fn(|at| bytes[at]));
        }
    }
}

struct RecordReader<'a, const WIDE: bool>(&'a [u8]);

impl<const WIDE: bool> RecordReader<'_, WIDE> {
    #[inline(always)]
    fn bytes<const N: usize>(&mut self) -> [u8; N] {
        let mut bytes = [0; N];
        bytes.copy_from_slice(&self.0[..N]);
        self.0 = &self.0[N..];
        bytes
    }

    #[inline(always)]
    fn name(&mut self) -> Option<Name> {
        Name::from_number(u32::from_le_bytes(self.bytes()))
    }

    #[inline(always)]
    fn double(&mut self) -> f64 {
        f64::from_le_bytes(self.bytes())
    }

    #[inline(always)]
    fn number<const N: usize>(&mut self) -> Option<i64> {
        if WIDE {
            return (self.bytes() == [1]).then_some(i64::from_le_bytes(self.bytes()));
        }
        let mut bytes = [0; 8];
        bytes[8 - N..].copy_from_slice(&self.bytes::<N>());
        Some(i64::from_le_bytes(bytes) >> (64 - 8 * N)).filter(|&number| number != missing(N))
    }
}
