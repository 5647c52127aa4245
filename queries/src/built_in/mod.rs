//! The queries that come with taxistream.

use crate::{Options, Plan};

macro_rules! built_in {
    ($($module:ident,)*) => {
        $(pub(crate) mod $module;)*

        /// Every built-in query with these options applied, in the order in which they were added.
        pub fn catalog(options: &Options) -> Vec<Plan> {
            vec![$($module::plan(options)),*]
        }
    };
}

// To add a query, add its module at the end.
built_in! {
    top_routes,
    overall_routes,
    congestion,
    saturation,
    profitable_areas,
    return_trips,
    nearby_dropoffs,
    hot_zones,
    hot_cells,
}
