//! The page, compiled into the binary.

use axum::extract::Path;
use axum::http::header;
use axum::response::{Html, IntoResponse, Response};

macro_rules! embed {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../assets/", $name)))),*]
    };
}

const ASSETS: &[(&str, &str)] = embed![
    "icon.svg",
    "main.js",
    "map/arrows.js",
    "map/camera.js",
    "map/density.js",
    "map/gestures.js",
    "map/heat.js",
    "map/labels.js",
    "map/land.js",
    "map/map.js",
    "map/marks.js",
    "map/neighbourhoods.js",
    "map/surroundings.js",
    "map/trips.js",
    "map/view.js",
    "map/zones.js",
    "panel.js",
    "panels/congestion.js",
    "panels/downloads.js",
    "panels/faults.js",
    "panels/health.js",
    "panels/hot-cells.js",
    "panels/hot-zones.js",
    "panels/masthead.js",
    "panels/nearby-dropoffs.js",
    "panels/profitable-areas.js",
    "panels/return-trips.js",
    "panels/routes.js",
    "panels/rows.js",
    "panels/saturation.js",
    "panels/tasks.js",
    "panels/view.js",
    "panels/zone-files.js",
    "poll.js",
    "styles/charts.css",
    "styles/lists.css",
    "styles/map.css",
    "styles/page.css",
    "styles/panels.css",
    "styles/rows.css",
    "styles/tasks.css",
    "styles/time.css",
    "styles/views.css",
    "time/axis.js",
    "time/bar.js",
    "time/moment.js",
    "time/track.js",
    "ui/chart.js",
    "ui/dom.js",
    "ui/format.js",
    "ui/ranking.js",
    "ui/sheet.js",
    "ui/table.js",
    "ui/tip.js",
    "view/figure.js",
    "view/legend.js",
    "view/plot.js",
];

pub(super) async fn page() -> Html<&'static str> {
    Html(include_str!("../../assets/index.html"))
}

pub(super) async fn asset(Path(name): Path<String>) -> Response {
    let Some((_, text)) = ASSETS.iter().find(|(known, _)| *known == name) else { return super::not_found() };
    let kind = match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    ([(header::CONTENT_TYPE, kind)], *text).into_response()
}
