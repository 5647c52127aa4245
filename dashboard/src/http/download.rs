use std::sync::Arc;

use axum::body::Body;
use axum::extract::{Path, State};
use axum::http::header;
use axum::response::{IntoResponse, Response};
use tokio::io::AsyncReadExt;
use tokio_util::io::ReaderStream;

use super::{failure, not_found, off_thread};
use crate::result_dir::Output;
use crate::state::ServerState;

const CHUNK_BYTES: usize = 256 << 10;

/// Streams the rows that a result file holds now, however it grows meanwhile.
pub(super) async fn download(State(state): State<Arc<ServerState>>, Path(name): Path<String>) -> Response {
    let Some(output) = Output::all().find(|output| output.file == name) else { return not_found() };
    off_thread(state, move |state| match state.dir.open(output) {
        Ok(Some((file, length))) => {
            let headers = [
                (header::CONTENT_TYPE, "text/csv; charset=utf-8".into()),
                (header::CONTENT_DISPOSITION, format!("attachment; filename=\"{}\"", output.file)),
                (header::CONTENT_LENGTH, length.to_string()),
            ];
            let rows = tokio::fs::File::from_std(file).take(length);
            (headers, Body::from_stream(ReaderStream::with_capacity(rows, CHUNK_BYTES))).into_response()
        }
        Ok(None) => not_found(),
        Err(error) => failure(error).into_response(),
    })
    .await
}
