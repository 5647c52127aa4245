use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener};
use std::path::Path;
use std::sync::{Arc, PoisonError};
use std::thread::{self, JoinHandle};
use std::{fs, io};

use taxi_trip::ZoneNames;
use tokio::sync::oneshot;

use crate::result_dir::ResultDir;
use crate::snapshot_source::SnapshotSource;
use crate::state::ServerState;
use crate::time_index::ScannedLogs;
use crate::zones::ZoneSource;
use crate::{Error, Listen, Snapshot, http, outputs, snapshot};

/// However many browsers ask, they take no more threads than this from the engine.
const READER_THREADS: usize = 2;

/// A running HTTP server. Dropping it closes the port and every connection.
pub struct Dashboard {
    state: Arc<ServerState>,
    address: SocketAddr,
    server: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
}

impl Dashboard {
    /// Serves the results in `dir`, which need not exist yet, with the snapshots given to [`Dashboard::publish`].
    pub fn live(listen: impl Into<Listen>, dir: &Path, zone_names: Option<ZoneNames>) -> Result<Self, Error> {
        Self::start(listen.into(), ResultDir::new(dir), SnapshotSource::live(), zone_names)
    }

    /// Serves the results in `dir` and follows the snapshot that is saved there, if there is one.
    pub fn view(listen: impl Into<Listen>, dir: &Path, zone_names: Option<ZoneNames>) -> Result<Self, Error> {
        fs::read_dir(dir).map_err(|cause| Error::Read(dir.into(), cause))?;
        let results = ResultDir::new(dir);
        let mut files = outputs::files(None).into_iter().chain([snapshot::FILE.into()]);
        if !files.any(|file| results.metadata(&file).is_some()) {
            return Err(Error::NoResults(dir.into()));
        }
        Self::start(listen.into(), results, SnapshotSource::saved(), zone_names)
    }

    /// Looks for the zone files in this directory, in place of the user's cache.
    pub fn with_zone_cache(self, directory: &Path) -> Self {
        *self.state.zone_source.cache.lock().unwrap_or_else(PoisonError::into_inner) = Some(directory.into());
        self
    }

    /// Makes this the snapshot that browsers get from now on. It waits for none of them.
    pub fn publish(&self, snapshot: Snapshot) {
        self.state.snapshots.publish(snapshot);
    }

    /// Goes on as a [`Dashboard::view`] of `dir`, in which the run has left its results and its last snapshot.
    pub fn settle(&self, dir: &Path) {
        self.state.dir.move_to(dir);
        self.state.snapshots.follow_saved();
    }

    /// Whether it has the zones' names, whether it has their shapes, and what is wrong with each copy that it passed over.
    pub fn zone_files(&self) -> (bool, bool, Vec<String>) {
        let zones = self.state.zones();
        (zones.names.is_some(), zones.shapes.is_some(), zones.faults)
    }

    /// Where the server listens, with the port that was picked for a 0.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// What to open in a browser on this machine. An address like 0.0.0.0 can be bound, but not visited.
    pub fn url(&self) -> String {
        let mut address = self.address;
        if address.ip().is_unspecified() {
            address.set_ip(if address.is_ipv4() {
                Ipv4Addr::LOCALHOST.into()
            } else {
                Ipv6Addr::LOCALHOST.into()
            });
        }
        format!("http://{address}/")
    }

    fn start(
        listen: Listen,
        results: ResultDir,
        snapshots: SnapshotSource,
        names: Option<ZoneNames>,
    ) -> Result<Self, Error> {
        let state = Arc::new(ServerState {
            dir: results,
            snapshots,
            scanned: ScannedLogs::default(),
            zone_source: ZoneSource::new(names),
        });
        let address = listen.address;
        TcpListener::bind(address).and_then(|listener| Self::serve(listener, listen, state)).map_err(
            |cause| match cause.kind() {
                io::ErrorKind::AddrInUse => Error::PortTaken(address),
                _ => Error::Listen(address, cause),
            },
        )
    }

    fn serve(listener: TcpListener, listen: Listen, state: Arc<ServerState>) -> io::Result<Self> {
        let address = listener.local_addr()?;
        listener.set_nonblocking(true)?;
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .max_blocking_threads(READER_THREADS)
            .thread_name("dashboard-read")
            .build()?;
        let listener = {
            let _context = runtime.enter();
            tokio::net::TcpListener::from_std(listener)?
        };
        runtime.spawn(axum::serve(listener, http::router(Arc::clone(&state), listen)).into_future());

        let (stop, stopped) = oneshot::channel();
        let thread = thread::Builder::new().name("dashboard".into()).spawn(move || {
            let _ = runtime.block_on(stopped);
            // Not a graceful shutdown, which would wait for the slowest download.
            runtime.shutdown_background();
        })?;
        Ok(Self { state, address, server: Some((stop, thread)) })
    }
}

impl Drop for Dashboard {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.server.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}
