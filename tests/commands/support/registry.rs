//! A schema registry on loopback, written from the documentation of Confluent's API. It serves the two calls that
//! read a schema, and can be made to fail.

use std::collections::BTreeMap;
use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex, MutexGuard};

use serde_json::{Value, json};

use super::http::{self, Request, Server, basic};

#[derive(Default)]
struct State {
    /// The body for each path.
    answers: BTreeMap<String, Value>,
    authorization: Option<String>,
    /// What is sent instead of any answer.
    fault: Option<String>,
}

pub struct Registry {
    server: Server,
    state: Arc<Mutex<State>>,
}

impl Registry {
    pub fn start() -> Self {
        let state = Arc::<Mutex<State>>::default();
        let served = Arc::clone(&state);
        let server = Server::start(move |request, stream| {
            let reply = served.lock().unwrap().reply(request);
            let _ = stream.write_all(reply.as_bytes());
        });
        Self { server, state }
    }

    /// Registers an Avro schema.
    pub fn add(&self, id: u32, schema: &str) {
        self.answer(&format!("/schemas/ids/{id}"), json!({"schema": schema}));
    }

    pub fn answer(&self, path: &str, body: Value) {
        self.state().answers.insert(path.to_owned(), body);
    }

    /// Answers 401 unless a request has this `USER:SECRET`.
    pub fn require_login(&self, login: &str) {
        self.state().authorization = Some(basic(login));
    }

    /// Gives every request this status, which may be followed by header lines, and this body.
    pub fn fail_with(&self, status: &str, body: &str) {
        self.state().fault = Some(response(status, body));
    }

    pub fn recover(&self) {
        self.state().fault = None;
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }
}

impl Deref for Registry {
    type Target = Server;

    fn deref(&self) -> &Server {
        &self.server
    }
}

impl DerefMut for Registry {
    fn deref_mut(&mut self) -> &mut Server {
        &mut self.server
    }
}

impl State {
    fn reply(&self, request: &Request) -> String {
        let (path, login) = (request.path(), request.header("authorization"));
        let error = |status, code, message| {
            response(status, &json!({"error_code": code, "message": message}).to_string())
        };
        match (&self.fault, self.answers.get(path)) {
            (Some(fault), _) => fault.clone(),
            _ if self.authorization.as_deref().is_some_and(|wanted| login != Some(wanted)) => {
                error("401 Unauthorized", 401, "Unauthorized")
            }
            (_, Some(body)) => response("200 OK", &body.to_string()),
            _ if path.starts_with("/schemas/ids/") => error("404 Not Found", 40403, "Schema not found"),
            _ if path.starts_with("/subjects/") => error("404 Not Found", 40401, "Subject not found"),
            _ => error("404 Not Found", 404, "HTTP 404 Not Found"),
        }
    }
}

fn response(status: &str, body: &str) -> String {
    http::response(&format!("{status}\r\nContent-Type: application/vnd.schemaregistry.v1+json"), body)
}
