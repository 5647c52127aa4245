use std::cmp::Ordering;
use std::hash::Hash;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize, Serializer};
use taxi_trip::{Grid, Point, Trip};

use crate::RouteKey;
use crate::area::Area;
use crate::rows::Datum;

/// Where a trip started and ended.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Route<P> {
    pub start: P,
    pub end: P,
}

/// An end of a route. The queries are generic over it, so that the usual route takes eight bytes.
pub(crate) trait Endpoint:
    Copy + Eq + Hash + Into<Datum<'static>> + Serialize + DeserializeOwned + Send + 'static
{
    fn route(trip: &Trip, key: Option<RouteKey>) -> Option<Route<Self>>;
}

impl Endpoint for Area {
    #[inline]
    fn route(trip: &Trip, key: Option<RouteKey>) -> Option<Route<Self>> {
        let (start, end) = match (trip.points(), key) {
            (_, Some(RouteKey::Zone)) | (None, None) => (trip.pickup_zone?.into(), trip.dropoff_zone?.into()),
            (Some((start, end)), _) => (Grid::ROUTES.cell(start)?.into(), Grid::ROUTES.cell(end)?.into()),
            (None, Some(_)) => return None,
        };
        Some(Route { start, end })
    }
}

/// A point as the end of a route, printed `lon:lat`.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Deserialize)]
pub(crate) struct Exact(Point);

impl Endpoint for Exact {
    #[inline]
    fn route(trip: &Trip, _: Option<RouteKey>) -> Option<Route<Self>> {
        trip.points().map(|(start, end)| Route { start: Self(start), end: Self(end) })
    }
}

impl From<Exact> for Datum<'_> {
    #[inline]
    fn from(Exact(point): Exact) -> Self {
        Self::Point(point)
    }
}

/// Text in JSON, the point in stored state.
impl Serialize for Exact {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if !serializer.is_human_readable() {
            return self.0.serialize(serializer);
        }
        serializer.collect_str(&Datum::from(*self))
    }
}

/// How a route ranks: by its trips, and among equals by which has the later last trip.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct RouteScore {
    pub trips: u64,
    /// The place of the last trip in the stream.
    pub last: u64,
}

impl Ord for RouteScore {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        // One wide comparison needs no branch.
        let wide = |score: &Self| u128::from(score.trips) << 64 | u128::from(score.last);
        wide(self).cmp(&wide(other))
    }
}

impl PartialOrd for RouteScore {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
