//! `taxi-producer download`: the only command that asks TLC for anything.

mod absolute_form;
mod content;
mod failure;
mod fetch;
mod months;
mod next_step;
mod partial;
mod proxy;
mod request;
mod transfer;

use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, thread};

use anyhow::{Result, anyhow, bail};
use clap::builder::PossibleValue;
use taxi_cli::{Progress, WrongCall, stop};
use taxi_zones::{DOWNLOAD_COMMAND, ZoneFile, cache_directory};

use self::content::Content;
use self::fetch::{IfBroken, Outcome, Place, Server};
use self::months::{Fleet, Month, Months};

const TLC_URL: &str = "https://d37ci6vzurychx.cloudfront.net";
const ANOTHER_DIRECTORY: &str = "name another directory with --dir";

const EXAMPLES: &str = "\
Examples:
  taxi-producer download yellow 2024-03
  taxi-producer download green 2023-01..2023-12 --dir trips
  taxi-producer download zones";

#[derive(clap::Args)]
#[command(after_help = format!(
    "A month comes with the two zone files, which go to $XDG_CACHE_HOME/taxistream or ~/.cache/taxistream. A whole file is \
     not fetched again, and a partial one is resumed. TAXI_TLC_URL replaces {TLC_URL}, and https_proxy names a \
     proxy.\n\n{EXAMPLES}"
))]
pub struct Download {
    /// What to download
    kind: Kind,
    /// A month such as 2024-03, or a range such as 2024-01..2024-03, which has both ends
    #[arg(value_name = "MONTH[..MONTH]")]
    months: Option<Months>,
    /// Where the files go [default: the current directory for trips, the cache for `zones`]
    #[arg(long, value_name = "DIR")]
    dir: Option<PathBuf>,
}

#[derive(Clone, Copy)]
enum Kind {
    Trips(Fleet),
    Zones,
}

impl clap::ValueEnum for Kind {
    fn value_variants<'a>() -> &'a [Self] {
        use Fleet::{Fhv, Fhvhv, Green, Yellow};
        &[Self::Trips(Yellow), Self::Trips(Green), Self::Trips(Fhv), Self::Trips(Fhvhv), Self::Zones]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::Trips(fleet) => PossibleValue::new(fleet.name()).help(format!(
                "{}, from {}",
                fleet.description(),
                fleet.first_month()
            )),
            Self::Zones => PossibleValue::new("zones").help("Only the names and shapes of the zones"),
        })
    }
}

impl Download {
    /// The work has a thread, which may be left at any point: it blocks on the network, and has nothing to commit.
    pub fn run(self) -> Result<()> {
        stop::catch_signals()?;
        let work = thread::Builder::new().spawn(|| self.download())?;
        while !work.is_finished() {
            if stop::requested() {
                Progress::erase_all();
                bail!("stopped before the end; the same command goes on from here");
            }
            stop::sleep(Duration::from_millis(10));
        }
        work.join().map_err(|_| anyhow!("the HTTP client failed"))?
    }

    fn download(self) -> Result<()> {
        let url = env::var_os("TAXI_TLC_URL").filter(|url| !url.is_empty());
        let url = url.map_or_else(|| TLC_URL.parse(), |url| url.to_string_lossy().parse());
        let server = &mut Server::new(url.map_err(|fault| WrongCall(format!("TAXI_TLC_URL {fault}")))?);
        match (self.kind, self.months) {
            (Kind::Trips(fleet), Some(months)) => trips(server, fleet, months, &self.dir.unwrap_or_default()),
            (Kind::Trips(fleet), None) => {
                bail!(WrongCall(format!(
                    "say which month, as in: taxi-producer download {} 2024-03",
                    fleet.name()
                )))
            }
            (Kind::Zones, None) => fail_with(zones(server, self.dir.as_deref())),
            (Kind::Zones, Some(_)) => {
                bail!(WrongCall(format!("the zones have no months: {DOWNLOAD_COMMAND}")))
            }
        }
    }
}

/// Gets every month that it can, and fails at the end if one is missing.
fn trips(server: &mut Server, fleet: Fleet, months: Months, directory: &Path) -> Result<()> {
    let place = Place { directory, if_broken: IfBroken::Refuse, elsewhere: ANOTHER_DIRECTORY };
    let (mut present, mut absent, mut faults) = (Vec::new(), Vec::new(), Vec::new());
    let mut fatal = None;
    for month in months.iter() {
        match server.fetch("trip-data", &fleet.file_name(month), Content::Parquet, &place) {
            Ok(Outcome::Present) => present.push(month),
            Ok(Outcome::Absent) => absent.push(month),
            Ok(Outcome::Refused(fault)) => faults.push(fault),
            Err(fault) => {
                fatal = Some(fault);
                break;
            }
        }
    }
    if fatal.is_none() && !present.is_empty() {
        let faults = zones(server, None);
        faults.iter().for_each(|fault| tracing::warn!("{fault}"));
        if !faults.is_empty() {
            tracing::info!(
                "the trips work without the zone files, and `{DOWNLOAD_COMMAND}` tries those again"
            );
        }
        next_step::suggest(fleet, &present, directory);
    }
    let absences = Months::ranges(absent).into_iter().map(|months| {
        let reason = fleet.why_absent(months.first, Month::now());
        format!("there are no {} trips for {months} at {}: {reason}", fleet.name(), server.url)
    });
    fail_with(absences.chain(faults).chain(fatal).collect())
}

/// Puts both files in `directory`, or else in the cache, and returns what went wrong.
fn zones(server: &mut Server, directory: Option<&Path>) -> Vec<String> {
    let cache = cache_directory();
    let elsewhere = &format!(
        "set XDG_CACHE_HOME to a directory of yours, or put the zone files beside the trips with `{DOWNLOAD_COMMAND} --dir DIR`"
    );
    let place = match (directory, &cache) {
        (Some(directory), _) => {
            Place { directory, if_broken: IfBroken::Refuse, elsewhere: ANOTHER_DIRECTORY }
        }
        (None, Some(directory)) => Place { directory, if_broken: IfBroken::Replace, elsewhere },
        (None, None) => return vec![format!("there is no home directory for a cache; {elsewhere}")],
    };
    let mut faults = Vec::new();
    for (file, content) in [(ZoneFile::Lookup, Content::Lookup), (ZoneFile::Shapes, Content::Zip)] {
        match server.fetch("misc", file.name(), content, &place) {
            Ok(Outcome::Present) => {}
            Ok(Outcome::Absent) => faults.push(format!(
                "there is no misc/{} at {}; check TAXI_TLC_URL, and that no firewall is in the way",
                file.name(),
                server.url
            )),
            Ok(Outcome::Refused(fault)) => faults.push(fault),
            Err(fault) => {
                faults.push(fault);
                break;
            }
        }
    }
    faults
}

fn fail_with(mut faults: Vec<String>) -> Result<()> {
    let last = faults.pop();
    faults.iter().for_each(|fault| tracing::error!("{fault}"));
    last.map_or(Ok(()), |fault| Err(anyhow!(fault)))
}
