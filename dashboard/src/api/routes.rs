use serde::{Deserialize, Serialize};
use taxi_trip::Time;

use super::place::Place;
use super::{LAST_ROW_BYTES, PADDING};
use crate::Error;
use crate::result_dir::Output;
use crate::rows::Rows;
use crate::state::ServerState;

#[derive(Serialize)]
pub(crate) struct RankedRoutes {
    routes: Vec<PlacedRoute>,
}

#[derive(Serialize)]
struct PlacedRoute {
    start: Place,
    end: Place,
    trips: Option<u64>,
}

#[derive(Default, Deserialize)]
struct RouteList {
    routes: Vec<RouteCount>,
}

#[derive(Deserialize)]
struct RouteCount {
    start: String,
    end: String,
    trips: u64,
}

impl PlacedRoute {
    fn new(state: &ServerState, start: &str, end: &str, trips: Option<u64>) -> Self {
        Self {
            start: Place::of_route(start, &state.zone_names),
            end: Place::of_route(end, &state.zone_names),
            trips,
        }
    }

    fn counted(state: &ServerState, route: &RouteCount) -> Self {
        Self::new(state, &route.start, &route.end, Some(route.trips))
    }
}

/// The engine's ranking, or else the last one in the log, which has no counts.
pub(crate) fn top_routes(state: &ServerState) -> Result<RankedRoutes, Error> {
    let snapshot: RouteList = state.query_snapshot(Output::TOP_ROUTES)?;
    if !snapshot.routes.is_empty() {
        return Ok(RankedRoutes {
            routes: snapshot.routes.iter().map(|route| PlacedRoute::counted(state, route)).collect(),
        });
    }
    let mut log =
        Rows::<(Time, Time, [[String; 2]; 10])>::of_tail(&state.dir, Output::TOP_ROUTES, LAST_ROW_BYTES)?;
    let ranked = log.rows.pop().into_iter().flat_map(|(_pickup, _dropoff, ranked)| ranked);
    let routes = ranked
        .filter(|[start, _]| start != PADDING)
        .map(|[start, end]| PlacedRoute::new(state, &start, &end, None));
    Ok(RankedRoutes { routes: routes.collect() })
}

pub(crate) fn overall_routes(state: &ServerState) -> Result<RankedRoutes, Error> {
    let table = Rows::<(u32, RouteCount)>::of_table(&state.dir, Output::OVERALL_ROUTES)?;
    Ok(RankedRoutes {
        routes: table.rows.iter().map(|(_rank, route)| PlacedRoute::counted(state, route)).collect(),
    })
}
