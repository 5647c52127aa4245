use serde::{Deserialize, Serialize};

use super::place::Place;
use super::{LAST_ROW, WHOLE_TABLE};
use crate::Error;
use crate::state::ServerState;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct RankedRoutes<P> {
    routes: Vec<RouteCount<P>>,
}

#[derive(Serialize, Deserialize)]
struct RouteCount<P> {
    start: P,
    end: P,
    trips: Option<u64>,
}

/// The snapshot's ranking, or else the last one in the log, which has no counts.
pub(crate) fn top_routes(state: &ServerState) -> Result<impl Serialize + use<>, Error> {
    let mut ranked: RankedRoutes<String> = state.query_snapshot("top-routes")?;
    if ranked.routes.is_empty() {
        ranked = state.rows("top-routes", LAST_ROW)?.rows.pop().unwrap_or_default();
    }
    Ok(with_places(state, &ranked.routes))
}

pub(crate) fn overall_routes(state: &ServerState) -> Result<impl Serialize + use<>, Error> {
    Ok(with_places(state, &state.rows("overall-routes", WHOLE_TABLE)?.rows))
}

fn with_places(state: &ServerState, routes: &[RouteCount<String>]) -> RankedRoutes<Place> {
    let zones = state.zones();
    let place = |id| Place::of_route(id, &zones);
    let placed = routes.iter().map(|route| RouteCount {
        start: place(&route.start),
        end: place(&route.end),
        trips: route.trips,
    });
    RankedRoutes { routes: placed.collect() }
}
