use taxi_trip::{Cents, Column, Columns, Extras, Name, Point, Time, Trip, Type, Value, Zone};

use super::names::{self, Names};
use super::quick::{self, Clock};
use super::time::{self, Stamp};
use super::{Cell, Evidence, Number, Problem, Question, Slot, Style, is_missing, new_york, trim};
use crate::options::{DateFormat, DecimalMark, ReadOptions};
use crate::rejection::excerpt;

/// The cells of one row, in any format.
pub trait Row {
    fn cell(&self, slot: Slot) -> Cell<'_>;
}

/// Why a row is no trip.
#[derive(Debug, PartialEq, Eq)]
pub struct Fault {
    pub reason: String,
    /// A flag would settle it. That stops the reading of a file, whose other rows are just as doubtful.
    pub ambiguous: bool,
}

impl From<String> for Fault {
    fn from(reason: String) -> Self {
        Self { reason, ambiguous: false }
    }
}

/// What a thread remembers from row to row. It never changes a result.
#[derive(Default)]
pub struct Caches {
    names: Names,
    clock: Clock,
}

/// Makes trips of rows. Each kind of value has an inlined shortcut for the usual case, and a general parser.
pub struct Decoder<'a> {
    options: &'a ReadOptions,
    caches: &'a mut Caches,
    evidence: Evidence<'a>,
    /// The shortcuts for text cast no votes and know no pattern.
    shortcuts: bool,
    wants_names: bool,
    /// The wanted columns that may have a value in [`Trip::extras`].
    extras: Columns,
    /// The values of the last trip that were taken as missing, each with the reason.
    unreadable: Vec<(Column, String)>,
    ignored_zone: bool,
}

type Decoded<T> = Result<T, (Slot, Problem)>;

impl<'a> Decoder<'a> {
    /// It checks every core column, and reads the others only if they are wanted.
    pub fn new(
        options: &'a ReadOptions,
        wanted: Columns,
        caches: &'a mut Caches,
        evidence: Evidence<'a>,
    ) -> Self {
        let shortcuts = !matches!(evidence, Evidence::Survey(_))
            && !matches!(options.date_format, Some(DateFormat::Pattern(_)));
        // Names that are not wanted are checked, but not interned: that memory is never given back.
        let wants_names = !wanted.is_disjoint(Column::VendorId | Column::Medallion);
        let extras = (wanted - (Column::CORE - Column::ZONES)).iter().filter(|column| !column.is_derived());
        let (extras, unreadable) = (extras.collect(), Vec::new());
        Self { options, caches, evidence, shortcuts, wants_names, extras, unreadable, ignored_zone: false }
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
    pub fn trip(&mut self, row: &impl Row) -> Result<Trip, Fault> {
        self.assemble(row).map_err(|(slot, problem)| fault(slot, problem, row.cell(slot)))
    }

    /// The vendor or medallion in a cell, unless it has a fault.
    #[inline(always)]
    pub fn name_in(&mut self, cell: Cell) -> Option<Option<Name>> {
        self.name_of(cell).ok()
    }

    #[inline(always)]
    fn assemble(&mut self, row: &impl Row) -> Decoded<Trip> {
        use Column::*;
        use Slot::*;
        let absent = |slot| matches!(row.cell(slot), Cell::Absent);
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
    pub fn extras(&mut self, row: &impl Row, zones: [Option<Zone>; 2]) -> Extras {
        let columns = if let [Some(_), Some(_)] = zones { self.extras - Column::ZONES } else { self.extras };
        if columns.is_empty() { Extras::default() } else { self.read_extras(row, columns) }
    }

    #[inline(never)]
    fn read_extras(&mut self, row: &impl Row, columns: Columns) -> Extras {
        let mut extras = Extras::with_capacity(columns.len());
        for column in columns {
            let (slot, cell) = (Slot::Of(column), row.cell(Slot::Of(column)));
            let value = match (cell, column.value_type()) {
                (Cell::Absent | Cell::Null, _) => continue,
                (Cell::Unreadable(reason), _) => {
                    self.unreadable.push((column, reason.into()));
                    continue;
                }
                (_, Type::Integer) => self.integer(row, slot).map_err(|(_, problem)| problem).map(|number| {
                    let is_zone = |&id: &i64| Column::ZONES.contains(column) && Zone::new(id).is_some();
                    number.filter(|id| !is_zone(id)).map(Value::Integer)
                }),
                (_, Type::Decimal) => {
                    self.money(row, slot).map_err(|(_, problem)| problem).map(|sum| sum.map(Value::Decimal))
                }
                (_, Type::Double) => self.double(cell).map(|number| number.map(Value::Double)),
                (_, Type::Text) => self.caches.names.of_cell(cell).map(|name| name.map(Value::Text)),
                (_, Type::Timestamp) => match self.time(row, slot, slot) {
                    Err((_, Problem::Missing)) => continue,
                    time => time.map_err(|(_, problem)| problem).map(|time| Some(Value::Timestamp(time))),
                },
            };
            match value {
                Ok(None) => {}
                Ok(value) => extras.push(column, value),
                Err(problem) => self.unreadable.push((column, describe(cell, problem))),
            }
        }
        extras
    }

    #[inline(always)]
    fn time(&mut self, row: &impl Row, slot: Slot, spare: Slot) -> Decoded<Time> {
        let quick = match row.cell(slot) {
            Cell::Text(text) if self.shortcuts => self.caches.clock.read(text),
            Cell::Seconds(seconds) => Time::checked_from_seconds(seconds),
            _ => None,
        };
        match quick {
            Some(time) => Ok(time),
            None => match self.any_time(row.cell(slot)) {
                Err(Problem::Missing) => self.any_time(row.cell(spare)).map_err(|problem| (spare, problem)),
                time => time.map_err(|problem| (slot, problem)),
            },
        }
    }

    #[inline(never)]
    fn any_time(&mut self, cell: Cell) -> Result<Time, Problem> {
        let text = cell.to_text();
        let text = trim(&text);
        if is_missing(text) {
            return Err(Problem::Missing);
        }
        match time::parse(text, self.options.date_format.as_ref(), &mut self.evidence)? {
            Stamp { reading, offset: Some(offset) } if self.options.convert_times => {
                new_york::wall_clock(Time::from_seconds(reading.seconds() - offset)).ok_or(Problem::NotATime)
            }
            Stamp { reading, offset } => {
                self.ignored_zone |= offset == Some(0) && text.contains(&b':');
                Ok(reading)
            }
        }
    }

    #[inline(always)]
    fn point(&mut self, row: &impl Row, lon: Slot, lat: Slot, pair: Slot) -> Decoded<Option<Point>> {
        match (self.degrees(row, lon)?, self.degrees(row, lat)?, row.cell(pair)) {
            (Some(lon), Some(lat), _) => Ok(Point::new(lon, lat)),
            (_, _, Cell::Absent) => Ok(None),
            (_, _, cell) => point_in_one_cell(cell).map_err(|problem| (pair, problem)),
        }
    }

    #[inline(always)]
    fn degrees(&mut self, row: &impl Row, slot: Slot) -> Decoded<Option<f64>> {
        let quick = match row.cell(slot) {
            Cell::Absent | Cell::Null => return Ok(None),
            Cell::Text(text) if self.shortcuts => quick::degrees(text),
            Cell::Float(degrees) if degrees.is_finite() => Some(degrees),
            _ => None,
        };
        match quick {
            Some(degrees) => Ok(Some(degrees)),
            None => self.any_degrees(row.cell(slot)).map_err(|problem| (slot, problem)),
        }
    }

    #[inline(never)]
    fn any_degrees(&mut self, cell: Cell) -> Result<Option<f64>, Problem> {
        match self.number(&cell.to_text())? {
            // `-73.956.528` is a coordinate that a spreadsheet has mangled, not a place off the globe.
            Some(number) if number.is_grouped() => Err(Problem::NotANumber),
            number => Ok(number.map(Number::to_f64)),
        }
    }

    fn double(&mut self, cell: Cell) -> Result<Option<f64>, Problem> {
        let quick = match cell {
            // Both numbers are exact, so the division rounds as a full parser would.
            Cell::Text(text) => quick::cents(text).map(|hundredths| hundredths as f64 / 100.0),
            Cell::Float(number) if number.is_finite() => Some(number),
            _ => None,
        };
        match quick {
            Some(number) => Ok(Some(number)),
            None => match self.quantity(cell, &cell.to_text())?.map(Number::to_f64) {
                Some(number) if !number.is_finite() => Err(Problem::TooLarge),
                number => Ok(number),
            },
        }
    }

    #[inline(always)]
    fn zone(&mut self, row: &impl Row, slot: Slot) -> Decoded<Option<Zone>> {
        Ok(self.integer(row, slot)?.and_then(Zone::new))
    }

    #[inline(always)]
    fn integer(&mut self, row: &impl Row, slot: Slot) -> Decoded<Option<i64>> {
        let quick = match row.cell(slot) {
            Cell::Absent | Cell::Null => return Ok(None),
            Cell::Text(text) if self.shortcuts => quick::whole(text),
            Cell::Int(number) => Some(number),
            Cell::Float(number) => quick::exact_integer(number),
            _ => None,
        };
        match quick {
            Some(number) => Ok(Some(number)),
            None => self.any_integer(row.cell(slot)).map_err(|problem| (slot, problem)),
        }
    }

    #[inline(never)]
    fn any_integer(&mut self, cell: Cell) -> Result<Option<i64>, Problem> {
        self.number(&cell.to_text())?.map(|number| number.whole().ok_or(Problem::NotWhole)).transpose()
    }

    #[inline(always)]
    fn name(&mut self, row: &impl Row, slot: Slot) -> Decoded<Option<Name>> {
        self.name_of(row.cell(slot)).map_err(|problem| (slot, problem))
    }

    #[inline(always)]
    fn name_of(&mut self, cell: Cell) -> Result<Option<Name>, Problem> {
        if self.wants_names { self.caches.names.of_cell(cell) } else { names::check(cell).map(|()| None) }
    }

    #[inline(always)]
    fn money(&mut self, row: &impl Row, slot: Slot) -> Decoded<Option<Cents>> {
        let quick = match row.cell(slot) {
            Cell::Absent | Cell::Null => return Ok(None),
            Cell::Text(text) if self.shortcuts => quick::cents(text),
            Cell::Float(dollars) => quick::cents_of_float(dollars),
            Cell::Int(dollars) => i32::try_from(dollars).ok().map(|dollars| i64::from(dollars) * 100),
            _ => None,
        };
        match quick {
            Some(cents) => Ok(Some(Cents::new(cents))),
            None => self.any_money(row.cell(slot)).map_err(|problem| (slot, problem)),
        }
    }

    #[inline(never)]
    fn any_money(&mut self, cell: Cell) -> Result<Option<Cents>, Problem> {
        let text = cell.to_text();
        // A spreadsheet's accounting format has a dash for zero.
        if trim(&text).strip_prefix(b"$").is_some_and(|rest| trim(rest) == b"-") {
            return Ok(Some(Cents::new(0)));
        }
        self.quantity(cell, &text)?.map(|number| number.cents().ok_or(Problem::TooLarge)).transpose()
    }

    /// A number that may run into thousands, so that the file's dialect decides what `1,234` is.
    fn quantity<'t>(&mut self, cell: Cell, text: &'t [u8]) -> Result<Option<Number<'t>>, Problem> {
        let Some(mut number) = self.number(text)? else { return Ok(None) };
        if number.may_be_thousands() && matches!(cell, Cell::Text(_)) {
            let file_style = match self.options.decimal_mark {
                Some(DecimalMark::Point) => Some(Style::American),
                Some(DecimalMark::Comma) => Some(Style::European),
                None => self.evidence.verdict(Question::DecimalMark),
            };
            match (file_style, number.style()) {
                (None, Some(Style::American)) => {}
                (None, _) => return Err(Problem::Ambiguous(Question::DecimalMark)),
                (file_style, own_style) if file_style != own_style => number = number.as_thousands(),
                _ => {}
            }
        }
        Ok(Some(number))
    }

    fn number<'t>(&mut self, text: &'t [u8]) -> Result<Option<Number<'t>>, Problem> {
        let text = trim(text);
        if is_missing(text) {
            return Ok(None);
        }
        let number = Number::parse(text).ok_or(Problem::NotANumber)?;
        if let Some(style) = number.style().filter(|_| !number.may_be_thousands()) {
            self.evidence.observe(Question::DecimalMark, style);
        }
        Ok(Some(number))
    }
}

/// `(lon,lat)`.
#[inline(never)]
fn point_in_one_cell(cell: Cell) -> Result<Option<Point>, Problem> {
    let text = cell.to_text();
    let pair = match trim(&text) {
        text if is_missing(text) => return Ok(None),
        [b'(', pair @ .., b')'] => pair,
        _ => return Err(Problem::NotAPoint),
    };
    let comma = memchr::memchr(b',', pair).ok_or(Problem::NotAPoint)?;
    let [lon, lat] = [&pair[..comma], &pair[comma + 1..]].map(|half| match trim(half) {
        half if is_missing(half) => Ok(0.0),
        half => fast_float2::parse(half).map_err(|_| Problem::NotAPoint),
    });
    Ok(Point::new(lon?, lat?))
}

#[cold]
fn fault(slot: Slot, problem: Problem, cell: Cell) -> Fault {
    let reason = format!("the {} {}", slot.label(), describe(cell, problem));
    Fault { reason, ambiguous: matches!(problem, Problem::Ambiguous(_)) }
}

#[cold]
fn describe(cell: Cell, problem: Problem) -> String {
    match problem {
        Problem::Missing => problem.describe().into(),
        _ => format!("{} {}", excerpt(&cell.to_text()), problem.describe()),
    }
}
