//! The paths that the server answers.

mod assets;
mod download;
mod guard;
mod health;
mod metrics;

use std::sync::Arc;

use axum::extract::rejection::QueryRejection;
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get};
use axum::{Json, Router, middleware};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::state::ServerState;
use crate::{Error, Listen, api};

pub(crate) fn router(state: Arc<ServerState>, listen: Listen) -> Router {
    Router::new()
        .route("/", get(assets::page))
        .route("/assets/{*name}", get(assets::asset))
        .route("/api/status", json(api::status))
        .route("/api/density", json(api::density))
        .route("/api/zones", json(api::zones))
        .route("/api/zone-trips", json(api::zone_trips))
        .route("/api/timeline", json(api::timeline))
        .route("/api/top-routes", json_with(api::top_routes))
        .route("/api/overall-routes", json(api::overall_routes))
        .route("/api/congestion", json(api::congestion))
        .route("/api/saturation", json(api::saturation))
        .route("/api/profitable-areas", json_with(api::profitable_areas))
        .route("/api/return-trips", json_with(api::return_trips))
        .route("/api/nearby-dropoffs", json_with(api::nearby_dropoffs))
        .route("/api/hot-zones", json(api::hot_zones))
        .route("/api/hot-cells", json(api::hot_cells))
        .route("/api/faults", json(api::faults))
        .route("/api/rows/{name}", json_of_output(api::rows))
        .route("/api/chart/{name}", json_of_output(api::chart))
        .route("/download/{file}", get(download::download))
        .route("/metrics", get(|State(state)| off_thread(state, metrics::metrics)))
        .route("/healthz", get(|State(state)| off_thread(state, health::health)))
        .fallback(async || not_found())
        .layer(middleware::from_fn_with_state(Arc::new(listen), guard::guard))
        .with_state(state)
}

fn json<T: Serialize + 'static>(
    answer: fn(&ServerState) -> Result<T, Error>,
) -> MethodRouter<Arc<ServerState>> {
    get(move |State(state)| off_thread(state, move |state| answer(state).map(Json).map_err(failure)))
}

/// A route with the parameters `P`.
fn json_with<P: DeserializeOwned + Send + 'static, T: Serialize + 'static>(
    answer: fn(&ServerState, P) -> Result<T, Error>,
) -> MethodRouter<Arc<ServerState>> {
    get(move |State(state), query| {
        off_thread(state, move |state| reply(query, |parameters| answer(state, parameters)))
    })
}

/// The same for the output that the path names.
fn json_of_output<P: DeserializeOwned + Send + 'static, T: Serialize + 'static>(
    answer: fn(&ServerState, &str, P) -> Result<T, Error>,
) -> MethodRouter<Arc<ServerState>> {
    get(move |State(state), Path(name): Path<String>, query| {
        off_thread(state, move |state| reply(query, |parameters| answer(state, &name, parameters)))
    })
}

fn reply<P, T>(
    query: Result<Query<P>, QueryRejection>,
    answer: impl FnOnce(P) -> Result<T, Error>,
) -> Result<Json<T>, (StatusCode, Json<serde_json::Value>)> {
    let parameters = query.map_err(|rejection| {
        Error::BadRequest(rejection.body_text().replace("Failed to deserialize query string: ", ""))
    });
    match parameters.and_then(|Query(parameters)| answer(parameters)) {
        Err(error @ Error::NoOutput(_)) => Err((StatusCode::NOT_FOUND, failure(error).1)),
        Err(error @ Error::BadRequest(_)) => Err((StatusCode::BAD_REQUEST, failure(error).1)),
        other => other.map(Json).map_err(failure),
    }
}

/// Answers on a blocking thread, so that waiting for the disk holds up no other connection.
async fn off_thread<R: IntoResponse>(
    state: Arc<ServerState>,
    answer: impl FnOnce(&ServerState) -> R + Send + 'static,
) -> Response {
    let task = tokio::task::spawn_blocking(move || answer(&state).into_response());
    task.await.unwrap_or_else(|error| failure(error).into_response())
}

fn failure(error: impl ToString) -> (StatusCode, Json<serde_json::Value>) {
    (StatusCode::INTERNAL_SERVER_ERROR, Json(serde_json::json!({ "error": error.to_string() })))
}

fn not_found() -> Response {
    (StatusCode::NOT_FOUND, "not found\n").into_response()
}
