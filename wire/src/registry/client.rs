use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Deserialize;
use ureq::Agent;

use super::{RegistryError, tls};
use crate::http::{self, ServerUrl};
use crate::{Connection, Error, PATIENCE};

/// The bytes of all responses for one schema and its references.
pub(super) const SIZE_LIMIT: u64 = 4 << 20;
const REFERENCE_LIMIT: usize = 100;
/// For one schema and its references.
const TIME_LIMIT: Duration = Duration::from_secs(60);
/// What a segment of a path must escape.
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

const SUBJECT_NOT_FOUND: u32 = 40401;
const VERSION_NOT_FOUND: u32 = 40402;
const SCHEMA_NOT_FOUND: u32 = 40403;

/// What a registry has under an id.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Schema {
    /// An Avro schema.
    Avro {
        /// Its JSON.
        text: String,
        /// The JSON of each schema that it refers to, directly or not.
        references: Vec<String>,
    },
    /// A schema of this other type, such as `PROTOBUF` or `JSON`.
    Other(String),
    /// The registry itself says that it has no such schema.
    Missing,
}

/// A connection to a registry. Clones share it.
#[derive(Clone)]
pub struct Registry {
    url: ServerUrl,
    agent: Agent,
    has_answered: Arc<AtomicBool>,
}

/// The answer to `/schemas/ids/ID` and to `/subjects/SUBJECT/versions/VERSION`.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Found {
    schema: String,
    /// Left out for Avro.
    schema_type: Option<String>,
    references: Option<Vec<Reference>>,
}

#[derive(Clone, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
struct Reference {
    subject: String,
    version: i32,
}

#[derive(Deserialize)]
struct Failure {
    error_code: u32,
}

/// What is left for the requests of one schema.
struct Budget {
    bytes: u64,
    deadline: Instant,
}

impl Registry {
    /// Sends nothing yet. It trusts the CAs of the Kafka connection beside the system's.
    pub fn new(url: ServerUrl, kafka: &Connection) -> Result<Self, Error> {
        // With no redirect and no proxy, the credentials go to the host that the user named, and to no other.
        let config = http::config(tls::roots(&kafka.config()?)?)
            .accept("application/vnd.schemaregistry.v1+json, application/json");
        Ok(Self { url, agent: config.build().into(), has_answered: Arc::default() })
    }

    /// Where it is.
    pub fn url(&self) -> &ServerUrl {
        &self.url
    }

    /// Whether it has ever answered as a registry, which proves the URL, the login and the certificate.
    pub fn has_answered(&self) -> bool {
        self.has_answered.load(Ordering::Relaxed)
    }

    /// Asks once, and blocks until the answer or a time limit.
    pub fn fetch(&self, id: u32) -> Result<Schema, RegistryError> {
        self.schema(id).inspect(|_| self.has_answered.store(true, Ordering::Relaxed))
    }

    fn schema(&self, id: u32) -> Result<Schema, RegistryError> {
        let mut budget = Budget { bytes: SIZE_LIMIT, deadline: Instant::now() + TIME_LIMIT };
        let Some(found) = self.get(&format!("schemas/ids/{id}"), &[SCHEMA_NOT_FOUND], &mut budget)? else {
            return Ok(Schema::Missing);
        };
        if let Some(other) = found.schema_type.filter(|name| !name.eq_ignore_ascii_case("AVRO")) {
            return Ok(Schema::Other(other));
        }
        let references = self.follow(found.references.unwrap_or_default(), &mut budget)?;
        Ok(Schema::Avro { text: found.schema, references })
    }

    fn follow(&self, mut wanted: Vec<Reference>, budget: &mut Budget) -> Result<Vec<String>, RegistryError> {
        let (mut seen, mut texts) = (BTreeSet::new(), Vec::new());
        while let Some(reference) = wanted.pop() {
            if !seen.insert(reference.clone()) {
                continue;
            }
            if seen.len() > REFERENCE_LIMIT {
                let cause =
                    format!("gives the schema more than {REFERENCE_LIMIT} references, which is the limit");
                return Err(RegistryError::Refused(cause));
            }
            let (subject, version) = (utf8_percent_encode(&reference.subject, RESERVED), reference.version);
            // Messages outlive the soft deletion of their schemas.
            let path = format!("subjects/{subject}/versions/{version}?deleted=true");
            let found = self.get(&path, &[SUBJECT_NOT_FOUND, VERSION_NOT_FOUND], budget)?.ok_or_else(|| {
                RegistryError::Refused(format!(
                    "lacks version {version} of the subject {subject:.200}, to which the schema refers; register it again",
                    subject = subject.to_string()
                ))
            })?;
            wanted.extend(found.references.unwrap_or_default());
            texts.push(found.schema);
        }
        Ok(texts)
    }

    /// `None` if the registry answers with one of the `absent` codes. A bare 404 may come from any web server.
    fn get(&self, path: &str, absent: &[u32], budget: &mut Budget) -> Result<Option<Found>, RegistryError> {
        let mut request = self.agent.get(format!("{}/{path}", self.url));
        if let Some(authorization) = self.url.authorization() {
            request = request.header("Authorization", authorization);
        }
        let timeout = PATIENCE.min(budget.deadline.saturating_duration_since(Instant::now()));
        let mut response = request.config().timeout_global(Some(timeout)).build().call()?;
        let status = response.status().as_u16();
        let failed = || RegistryError::of_status(status, self.url.login().is_some());
        if status != 200 && status != 404 {
            return Err(failed());
        }
        let body = response.body_mut().with_config().limit(budget.bytes).read_to_vec()?;
        budget.bytes = budget.bytes.saturating_sub(body.len() as u64);
        if status == 200 {
            let found = serde_json::from_slice(&body);
            return found.map(Some).map_err(|_| RegistryError::not_a_registry("its answer holds no schema"));
        }
        match serde_json::from_slice(&body) {
            Ok(Failure { error_code }) if absent.contains(&error_code) => Ok(None),
            _ => Err(failed()),
        }
    }
}
