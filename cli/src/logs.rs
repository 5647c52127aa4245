use std::io::{self, Write};
use std::sync::atomic::{AtomicU64, Ordering};
use std::{env, fmt};

use tracing::metadata::LevelFilter;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::EnvFilter;
use tracing_subscriber::fmt::FmtContext;
use tracing_subscriber::fmt::format::{FormatEvent, FormatFields, Writer};
use tracing_subscriber::registry::LookupSpan;

use crate::progress;

/// The target of the error that ends a command. No filter hides it.
pub(crate) const OUTCOME: &str = "taxistream";
const DEFAULT_LEVELS: &str = "warn,taxi=info";
/// These log every retry, also as errors. A failure that matters is also returned to us, and reported then.
const QUIET_LIBRARIES: &str = "librdkafka=off,rdkafka=off,sled=off";
/// The HTTP client traces the bytes that it sends, credentials and all. So `RUST_LOG` cannot turn it on.
const HTTP_CLIENT: &str = "ureq";

/// How notices, warnings and errors are written to standard error.
#[derive(Clone, Copy, clap::Args)]
pub struct LogOptions {
    /// The form of messages on standard error; RUST_LOG sets how much is said
    #[arg(long, global = true, value_name = "FORMAT", default_value = "text", env = "TAXI_LOG_FORMAT")]
    #[arg(help_heading = "Messages")]
    log_format: LogFormat,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

impl LogOptions {
    pub(crate) fn install(self) {
        let wanted = env::var("RUST_LOG").unwrap_or_default();
        let wanted =
            wanted.split(',').filter(|part| !part.contains(HTTP_CLIENT)).collect::<Vec<_>>().join(",");
        // A bare level, such as `debug`, applies to every module. Anything else adds to the default.
        let level = wanted
            .split(',')
            .filter(|part| !part.is_empty())
            .find_map(|part| part.parse::<LevelFilter>().ok());
        let base = match level {
            None => format!("{DEFAULT_LEVELS},{QUIET_LIBRARIES}"),
            Some(level) if level < LevelFilter::DEBUG => QUIET_LIBRARIES.to_owned(),
            Some(_) => String::new(),
        };
        let filter =
            EnvFilter::builder().parse_lossy(format!("{base},{wanted},{HTTP_CLIENT}=off,{OUTCOME}=error"));
        let logs = tracing_subscriber::fmt().with_env_filter(filter).with_ansi(false).with_writer(|| Stderr);
        match self.log_format {
            LogFormat::Text => logs.event_format(PlainText).init(),
            LogFormat::Json => {
                progress::hide();
                logs.json().flatten_event(true).init();
            }
        }
    }
}

/// A message as a command-line tool words it: no time, no module, and a level only for warnings, errors and debug.
struct PlainText;

impl<S, N> FormatEvent<S, N> for PlainText
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(
        &self,
        context: &FmtContext<'_, S, N>,
        mut out: Writer<'_>,
        event: &Event<'_>,
    ) -> fmt::Result {
        out.write_str(match *event.metadata().level() {
            Level::ERROR => "error: ",
            Level::WARN => "warning: ",
            Level::INFO => "",
            _ => "debug: ",
        })?;
        context.format_fields(out.by_ref(), event)?;
        writeln!(out)
    }
}

static MESSAGES: AtomicU64 = AtomicU64::new(0);

/// Goes up with every message. Whoever redraws a terminal learns from it that the cursor may have moved.
pub fn messages_written() -> u64 {
    MESSAGES.load(Ordering::Relaxed)
}

/// Standard error, shared with the progress bar.
struct Stderr;

impl Write for Stderr {
    fn write(&mut self, message: &[u8]) -> io::Result<usize> {
        MESSAGES.fetch_add(1, Ordering::Relaxed);
        // A closed standard error must not stop the command.
        let _ = progress::suspend(|| io::stderr().write_all(message));
        Ok(message.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
