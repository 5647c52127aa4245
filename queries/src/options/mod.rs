//! The flags of the queries. Every value is checked as it is parsed.

mod places;
mod rectangles;

use std::num::NonZeroUsize;

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{Args, ValueEnum};
use taxi_trip::{Point, Span};

pub use rectangles::Rectangles;

const WINDOW: Span = Span::from_minutes(30);
const GAP: Span = Span::from_minutes(10);
const MAX_TRIP: Span = Span::DAY;
const RADIUS: f64 = 100.0;

/// The options of all queries.
#[derive(Args, Clone, Debug)]
#[group(id = "query_options")]
#[command(about = None, long_about = None)]
pub struct Options {
    /// How far back top-routes looks, like 90s, 30m or 1h30m
    #[arg(long, value_name = "SPAN", default_value_t = WINDOW, value_parser = window)]
    pub window: Span,

    /// What the ends of a route are [default: grid for a trip with coordinates, else zone]
    #[arg(long, value_name = "KEY")]
    pub route_key: Option<RouteKey>,

    /// Count overall-routes with at most K counters; of n trips, a count is at most n/(K+1) too low
    #[arg(long, value_name = "K", value_parser = counters, allow_negative_numbers = true)]
    pub sketch: Option<NonZeroUsize>,

    /// The options of congestion.
    #[command(flatten)]
    pub congestion: CongestionOptions,

    /// The options of saturation.
    #[command(flatten)]
    pub saturation: SaturationOptions,

    /// How close counts as the same place, for return-trips and nearby-dropoffs
    #[arg(long, value_name = "METRES", default_value_t = RADIUS, value_parser = places::radius)]
    #[arg(allow_negative_numbers = true)]
    pub radius: f64,

    /// A point for nearby-dropoffs, latitude first, like 40.758,-73.9855; repeat it for more points
    #[arg(long, value_name = "LAT,LON", value_parser = places::point, allow_hyphen_values = true)]
    pub near: Vec<Point>,

    /// The rectangles for hot-zones, one a line: x1,y1,x2,y2, where x is longitude and y latitude
    #[arg(long, value_name = "FILE")]
    #[arg(value_parser = PathBufValueParser::new().try_map(|path| Rectangles::read(&path)))]
    pub zones: Option<Rectangles>,

    /// Print the number of return-trips pairs and write no rows
    #[arg(long)]
    pub count_only: bool,
}

/// The options of congestion.
#[derive(Args, Clone, Copy, Debug, Default)]
#[command(about = None, long_about = None)]
pub struct CongestionOptions {
    /// What congestion averages, as mean_total or mean_surcharge in a CSV header, and as mean_cost elsewhere
    #[arg(long, value_enum, default_value_t)]
    pub cost: Cost,
}

/// The options of saturation. return-trips shares `max_trip`.
#[derive(Args, Clone, Copy, Debug)]
#[command(about = None, long_about = None)]
pub struct SaturationOptions {
    /// A pause of this length or more ends a saturation run
    #[arg(long, value_name = "SPAN", default_value_t = GAP)]
    pub gap: Span,

    /// The longest trip to wait for before a run or a window on pickup time closes, or a possible outbound trip is forgotten
    #[arg(long, value_name = "SPAN", default_value_t = MAX_TRIP)]
    pub max_trip: Span,

    /// Whose trips form a run [default: vendor, or medallion if the input has no vendor column]
    #[arg(long, value_name = "KEY")]
    pub saturation_key: Option<SaturationKey>,

    /// What a row of saturation stands for
    #[arg(long, value_name = "ROWS", value_enum, default_value_t)]
    pub saturation_emit: SaturationEmit,
}

/// What the ends of a route are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum RouteKey {
    /// Cells of 500 m, like 161.170
    Grid,
    /// TLC's taxi zones
    Zone,
    /// The points themselves, as lon:lat
    Exact,
}

/// What congestion averages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Cost {
    /// All that the passenger paid
    #[default]
    Total,
    /// The congestion surcharge alone
    Surcharge,
}

/// Whose trips form a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum SaturationKey {
    /// The vendor, or the base or licence number of a for-hire trip
    Vendor,
    /// The taxi
    Medallion,
}

/// What a row of saturation stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum SaturationEmit {
    /// A whole run, when it ends
    #[default]
    Runs,
    /// A trip that continues a run, and the one before it
    Pairs,
}

impl Options {
    /// Warnings about values that are legal but probably not what was meant.
    pub fn hints(&self) -> Vec<String> {
        let near = self.near.iter().filter_map(|&point| places::hint(point));
        near.chain(self.zones.iter().filter_map(Rectangles::hint)).collect()
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            window: WINDOW,
            route_key: None,
            sketch: None,
            congestion: CongestionOptions::default(),
            saturation: SaturationOptions::default(),
            radius: RADIUS,
            near: Vec::new(),
            zones: None,
            count_only: false,
        }
    }
}

impl Default for SaturationOptions {
    fn default() -> Self {
        Self { gap: GAP, max_trip: MAX_TRIP, saturation_key: None, saturation_emit: SaturationEmit::Runs }
    }
}

/// A value as it is typed on the command line, or `auto` if it was left to the input.
pub(crate) fn choice(value: Option<impl ValueEnum>) -> String {
    value.and_then(|value| value.to_possible_value()).map_or("auto".into(), |value| value.get_name().into())
}

fn window(text: &str) -> Result<Span, String> {
    match text.parse()? {
        Span::ZERO => Err("a window of no length holds no trips; give at least 1s".into()),
        length => Ok(length),
    }
}

fn counters(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "the number of counters must be a whole number, 1 or more")
}
