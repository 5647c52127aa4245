use std::io::{Read, Write};
use std::net::TcpStream;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::{env, fs};

use tempfile::NamedTempFile;

use super::{ROOT, Sandbox, until};

/// A shell script at work. It is killed if the test ends first.
pub struct Process {
    script: String,
    child: Child,
    stdout: NamedTempFile,
    stderr: NamedTempFile,
}

impl Process {
    pub(super) fn start(sandbox: &Sandbox, script: &str) -> Self {
        let binaries = Path::new(env!("CARGO_BIN_EXE_taxi-processor")).parent().unwrap();
        let (stdout, stderr) = (NamedTempFile::new().unwrap(), NamedTempFile::new().unwrap());
        let mut command = Command::new("bash");
        for name in ["http_proxy", "https_proxy", "all_proxy", "no_proxy"] {
            command.env_remove(name).env_remove(name.to_uppercase());
        }
        let child = command
            .args(["-e", "-o", "pipefail", "-c", script])
            .current_dir(sandbox.path(""))
            .env("PATH", format!("{}:{ROOT}/scripts:{}", binaries.display(), env::var("PATH").unwrap()))
            .envs([("TAXI_BROKERS", &sandbox.brokers), ("T", &sandbox.topic), ("J", &sandbox.job)])
            .env("SHARED", format!("{ROOT}/../shared"))
            .env("XDG_CACHE_HOME", sandbox.path(".cache"))
            .env("TAXI_TLC_URL", &sandbox.tlc_url)
            .env_remove("RUST_LOG")
            .env_remove("TAXI_SCHEMA_REGISTRY")
            .stdin(Stdio::null())
            .stdout(stdout.reopen().unwrap())
            .stderr(stderr.reopen().unwrap())
            .spawn()
            .unwrap();
        Self { script: script.to_owned(), child, stdout, stderr }
    }

    pub fn stdout(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.stdout).unwrap()).into_owned()
    }

    pub fn stderr(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.stderr).unwrap()).into_owned()
    }

    pub fn is_running(&mut self) -> bool {
        self.child.try_wait().unwrap().is_none()
    }

    /// Waits for a condition that this process is to bring about.
    #[track_caller]
    pub fn until(&mut self, what: &str, mut holds: impl FnMut(&Self) -> bool) {
        until(what, || {
            let is_running = self.is_running();
            holds(self) || {
                assert!(is_running, "`{}` ended before {what}:\n{}", self.script, self.stderr());
                false
            }
        });
    }

    #[track_caller]
    pub fn until_it_says(&mut self, text: &str) {
        self.until(&format!("it says {text:?}"), |process| process.stderr().contains(text));
    }

    #[track_caller]
    pub fn until_frozen(&mut self) {
        self.until("it is frozen", |process| process.status("State").starts_with('T'));
    }

    /// What its dashboard answers, head and body.
    pub fn get(&self, path: &str) -> String {
        let said = self.stderr() + &self.stdout();
        let address = said.split("http://").nth(1).unwrap().split('/').next().unwrap().to_owned();
        let (mut stream, mut reply) = (TcpStream::connect(&address).unwrap(), String::new());
        write!(stream, "GET {path} HTTP/1.0\r\nHost: {address}\r\n\r\n").unwrap();
        stream.read_to_string(&mut reply).unwrap();
        reply
    }

    pub fn metric(&self, name: &str) -> Option<u64> {
        self.get("/metrics").lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')?.parse().ok())
    }

    pub fn signal(&self, name: &str) {
        Command::new("bash").args(["-c", &format!("kill -{name} {}", self.child.id())]).status().unwrap();
    }

    /// A line of Linux's `/proc/PID/status`, such as `State` or `VmHWM`.
    pub fn status(&self, name: &str) -> String {
        let status = fs::read_to_string(format!("/proc/{}/status", self.child.id())).unwrap_or_default();
        status
            .lines()
            .find_map(|line| line.strip_prefix(name)?.strip_prefix(':'))
            .unwrap_or_default()
            .trim()
            .to_owned()
    }

    /// Waits for the end, and returns all that it printed. A signal counts as 128 + its number, as in a shell.
    #[track_caller]
    pub fn exits(&mut self, code: i32) -> String {
        until(&format!("`{}` ends", self.script), || !self.is_running());
        let (status, text) = (self.child.wait().unwrap(), self.stdout() + &self.stderr());
        let actual = status.code().or(status.signal().map(|signal| 128 + signal));
        assert_eq!(actual, Some(code), "`{}` said:\n{}", self.script, self.stderr());
        assert!(!text.contains("panicked"), "{text}");
        text
    }

    /// Sends SIGTERM, which must end it well.
    #[track_caller]
    pub fn stop(&mut self) -> String {
        self.signal("TERM");
        self.exits(0)
    }

    pub fn kill(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if std::thread::panicking() && self.is_running() {
            eprintln!("`{}` had said:\n{}", self.script, self.stderr());
        }
        self.kill();
    }
}
