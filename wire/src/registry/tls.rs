use std::fs;
use std::path::Path;

use rdkafka::ClientConfig;
use ureq::tls::{Certificate, PemItem, RootCerts, parse_pem};

use crate::Error;

/// Trusts the system's CAs, or `SSL_CERT_FILE`, and also those that the Kafka settings name.
pub fn roots(kafka: &ClientConfig) -> Result<RootCerts, Error> {
    let mut roots = certificates(kafka.get("ssl.ca.pem").unwrap_or_default().as_bytes());
    if let Some(location) = kafka.get("ssl.ca.location").filter(|&location| location != "probe") {
        let named = read(location.as_ref())
            .map_err(|error| Error::Refused(format!("cannot read ssl.ca.location {location}: {error}")))?;
        roots.extend(named);
    }
    if roots.is_empty() {
        return Ok(RootCerts::PlatformVerifier);
    }
    // ureq takes a list instead of the system's, not beside them. Brokers with a private CA may have a public registry.
    roots.extend(openssl_probe::probe().cert_file.and_then(|file| read(&file).ok()).unwrap_or_default());
    Ok(roots.into())
}

/// Like librdkafka, it takes a file or a directory of them.
fn read(location: &Path) -> std::io::Result<Vec<Certificate<'static>>> {
    if !location.is_dir() {
        return Ok(certificates(&fs::read(location)?));
    }
    let files = fs::read_dir(location)?.filter_map(|entry| fs::read(entry.ok()?.path()).ok());
    Ok(files.flat_map(|pem| certificates(&pem)).collect())
}

fn certificates(pem: &[u8]) -> Vec<Certificate<'static>> {
    let certificate = |item| if let PemItem::Certificate(found) = item { Some(found) } else { None };
    parse_pem(pem).map_while(Result::ok).filter_map(certificate).collect()
}
