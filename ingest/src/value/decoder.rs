use taxi_trip::{Cents, Columns, Name, Point, Time, Trip, Zone};

use super::names::{self, Names};
use super::quick::{self, Clock};
use super::time::{self, Stamp};
use super::{Cell, Evidence, Number, Problem, Question, Style, is_missing, new_york, trim};
use crate::layout::Column;
use crate::rejection::excerpt;
use crate::{DateFormat, DecimalMark, ReadOptions};

/// The cells of one row, in any format.
pub trait Row {
    fn cell(&self, column: Column) -> Cell<'_>;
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
    ignored_zone: bool,
}

type Decoded<T> = Result<T, (Column, Problem)>;

impl<'a> Decoder<'a> {
    pub fn new(options: &'a ReadOptions, caches: &'a mut Caches, evidence: Evidence<'a>) -> Self {
        let shortcuts = !matches!(evidence, Evidence::Survey(_))
            && !matches!(options.date_format, Some(DateFormat::Pattern(_)));
        Self { options, caches, evidence, shortcuts, wants_names: true, ignored_zone: false }
    }

    /// Names that are not wanted are checked, but not interned: that memory is never given back.
    pub fn wanting(self, wanted: Columns) -> Self {
        Self {
            wants_names: wanted.is_superset(Columns::only(taxi_trip::Column::VendorId))
                || wanted.is_superset(Columns::only(taxi_trip::Column::Medallion)),
            ..self
        }
    }

    /// Whether the text of some time ended in a zone that was not applied.
    pub fn ignored_zone(&self) -> bool {
        self.ignored_zone
    }

    /// The trip in the row, numbered 0.
    #[inline(always)]
    pub fn trip(&mut self, row: &impl Row) -> Result<Trip, Fault> {
        self.assemble(row).map_err(|(column, problem)| fault(column, problem, row.cell(column)))
    }

    /// The vendor or medallion in a cell, unless it has a fault.
    #[inline(always)]
    pub fn name_in(&mut self, cell: Cell) -> Option<Option<Name>> {
        self.name_of(cell).ok()
    }

    #[inline(always)]
    fn assemble(&mut self, row: &impl Row) -> Decoded<Trip> {
        use Column::*;
        let absent = |column| matches!(row.cell(column), Cell::Absent);
        Ok(Trip {
            row: 0,
            pickup: self.time(row, Pickup, SparePickup)?,
            dropoff: self.time(row, Dropoff, SpareDropoff)?,
            pickup_point: self.point(row, PickupLon, PickupLat, PickupPoint)?,
            dropoff_point: self.point(row, DropoffLon, DropoffLat, DropoffPoint)?,
            pickup_zone: self.zone(row, PickupZone)?,
            dropoff_zone: self.zone(row, DropoffZone)?,
            has_vendor_column: !(absent(Vendor) && absent(SpareVendor)),
            vendor: match self.name(row, Vendor)? {
                None => self.name(row, SpareVendor)?,
                vendor => vendor,
            },
            medallion: self.name(row, Medallion)?,
            fare: self.money(row, Fare)?,
            tip: self.money(row, Tip)?,
            total: self.money(row, Total)?,
            congestion_surcharge: self.money(row, CongestionSurcharge)?,
            extras: taxi_trip::Extras::default(),
        })
    }

    #[inline(always)]
    fn time(&mut self, row: &impl Row, column: Column, spare: Column) -> Decoded<Time> {
        let quick = match row.cell(column) {
            Cell::Text(text) if self.shortcuts => self.caches.clock.read(text),
            Cell::Seconds(seconds) => Time::checked_from_seconds(seconds),
            _ => None,
        };
        match quick {
            Some(time) => Ok(time),
            None => match self.any_time(row.cell(column)) {
                Err(Problem::Missing) => self.any_time(row.cell(spare)).map_err(|problem| (spare, problem)),
                time => time.map_err(|problem| (column, problem)),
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
    fn point(&mut self, row: &impl Row, lon: Column, lat: Column, pair: Column) -> Decoded<Option<Point>> {
        match (self.degrees(row, lon)?, self.degrees(row, lat)?, row.cell(pair)) {
            (Some(lon), Some(lat), _) => Ok(Point::new(lon, lat)),
            (_, _, Cell::Absent) => Ok(None),
            (_, _, cell) => point_in_one_cell(cell).map_err(|problem| (pair, problem)),
        }
    }

    #[inline(always)]
    fn degrees(&mut self, row: &impl Row, column: Column) -> Decoded<Option<f64>> {
        let quick = match row.cell(column) {
            Cell::Absent | Cell::Null => return Ok(None),
            Cell::Text(text) if self.shortcuts => quick::degrees(text),
            Cell::Float(degrees) if degrees.is_finite() => Some(degrees),
            _ => None,
        };
        match quick {
            Some(degrees) => Ok(Some(degrees)),
            None => self.any_degrees(row.cell(column)).map_err(|problem| (column, problem)),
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

    #[inline(always)]
    fn zone(&mut self, row: &impl Row, column: Column) -> Decoded<Option<Zone>> {
        let quick = match row.cell(column) {
            Cell::Absent | Cell::Null => return Ok(None),
            Cell::Text(text) if self.shortcuts => quick::whole(text),
            Cell::Int(id) => Some(id),
            Cell::Float(id) => quick::exact_integer(id),
            _ => None,
        };
        match quick {
            Some(id) => Ok(Zone::new(id)),
            None => self.any_zone(row.cell(column)).map_err(|problem| (column, problem)),
        }
    }

    #[inline(never)]
    fn any_zone(&mut self, cell: Cell) -> Result<Option<Zone>, Problem> {
        match self.number(&cell.to_text())? {
            Some(number) => number.whole().map(Zone::new).ok_or(Problem::NotWhole),
            None => Ok(None),
        }
    }

    #[inline(always)]
    fn name(&mut self, row: &impl Row, column: Column) -> Decoded<Option<Name>> {
        self.name_of(row.cell(column)).map_err(|problem| (column, problem))
    }

    #[inline(always)]
    fn name_of(&mut self, cell: Cell) -> Result<Option<Name>, Problem> {
        if self.wants_names { self.caches.names.of_cell(cell) } else { names::check(cell).map(|()| None) }
    }

    #[inline(always)]
    fn money(&mut self, row: &impl Row, column: Column) -> Decoded<Option<Cents>> {
        let quick = match row.cell(column) {
            Cell::Absent | Cell::Null => return Ok(None),
            Cell::Text(text) if self.shortcuts => quick::cents(text),
            Cell::Float(dollars) => quick::cents_of_float(dollars),
            Cell::Int(dollars) => i32::try_from(dollars).ok().map(|dollars| i64::from(dollars) * 100),
            _ => None,
        };
        match quick {
            Some(cents) => Ok(Some(Cents::new(cents))),
            None => self.any_money(row.cell(column)).map_err(|problem| (column, problem)),
        }
    }

    #[inline(never)]
    fn any_money(&mut self, cell: Cell) -> Result<Option<Cents>, Problem> {
        let text = cell.to_text();
        // A spreadsheet's accounting format has a dash for zero.
        if trim(&text).strip_prefix(b"$").is_some_and(|rest| trim(rest) == b"-") {
            return Ok(Some(Cents::new(0)));
        }
        let Some(mut number) = self.number(&text)? else { return Ok(None) };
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
        number.cents().map(Some).ok_or(Problem::TooLarge)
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
fn fault(column: Column, problem: Problem, cell: Cell) -> Fault {
    let reason = match problem {
        Problem::Missing => format!("the {} {}", column.label(), problem.describe()),
        _ => format!("the {} {} {}", column.label(), excerpt(&cell.to_text()), problem.describe()),
    };
    Fault { reason, ambiguous: matches!(problem, Problem::Ambiguous(_)) }
}
