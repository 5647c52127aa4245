use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use taxi_cli::stop;
use taxi_dashboard::Dashboard;
use taxi_ingest::ZoneOptions;

use crate::monitor::{DashboardOptions, announce};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  taxi-processor view out --zone-names taxi_zone_lookup.csv   # on 127.0.0.1:8080"
)]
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
        let dashboard = Dashboard::view(listen, &self.directory, self.zones.load()?.cloned())?;
        stop::catch_signals()?;
        announce(&dashboard);
        stop::sleep(Duration::MAX);
        Ok(())
    }
}
