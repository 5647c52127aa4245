use std::fs::File;
use std::sync::Arc;

use axum::body::Body;
use axum::extract::{Path, State};
use axum::http::header;
use axum::response::{IntoResponse, Response};
use tokio::io::AsyncReadExt;
use tokio_util::io::ReaderStream;

use super::{failure, not_found, off_thread};
use crate::state::ServerState;
use crate::{Error, outputs};

const CHUNK_BYTES: usize = 256 << 10;

/// Streams the rows that a result file holds now, however it grows meanwhile.
pub(super) async fn download(State(state): State<Arc<ServerState>>, Path(name): Path<String>) -> Response {
    off_thread(state, move |state| match open(state, &name) {
        Ok(Some((file, length))) => {
            let headers = [
                (header::CONTENT_TYPE, "text/csv; charset=utf-8".into()),
                (header::CONTENT_DISPOSITION, format!("attachment; filename=\"{name}\"")),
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

/// Opens only the file of an output: one of this run, or a built-in one that an earlier run left.
fn open(state: &ServerState, name: &str) -> Result<Option<(File, u64)>, Error> {
    let mut files = [state.latest().snapshot.as_deref(), None].map(outputs::files).into_iter().flatten();
    if files.any(|file| file == name) { state.dir.open(name) } else { Ok(None) }
}
