mod broker;
pub mod http;
mod process;
mod registry;
mod terminal;
pub mod tlc;
mod topics;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

pub use broker::{Broker, free_port};
pub use process::Process;
pub use registry::Registry;
pub use tlc::Tlc;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// Every query that synthetic DEBS trips can serve, with a `zones.csv` from [`Sandbox::synthetic`].
pub const ALL: &str = "--queries all --radius 200 --near 40.758,-73.9855 --zones zones.csv";

/// Waits for a condition. The limit only keeps a failure from hanging.
#[track_caller]
pub fn until(what: &str, mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < Duration::from_secs(180), "waited in vain until {what}");
        thread::sleep(Duration::from_millis(20));
    }
}

/// The folder of real trips and their answers, beside the checkout. CI must have it.
pub fn shared() -> Option<PathBuf> {
    let path = Path::new(ROOT).join("../shared");
    if !path.join("expected").exists() {
        assert!(env::var_os("CI").is_none(), "{} is missing", path.display());
        // Written past the test harness's capture, so that a passing run shows it.
        std::io::Write::write_all(&mut std::io::stderr(), b"skipped: ../shared is absent\n").unwrap();
        return None;
    }
    Some(path)
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}

/// Compares named texts, and shows the first line that differs instead of all of them.
#[track_caller]
pub fn assert_same(actual: &BTreeMap<String, String>, expected: &BTreeMap<String, String>) {
    assert!(expected.values().any(|text| !text.is_empty()), "there is nothing to compare with");
    for (name, expected) in expected {
        let actual = actual.get(name).unwrap_or_else(|| panic!("{name} is missing"));
        let difference = actual.lines().zip(expected.lines()).enumerate().find(|(_, (a, b))| a != b);
        assert_eq!(difference, None, "{name}");
        assert_eq!(actual.len(), expected.len(), "the length of {name}");
    }
}

/// A directory in which shell commands run, with `$T` and `$J` for a topic and a job of its own.
pub struct Sandbox {
    directory: tempfile::TempDir,
    pub brokers: String,
    pub topic: String,
    pub job: String,
    /// `TAXI_TLC_URL`. Nothing can listen on the default's port.
    pub tlc_url: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self::on("")
    }

    /// On the broker that `scripts/test` names.
    pub fn with_kafka() -> Self {
        Self::on(&env::var("TAXI_TEST_BROKERS").expect("run scripts/test, or set TAXI_TEST_BROKERS"))
    }

    pub fn on(brokers: &str) -> Self {
        let job = format!("taxitest-{:08x}", fastrand::u32(..));
        Self {
            directory: tempfile::tempdir().unwrap(),
            brokers: brokers.to_owned(),
            topic: format!("{job}-trips"),
            job,
            tlc_url: "http://127.0.0.1:0".into(),
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.path(name)).unwrap_or_default()).into_owned()
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    /// The CSV files of a directory, by name.
    pub fn files(&self, directory: &str) -> BTreeMap<String, String> {
        let names = fs::read_dir(self.path(directory))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let read = |name: String| (name.clone(), self.read(&format!("{directory}/{name}")));
        names.filter(|name| name.ends_with(".csv")).map(read).collect()
    }

    /// Starts one command, which signals reach directly.
    pub fn start(&self, command: &str) -> Process {
        Process::start(self, &format!("exec env {command}"))
    }

    /// Runs a script that must succeed, and returns all that it printed.
    #[track_caller]
    pub fn run(&self, script: &str) -> String {
        self.exits(0, script)
    }

    #[track_caller]
    pub fn exits(&self, code: i32, script: &str) -> String {
        Process::start(self, script).exits(code)
    }

    /// Runs the first command that begins with `start` in what was `said`, as it stands, in a shell that knows no
    /// brokers.
    #[track_caller]
    pub fn paste(&self, said: &str, start: &str) -> String {
        let command = said.split('`').skip(1).step_by(2).find(|part| part.starts_with(start)).expect(said);
        self.run(&format!(
            "unset TAXI_BROKERS; kafka-configs.sh() {{ kafka tool configs \"$@\"; }}; {command}"
        ))
    }

    /// The standard output of a script that must succeed.
    #[track_caller]
    pub fn stdout(&self, script: &str) -> String {
        let mut process = Process::start(self, script);
        process.exits(0);
        process.stdout()
    }

    /// Writes `trips.csv` and `zones.csv`, and the results of a plain file run with `options` to `expected`.
    pub fn synthetic(&self, trips: u64, options: &str) {
        self.write("zones.csv", "-74.02,40.70,-73.97,40.76\n-73.99,40.75,-73.94,40.80\n");
        self.run(&format!(
            "taxi-producer generate --layout debs --trips {trips} --days 3 --output trips.csv"
        ));
        self.run(&format!("taxi-processor run --input trips.csv --output expected {options}"));
    }

    pub fn is_as_expected(&self, directory: &str) -> bool {
        self.files("expected").iter().all(|(name, text)| self.read(&format!("{directory}/{name}")) == *text)
    }

    #[track_caller]
    pub fn assert_as_expected(&self, directory: &str) {
        assert_same(&self.files(directory), &self.files("expected"));
    }

    /// The dashboard of a directory, once it listens.
    pub fn view(&self, directory: &str) -> Process {
        let mut view = self.start(&format!("taxi-processor view {directory} --listen 0"));
        view.until_it_says("dashboard: http");
        view
    }
}

pub fn from_hex(hex: &str) -> Vec<u8> {
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect()
}

/// The command that runs the sandbox's job into `output`.
pub fn job(output: &str, options: &str) -> String {
    format!("taxi-processor run --topic $T --job $J --output {output} {options}")
}

/// Another producer's message for a trip, its times in seconds from 2022-03-01.
pub fn message(pickup: u64, dropoff: u64) -> String {
    const START: u64 = 1_646_092_800;
    let trip = serde_json::json!({"VendorID": 1, "tpep_pickup_datetime": START + pickup, "tpep_dropoff_datetime":
        START + dropoff, "PULocationID": 1, "DOLocationID": dropoff % 7 + 1, "total_amount": 10, "congestion_surcharge": 2.5});
    trip.to_string()
}
