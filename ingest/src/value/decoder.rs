use taxi_trip::{Cents, Column, Columns, Extras, Name, Point, Time, Trip, Type, Value, Zone};

use super::names::{self, NameCache};
use super::quick::{self, TimeCache};
use super::time::{self, ParsedTime};
use super::{
    Ambiguity, Convention, Dialect, Number, RawCell, Slot, ValueError, debezium, is_missing, new_york, trim,
};
use crate::options::{DateFormat, DecimalMark, ReadOptions};
use crate::rejection::{excerpt, to_utf8};

/// The cells of one row, in any format.
pub trait RawRow {
    fn cell(&self, slot: Slot) -> RawCell<'_>;
}

/// Why a row cannot be read as a trip.
#[derive(Debug, PartialEq, Eq)]
pub struct RowError {
    pub reason: String,
    /// A flag would settle it. That stops the reading of a file, whose other rows are just as doubtful.
    pub ambiguous: bool,
}

impl From<String> for RowError {
    fn from(reason: String) -> Self {
        Self { reason, ambiguous: false }
    }
}

/// A thread's caches. They never change a result.
#[derive(Default)]
pub struct Caches {
    names: NameCache,
    clock: TimeCache,
}

/// Makes trips of rows. Each kind of value has an inlined shortcut for the usual case, and a general parser.
pub struct TripDecoder<'a> {
    options: &'a ReadOptions,
    caches: &'a mut Caches,
    dialect: Dialect<'a>,
    /// The shortcuts for text cast no votes and know no pattern.
    shortcuts: bool,
    wants_names: bool,
    /// The wanted columns that may have a value in [`Trip::extras`].
    extras: Columns,
    /// The values of the last trip that were taken as missing, each with the reason.
    unreadable: Vec<(Column, String)>,
    ignored_zone: bool,
    used_zone_names: bool,
    /// Whether a value that names no zone leaves the zone unknown, instead of rejecting its row.
    pub is_lenient: bool,
    was_lenient: bool,
}

type Decoded<T> = Result<T, (Slot, ValueError)>;

impl<'a> TripDecoder<'a> {
    /// It checks every core column, and reads the others only if they are wanted.
    pub fn new(
        options: &'a ReadOptions,
        wanted: Columns,
        caches: &'a mut Caches,
        dialect: Dialect<'a>,
    ) -> Self {
        let shortcuts = !matches!(dialect, Dialect::Sampling(_))
            && !matches!(options.date_format, Some(DateFormat::Pattern(_)));
        // Names that are not wanted are checked, but not interned: that memory is never given back.
        let wants_names = !wanted.is_disjoint(Column::VendorId | Column::Medallion);
        let extras = (wanted - (Column::CORE - Column::ZONES)).iter().filter(|column| !column.is_derived());
        let (extras, unreadable) = (extras.collect(), Vec::new());
        Self {
            options,
            caches,
            dialect,
            shortcuts,
            wants_names,
            extras,
            unreadable,
            ignored_zone: false,
            used_zone_names: false,
            is_lenient: options.zones.is_lenient(),
            was_lenient: false,
        }
    }

    pub fn options(&self) -> &'a ReadOptions {
        self.options
    }

    /// Whether the value in this slot is read.
    #[inline]
    pub fn reads(&self, slot: Slot) -> bool {
        slot.is_core() || !self.extras.is_disjoint(slot.feeds())
    }

    /// Whether some zone was looked up by its name.
    pub fn used_zone_names(&self) -> bool {
        self.used_zone_names
    }

    /// Whether some row would have been rejected, if it were not [lenient](Self::is_lenient).
    pub fn was_lenient(&self) -> bool {
        self.was_lenient
    }

    /// The wanted columns that are read into [`Trip::extras`].
    pub fn extra_columns(&self) -> Columns {
        self.extras
    }

    /// The values that were taken as missing, each with the reason. The caller empties it after each trip.
    #[inline(always)]
    pub fn unreadable(&mut self) -> &mut Vec<(Column, String)> {
        &mut self.unreadable
    }

    /// Whether the text of some time ended in a zone that was not applied.
    pub fn ignored_zone(&self) -> bool {
        self.ignored_zone
    }

    /// The trip in the row, numbered 0.
    #[inline(always)]
    pub fn trip(&mut self, row: &impl RawRow) -> Result<Trip, RowError> {
        if !matches!(row.cell(Slot::Change), RawCell::Absent) {
            debezium::require_flat_insert(row.cell(Slot::Change))?;
        }
        self.assemble(row).map_err(|(slot, error)| row_error(slot, error, row.cell(slot)))
    }

    /// The vendor or medallion in a cell, unless it cannot be read.
    #[inline(always)]
    pub fn name_in(&mut self, cell: RawCell) -> Option<Option<Name>> {
        self.name_of(cell).ok()
    }

    #[inline(always)]
    fn assemble(&mut self, row: &impl RawRow) -> Decoded<Trip> {
        use Column::*;
        use Slot::*;
        let absent = |slot| matches!(row.cell(slot), RawCell::Absent);
        let zones;
        Ok(Trip {
            row: 0,
            pickup: self.time(row, Of(PickupDatetime), SparePickup)?,
            dropoff: self.time(row, Of(DropoffDatetime), SpareDropoff)?,
            pickup_point: self.point(row, Of(PickupLongitude), Of(PickupLatitude), PickupPoint)?,
            dropoff_point: self.point(row, Of(DropoffLongitude), Of(DropoffLatitude), DropoffPoint)?,
            pickup_zone: {
                zones = [self.zone(row, Of(PickupLocationId))?, self.zone(row, Of(DropoffLocationId))?];
                zones[0]
            },
            dropoff_zone: zones[1],
            has_vendor_column: !(absent(Of(VendorId)) && absent(SpareVendor)),
            vendor: match self.name(row, Of(VendorId))? {
                None => self.name(row, SpareVendor)?,
                vendor => vendor,
            },
            medallion: self.name(row, Of(Medallion))?,
            fare: self.money(row, Of(FareAmount))?,
            tip: self.money(row, Of(TipAmount))?,
            total: self.money(row, Of(TotalAmount))?,
            congestion_surcharge: self.money(row, Of(CongestionSurcharge))?,
            extras: self.extras(row, zones),
        })
    }

    /// The extras of a row whose core columns have been read, and gave these zones.
    #[inline(always)]
    pub fn extras(&mut self, row: &impl RawRow, zones: [Option<Zone>; 2]) -> Extras {
        let columns = if let [Some(_), Some(_)] = zones { self.extras - Column::ZONES } else { self.extras };
        if columns.is_empty() { Extras::default() } else { self.read_extras(row, columns) }
    }

    #[inline(never)]
    fn read_extras(&mut self, row: &impl RawRow, columns: Columns) -> Extras {
        let mut extras = Extras::with_capacity(columns.len());
        for column in columns {
            let (slot, cell) = (Slot::Of(column), row.cell(Slot::Of(column)));
            let value = match (cell, column.value_type()) {
                (RawCell::Absent | RawCell::Null, _) => continue,
                (RawCell::Unreadable(reason), _) => {
                    self.unreadable.push((column, reason.into()));
                    continue;
                }
                (_, Type::Integer) => self.integer(row, slot).map_err(|(_, error)| error).map(|number| {
                    let is_zone = |&id: &i64| Column::ZONES.contains(column) && Zone::new(id).is_some();
                    number.filter(|id| !is_zone(id)).map(Value::Integer)
                }),
                (_, Type::Decimal) => {
                    self.money(row, slot).map_err(|(_, error)| error).map(|sum| sum.map(Value::Decimal))
                }
                (_, Type::Double) => self.double(cell).map(|number| number.map(Value::Double)),
                (_, Type::Text) => self.caches.names.of_cell(cell).map(|name| name.map(Value::Text)),
                (_, Type::Timestamp) => match self.time(row, slot, slot) {
                    Err((_, ValueError::Missing)) => continue,
                    time => time.map_err(|(_, error)| error).map(|time| Some(Value::Timestamp(time))),
                },
            };
            match value {
                Ok(None) => {}
                Ok(value) => extras.push(column, value),
                Err(error) => self.unreadable.push((column, describe(cell, error))),
            }
        }
        extras
    }

    #[inline(always)]
    fn time(&mut self, row: &impl RawRow, slot: Slot, spare: Slot) -> Decoded<Time> {
        let quick = match row.cell(slot) {
            RawCell::Text(text) if self.shortcuts => self.caches.clock.read(text),
            RawCell::Seconds(seconds) => Time::checked_from_seconds(seconds),
            RawCell::Instant(seconds) if !self.options.convert_times => {
                self.ignored_zone = true;
                Time::checked_from_seconds(seconds)
            }
            _ => None,
        };
        match quick {
            Some(time) => Ok(time),
            None => match self.any_time(row.cell(slot)) {
                Err(ValueError::Missing) => self.any_time(row.cell(spare)).map_err(|error| (spare, error)),
                time => time.map_err(|error| (slot, error)),
            },
        }
    }

    #[inline(never)]
    fn any_time(&mut self, cell: RawCell) -> Result<Time, ValueError> {
        let text = cell.to_text();
        let text = trim(&text);
        if is_missing(text) {
            return Err(ValueError::Missing);
        }
        let parsed = match cell {
            RawCell::Instant(seconds) => ParsedTime {
                reading: Time::checked_from_seconds(seconds).ok_or(ValueError::NotATime)?,
                offset: Some(0),
            },
            _ => time::parse(text, self.options.date_format.as_ref(), &mut self.dialect)?,
        };
        match parsed {
            ParsedTime { reading, offset: Some(offset) } if self.options.convert_times => {
                new_york::wall_clock(Time::from_seconds(reading.seconds() - offset))
                    .ok_or(ValueError::NotATime)
            }
            ParsedTime { reading, offset } => {
                self.ignored_zone |= offset == Some(0) && text.contains(&b':');
                Ok(reading)
            }
        }
    }

    #[inline(always)]
    fn point(&mut self, row: &impl RawRow, lon: Slot, lat: Slot, pair: Slot) -> Decoded<Option<Point>> {
        match (self.degrees(row, lon)?, self.degrees(row, lat)?, row.cell(pair)) {
            (Some(lon), Some(lat), _) => Ok(Point::new(lon, lat)),
            (_, _, RawCell::Absent) => Ok(None),
            (_, _, cell) => point_in_one_cell(cell).map_err(|error| (pair, error)),
        }
    }

    #[inline(always)]
    fn degrees(&mut self, row: &impl RawRow, slot: Slot) -> Decoded<Option<f64>> {
        let quick = match row.cell(slot) {
            RawCell::Absent | RawCell::Null => return Ok(None),
            RawCell::Text(text) if self.shortcuts => quick::degrees(text),
            RawCell::Float(degrees) if degrees.is_finite() => Some(degrees),
            _ => None,
        };
        match quick {
            Some(degrees) => Ok(Some(degrees)),
            None => self.any_degrees(row.cell(slot)).map_err(|error| (slot, error)),
        }
    }

    #[inline(never)]
    fn any_degrees(&mut self, cell: RawCell) -> Result<Option<f64>, ValueError> {
        match self.number(&cell.to_text())? {
            // `-73.956.528` is a coordinate that a spreadsheet has mangled, not a place off the globe.
            Some(number) if number.is_grouped() => Err(ValueError::NotANumber),
            number => Ok(number.map(Number::to_f64)),
        }
    }

    fn double(&mut self, cell: RawCell) -> Result<Option<f64>, ValueError> {
        let quick = match cell {
            // Both numbers are exact, so the division rounds as a full parser would.
            RawCell::Text(text) => quick::cents(text).map(|hundredths| hundredths as f64 / 100.0),
            RawCell::Float(number) if number.is_finite() => Some(number),
            _ => None,
        };
        match quick {
            Some(number) => Ok(Some(number)),
            None => match self.quantity(cell, &cell.to_text())?.map(Number::to_f64) {
                Some(number) if !number.is_finite() => Err(ValueError::TooLarge),
                number => Ok(number),
            },
        }
    }

    #[inline(always)]
    fn zone(&mut self, row: &impl RawRow, slot: Slot) -> Decoded<Option<Zone>> {
        match self.integer(row, slot) {
            // Beside coordinates, which say more, such a column may well hold boroughs.
            Err((_, ValueError::UnknownZone))
                if !matches!(row.cell(Slot::Of(Column::PickupLongitude)), RawCell::Absent) =>
            {
                Ok(None)
            }
            Err(_) if self.is_lenient => {
                self.was_lenient = true;
                Ok(None)
            }
            id => Ok(id?.and_then(Zone::new)),
        }
    }

    #[inline(always)]
    fn integer(&mut self, row: &impl RawRow, slot: Slot) -> Decoded<Option<i64>> {
        let quick = match row.cell(slot) {
            RawCell::Absent | RawCell::Null => return Ok(None),
            RawCell::Text(text) if self.shortcuts => quick::whole(text).or_else(|| quick::whole_float(text)),
            RawCell::Int(number) => Some(number),
            RawCell::Float(number) => quick::exact_integer(number),
            _ => None,
        };
        match quick {
            Some(number) => Ok(Some(number)),
            None => self.any_integer(row.cell(slot), slot).map_err(|error| (slot, error)),
        }
    }

    #[inline(never)]
    fn any_integer(&mut self, cell: RawCell, slot: Slot) -> Result<Option<i64>, ValueError> {
        let text = cell.to_text();
        match self.number(&text) {
            Err(_) if Column::ZONES.is_superset(slot.feeds()) => {
                let names = self.options.zones.names().ok_or(ValueError::NotAZone)?;
                let id = names.id_of(&to_utf8(&text)).map(i64::from);
                // A column of boroughs has `Unknown` too, which is no use of names that were merely found.
                self.used_zone_names |= !self.options.zones.are_found() || id.and_then(Zone::new).is_some();
                id.map(Some).ok_or(ValueError::UnknownZone)
            }
            number => number?.map(|number| number.whole().ok_or(ValueError::NotWhole)).transpose(),
        }
    }

    #[inline(always)]
    fn name(&mut self, row: &impl RawRow, slot: Slot) -> Decoded<Option<Name>> {
        self.name_of(row.cell(slot)).map_err(|error| (slot, error))
    }

    #[inline(always)]
    fn name_of(&mut self, cell: RawCell) -> Result<Option<Name>, ValueError> {
        if self.wants_names { self.caches.names.of_cell(cell) } else { names::check(cell).map(|()| None) }
    }

    #[inline(always)]
    fn money(&mut self, row: &impl RawRow, slot: Slot) -> Decoded<Option<Cents>> {
        let quick = match row.cell(slot) {
            RawCell::Absent | RawCell::Null => return Ok(None),
            RawCell::Text(text) if self.shortcuts => quick::cents(text),
            RawCell::Float(dollars) => quick::cents_of_float(dollars),
            RawCell::Int(dollars) => i32::try_from(dollars).ok().map(|dollars| i64::from(dollars) * 100),
            _ => None,
        };
        match quick {
            Some(cents) => Ok(Some(Cents::new(cents))),
            None => self.any_money(row.cell(slot)).map_err(|error| (slot, error)),
        }
    }

    #[inline(never)]
    fn any_money(&mut self, cell: RawCell) -> Result<Option<Cents>, ValueError> {
        let text = cell.to_text();
        // A spreadsheet's accounting format has a dash for zero.
        if trim(&text).strip_prefix(b"$").is_some_and(|rest| trim(rest) == b"-") {
            return Ok(Some(Cents::new(0)));
        }
        self.quantity(cell, &text)?.map(|number| number.cents().ok_or(ValueError::TooLarge)).transpose()
    }

    /// A number that may run into thousands, so that the file's dialect decides what `1,234` is.
    fn quantity<'t>(&mut self, cell: RawCell, text: &'t [u8]) -> Result<Option<Number<'t>>, ValueError> {
        let Some(mut number) = self.number(text)? else { return Ok(None) };
        if number.may_be_thousands() && matches!(cell, RawCell::Text(_)) {
            let file_convention = match self.options.decimal_mark {
                Some(DecimalMark::Point) => Some(Convention::American),
                Some(DecimalMark::Comma) => Some(Convention::European),
                None => self.dialect.convention(Ambiguity::DecimalMark),
            };
            match (file_convention, number.convention()) {
                (None, Some(Convention::American)) => {}
                (None, _) => return Err(ValueError::Ambiguous(Ambiguity::DecimalMark)),
                (file_convention, own_convention) if file_convention != own_convention => {
                    number = number.as_thousands()
                }
                _ => {}
            }
        }
        Ok(Some(number))
    }

    fn number<'t>(&mut self, text: &'t [u8]) -> Result<Option<Number<'t>>, ValueError> {
        let text = trim(text);
        if is_missing(text) {
            return Ok(None);
        }
        let number = Number::parse(text).ok_or_else(|| {
            if looks_like_base64(text) { ValueError::Base64 } else { ValueError::NotANumber }
        })?;
        if let Some(convention) = number.convention().filter(|_| !number.may_be_thousands()) {
            self.dialect.observe(Ambiguity::DecimalMark, convention);
        }
        Ok(Some(number))
    }
}

/// Unlike a word of four letters, the bytes of a number are padded, or begin with a small or negative one.
fn looks_like_base64(text: &[u8]) -> bool {
    text.len().is_multiple_of(4)
        && matches!(text, [.., b'='] | [b'A' | b'/', ..])
        && text.iter().all(|byte| byte.is_ascii_alphanumeric() || b"+/=".contains(byte))
}

/// `(lon,lat)`.
#[inline(never)]
fn point_in_one_cell(cell: RawCell) -> Result<Option<Point>, ValueError> {
    let text = cell.to_text();
    let pair = match trim(&text) {
        text if is_missing(text) => return Ok(None),
        [b'(', pair @ .., b')'] => pair,
        _ => return Err(ValueError::NotAPoint),
    };
    let comma = memchr::memchr(b',', pair).ok_or(ValueError::NotAPoint)?;
    let [lon, lat] = [&pair[..comma], &pair[comma + 1..]].map(|half| match trim(half) {
        half if is_missing(half) => Ok(0.0),
        half => fast_float2::parse(half).map_err(|_| ValueError::NotAPoint),
    });
    Ok(Point::new(lon?, lat?))
}

#[cold]
fn row_error(slot: Slot, error: ValueError, cell: RawCell) -> RowError {
    let reason = format!("the {} {}", slot.label(), describe(cell, error));
    RowError { reason, ambiguous: matches!(error, ValueError::Ambiguous(_)) }
}

#[cold]
fn describe(cell: RawCell, error: ValueError) -> String {
    match error {
        ValueError::Missing => error.describe().into(),
        _ => format!("{} {}", excerpt(&cell.to_text()), error.describe()),
    }
}
