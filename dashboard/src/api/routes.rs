use serde::{Deserialize, Serialize};

use super::place::Place;
use super::ranking::{AsOf, ranking};
use super::{Moment, WHOLE_TABLE};
use crate::Error;
use crate::state::ServerState;

#[derive(Serialize)]
pub(crate) struct RankedRoutes {
    #[serde(flatten)]
    as_of: Option<AsOf>,
    routes: Vec<RouteCount<Place>>,
}

#[derive(Serialize, Deserialize)]
struct RouteCount<P> {
    start: P,
    end: P,
    trips: Option<u64>,
}

pub(crate) fn top_routes(state: &ServerState, moment: Moment) -> Result<RankedRoutes, Error> {
    let (routes, as_of) = ranking(state, "top-routes", moment)?;
    Ok(RankedRoutes { as_of, routes: with_places(state, &routes) })
}

pub(crate) fn overall_routes(state: &ServerState) -> Result<RankedRoutes, Error> {
    Ok(RankedRoutes {
        as_of: None,
        routes: with_places(state, &state.rows("overall-routes", WHOLE_TABLE)?.rows),
    })
}

fn with_places(state: &ServerState, routes: &[RouteCount<String>]) -> Vec<RouteCount<Place>> {
    let zones = state.zones();
    let place = |id| Place::of_route(id, &zones);
    let placed = routes.iter().map(|route| RouteCount {
        start: place(&route.start),
        end: place(&route.end),
        trips: route.trips,
    });
    placed.collect()
}
