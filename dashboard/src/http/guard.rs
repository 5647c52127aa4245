//! What every request must pass, and what every response carries.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use crate::Listen;

const HEADERS: [(&str, &str); 5] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
         base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    ("x-content-type-options", "nosniff"),
    ("cross-origin-resource-policy", "same-origin"),
    ("referrer-policy", "no-referrer"),
    ("cache-control", "no-store"),
];

pub(super) async fn guard(State(listen): State<Arc<Listen>>, request: Request, next: Next) -> Response {
    // Against DNS rebinding: a site can point its own name at 127.0.0.1, but the Host header still has that name.
    let is_allowed = |host: &HeaderValue| {
        listen.allows(Authority::try_from(host.as_bytes()).as_ref().map_or("", Authority::host))
    };
    let mut response = if !request.headers().get_all(header::HOST).iter().all(is_allowed) {
        let reason = "this dashboard answers only to localhost and the names given with --allow-host\n";
        (StatusCode::FORBIDDEN, reason).into_response()
    } else if !matches!(*request.method(), Method::GET | Method::HEAD) {
        (StatusCode::METHOD_NOT_ALLOWED, [(header::ALLOW, "GET, HEAD")], "the dashboard is read-only\n")
            .into_response()
    } else {
        next.run(request).await
    };
    for (name, value) in HEADERS {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}
