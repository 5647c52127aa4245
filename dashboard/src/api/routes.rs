use serde::{Deserialize, Serialize};
use taxi_trip::Time;

use super::place::Place;
use super::{LAST_ROW_BYTES, PADDING};
use crate::Error;
use crate::results::Output;
use crate::rows::Rows;
use crate::run::Run;

#[derive(Serialize)]
pub(crate) struct Ranking {
    routes: Vec<Route>,
}

#[derive(Serialize)]
struct Route {
    start: Place,
    end: Place,
    trips: Option<u64>,
}

#[derive(Default, Deserialize)]
struct Glance {
    routes: Vec<Counted>,
}

#[derive(Deserialize)]
struct Counted {
    start: String,
    end: String,
    trips: u64,
}

impl Route {
    fn new(run: &Run, start: &str, end: &str, trips: Option<u64>) -> Self {
        Self {
            start: Place::of_route(start, &run.zone_names),
            end: Place::of_route(end, &run.zone_names),
            trips,
        }
    }

    fn counted(run: &Run, route: &Counted) -> Self {
        Self::new(run, &route.start, &route.end, Some(route.trips))
    }
}

/// The engine's ranking, or else the last one in the log, which has no counts.
pub(crate) fn top_routes(run: &Run) -> Result<Ranking, Error> {
    let glance: Glance = run.glance(Output::TOP_ROUTES)?;
    if !glance.routes.is_empty() {
        return Ok(Ranking {
            routes: glance.routes.iter().map(|route| Route::counted(run, route)).collect(),
        });
    }
    let mut log =
        Rows::<(Time, Time, [[String; 2]; 10])>::of_tail(&run.results, Output::TOP_ROUTES, LAST_ROW_BYTES)?;
    let ranked = log.rows.pop().into_iter().flat_map(|(_pickup, _dropoff, ranked)| ranked);
    let routes =
        ranked.filter(|[start, _]| start != PADDING).map(|[start, end]| Route::new(run, &start, &end, None));
    Ok(Ranking { routes: routes.collect() })
}

pub(crate) fn overall_routes(run: &Run) -> Result<Ranking, Error> {
    let table = Rows::<(u32, Counted)>::of_table(&run.results, Output::OVERALL_ROUTES)?;
    Ok(Ranking { routes: table.rows.iter().map(|(_rank, route)| Route::counted(run, route)).collect() })
}
