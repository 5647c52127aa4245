use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;
use taxi_cli::stop;
use taxi_dashboard::Dashboard;
use taxi_ingest::ZoneOptions;
use taxi_wire::{quote, quote_path};
use taxi_zones::ZoneFile;

use crate::monitor::{DashboardOptions, announce};
use crate::zone_hint;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  taxi-processor view out   # on 127.0.0.1:8080")]
pub struct View {
    /// The --output of a run
    #[arg(value_name = "DIR")]
    directory: PathBuf,
    #[command(flatten)]
    dashboard: DashboardOptions,
    #[command(flatten)]
    zones: ZoneOptions,
}

impl View {
    pub fn run(self) -> Result<()> {
        let address = self.dashboard.listen.unwrap_or(SocketAddr::from((Ipv4Addr::LOCALHOST, 8080)));
        let listen = self.dashboard.listen_on(address);
        let dashboard = Dashboard::view(listen, &self.directory, self.zones.given()?)?;
        stop::catch_signals()?;
        announce(&dashboard);
        zone_hint::for_dashboard(&dashboard, &ZoneFile::ALL);
        stop::sleep(Duration::MAX);
        Ok(())
    }
}

/// The command that serves what a run with these options served, ready to paste.
pub fn command(
    directory: &Path,
    address: SocketAddr,
    options: &DashboardOptions,
    zones: &ZoneOptions,
) -> String {
    let is_loopback = address.ip() == Ipv4Addr::LOCALHOST;
    let listen = if is_loopback { address.port().to_string() } else { quote(&address.to_string()) };
    let mut words = vec![format!("taxi-processor view {} --listen {listen}", quote_path(directory))];
    words.extend(options.allow_host.iter().map(|host| format!("--allow-host {}", quote(host))));
    words.extend(zones.path().map(|path| format!("--zone-names {}", quote_path(path))));
    words.join(" ")
}
