//! Each form in `../shared/forms` gives the results of its `clean.csv`, or the right refusal.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{Registry, Sandbox, assert_has, from_hex, job, shared};

const CHICAGO: &str = "--column 'pickup_datetime=Trip Start Timestamp' --column 'dropoff_datetime=Trip End Timestamp' \
    --column 'medallion=Taxi ID' --column 'total_amount=Trip Total' \
    --column 'pickup_latitude=Pickup Centroid Latitude' --column 'pickup_longitude=Pickup Centroid Longitude' \
    --column 'dropoff_latitude=Dropoff Centroid Latitude' --column 'dropoff_longitude=Dropoff Centroid Longitude'";
const BIGQUERY: &str = "--column vendor_id=1 --column pickup_datetime=2 --column dropoff_datetime=3 \
    --column fare_amount=9 --column tip_amount=12 --column total_amount=15 --column pickup_location_id=16 \
    --column dropoff_location_id=17";

struct Form {
    folder: PathBuf,
    /// The flags that it is read with. `None` if nothing makes trips of it.
    flags: Option<String>,
    /// What is said of it with no flags, if that is a refusal.
    refusal: Option<&'static str>,
}

fn forms(shared: &Path, registry: &Registry) -> Vec<Form> {
    let form = |folder: PathBuf| {
        let (flags, refusal) = match folder.file_name().unwrap().to_str().unwrap() {
            "chicago" => (Some(CHICAGO.into()), Some("--column pickup_datetime=NAME")),
            "bigquery-order-no-header" => (Some(BIGQUERY.into()), Some("field 16, '186', makes no sense")),
            "zone-names" => (
                Some(format!("--zone-names {}/data/taxi_zone_lookup.csv", shared.display())),
                Some("--zone-names"),
            ),
            "confluent-avro" => {
                registry.add(3, &fs::read_to_string(folder.join("schema.avsc")).unwrap());
                (Some(format!("--schema-registry {}", registry.url())), Some("--schema-registry"))
            }
            "debezium-base64-money" => (None, Some("decimal.handling.mode")),
            "flink-start-end" | "pubsub-points" => (None, Some("not whole trips")),
            _ => (Some(String::new()), None),
        };
        Form { folder, flags, refusal }
    };
    let entries = fs::read_dir(shared.join("forms")).unwrap().map(|entry| entry.unwrap().path());
    let forms = Vec::from_iter(entries.filter(|path| path.is_dir()).map(form));
    assert!(forms.len() >= 20);
    forms
}

impl Form {
    fn files(&self, start: &str) -> Vec<PathBuf> {
        let paths = fs::read_dir(&self.folder).unwrap().map(|entry| entry.unwrap().path());
        paths.filter(|path| path.file_name().unwrap().to_str().unwrap().starts_with(start)).collect()
    }

    /// Those that it has, or else the lines of its CSV file, header and all.
    fn messages(&self) -> Option<Vec<Vec<u8>>> {
        let path = [self.files("messages"), self.files("input.csv")].concat().into_iter().next()?;
        let bytes = |line: &str| match path.extension().unwrap().to_str() {
            Some("hex") => from_hex(line),
            _ => line.into(),
        };
        Some(fs::read_to_string(&path).unwrap().lines().map(bytes).collect())
    }

    /// `command` gives the command that reads the form into `out` with some flags.
    fn check(&self, sandbox: &Sandbox, command: impl Fn(&str) -> String) {
        println!("{}", command(self.folder.to_str().unwrap()));
        if let Some(refusal) = self.refusal {
            assert_has(&sandbox.exits(1, &format!("rm -rf out; J=$J-refused; {}", command(""))), &[refusal]);
        }
        if let Some(flags) = &self.flags {
            let clean = self.folder.join("clean.csv");
            sandbox.run(&format!(
                "taxi-processor run --input {} --output expected --queries all",
                clean.display()
            ));
            let said = sandbox.run(&format!("rm -rf out; {}", command(&format!("--queries all {flags}"))));
            assert_has(&said, &["read 24 rows: 24 trips, 0 rejected, 0 late"]);
            sandbox.assert_as_expected("out");
        }
    }
}

#[test]
fn every_form_is_read_from_a_file() {
    let Some(shared) = shared() else { return };
    for form in forms(&shared, &Registry::start()) {
        for input in [form.files("input"), form.files("messages.txt")].concat() {
            form.check(&Sandbox::new(), |flags| {
                format!("taxi-processor run --input {} --output out {flags}", input.display())
            });
        }
    }
}

#[test]
#[ignore = "needs Kafka"]
fn every_form_is_read_from_messages() {
    let Some(shared) = shared() else { return };
    let registry = Registry::start();
    for form in forms(&shared, &registry) {
        let Some(messages) = form.messages() else { continue };
        let sandbox = Sandbox::with_kafka();
        sandbox.create_topic(1);
        sandbox.send(messages.iter().map(|message| (0, Some(&message[..]))));
        form.check(&sandbox, |flags| job("out", &format!("--until-end {flags}")));
    }
}
