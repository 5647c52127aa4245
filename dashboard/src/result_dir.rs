//! The only way to the disk: a fixed list of plain files in one directory.

use std::fs::{self, File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use crate::{Error, Snapshot};

/// A file that a run may write, and the name of the query or the stream of faults that fills it.
#[derive(Clone, Copy)]
pub(crate) struct Output {
    pub name: &'static str,
    pub file: &'static str,
}

impl Output {
    pub const TOP_ROUTES: Self = Self { name: "top-routes", file: "topRoutes.csv" };
    pub const OVERALL_ROUTES: Self = Self { name: "overall-routes", file: "overallRoutes.csv" };
    pub const CONGESTION: Self = Self { name: "congestion", file: "congestionArea.csv" };
    pub const SATURATION: Self = Self { name: "saturation", file: "saturatedVendor.csv" };
    pub const PROFITABLE_AREAS: Self = Self { name: "profitable-areas", file: "profitableAreas.csv" };
    pub const RETURN_TRIPS: Self = Self { name: "return-trips", file: "returnTrips.csv" };
    pub const NEARBY_DROPOFFS: Self = Self { name: "nearby-dropoffs", file: "nearbyDropoffs.csv" };
    pub const HOT_ZONES: Self = Self { name: "hot-zones", file: "hotZones.csv" };
    pub const HOT_CELLS: Self = Self { name: "hot-cells", file: "hotCells.csv" };
    pub const REJECTED: Self = Self { name: "rejected", file: "rejected.csv" };
    pub const LATE: Self = Self { name: "late", file: "late.csv" };

    pub const QUERIES: [Self; 9] = [
        Self::TOP_ROUTES,
        Self::OVERALL_ROUTES,
        Self::CONGESTION,
        Self::SATURATION,
        Self::PROFITABLE_AREAS,
        Self::RETURN_TRIPS,
        Self::NEARBY_DROPOFFS,
        Self::HOT_ZONES,
        Self::HOT_CELLS,
    ];

    pub fn all() -> impl Iterator<Item = Self> {
        Self::QUERIES.into_iter().chain([Self::REJECTED, Self::LATE])
    }

    /// Those of the run that a snapshot describes. Another run may have left others in the same directory.
    pub fn of(snapshot: Option<&Snapshot>) -> impl Iterator<Item = Self> {
        let is_left_over = move |output: &Self| {
            snapshot
                .is_some_and(|snapshot| !snapshot.queries.is_empty() && snapshot.query(output.name).is_none())
        };
        Self::QUERIES
            .into_iter()
            .filter(move |output| !is_left_over(output))
            .chain([Self::REJECTED, Self::LATE])
    }
}

/// The output directory of a run. Files are opened anew for each request, since the run replaces them.
pub(crate) struct ResultDir {
    pub path: PathBuf,
}

/// The whole lines at the end of a file.
#[derive(Default)]
pub(crate) struct Tail {
    /// Where in the file they start.
    pub offset: u64,
    pub lines: Vec<u8>,
}

impl ResultDir {
    pub fn metadata(&self, file: &str) -> Option<Metadata> {
        fs::symlink_metadata(self.path.join(file)).ok().filter(Metadata::is_file)
    }

    /// The whole lines among the last `limit` bytes; none if there is no such file.
    pub fn tail(&self, output: Output, limit: u64) -> Result<Tail, Error> {
        self.with_file(output, |mut file| Tail::read(&mut file, limit)).map(Option::unwrap_or_default)
    }

    /// The file, and its length without a last line that is still being written.
    pub fn open(&self, output: Output) -> Result<Option<(File, u64)>, Error> {
        self.with_file(output, |mut file| {
            let tail = Tail::read(&mut file, 64 << 10)?;
            file.rewind()?;
            Ok((file, tail.offset + tail.lines.len() as u64))
        })
    }

    fn with_file<T>(
        &self,
        output: Output,
        read: impl FnOnce(File) -> io::Result<T>,
    ) -> Result<Option<T>, Error> {
        open_plain(&self.path.join(output.file))
            .and_then(|file| file.map(read).transpose())
            .map_err(|cause| Error::Read(output.file.into(), cause))
    }
}

impl Tail {
    fn read(file: &mut File, limit: u64) -> io::Result<Self> {
        // One byte more, to see whether the window opens at the start of a line.
        let window = file.metadata()?.len().saturating_sub(limit + 1);
        file.seek(SeekFrom::Start(window))?;
        let mut lines = Vec::new();
        file.take(limit + 1).read_to_end(&mut lines)?;

        let is_end = |byte: &u8| *byte == b'\n';
        let cut_start =
            if window == 0 { 0 } else { lines.iter().position(is_end).map_or(lines.len(), |at| at + 1) };
        lines.drain(..cut_start);
        lines.truncate(lines.iter().rposition(is_end).map_or(0, |at| at + 1));
        Ok(Self { offset: window + cut_start as u64, lines })
    }
}

/// Opens a plain file. A link, a pipe or a device counts as absent.
pub(crate) fn open_plain(path: &Path) -> io::Result<Option<File>> {
    if !if_found(fs::symlink_metadata(path))?.is_some_and(|metadata| metadata.is_file()) {
        return Ok(None);
    }
    let mut options = File::options();
    // In case the file is swapped for a link or a pipe since the check above.
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::custom_flags(&mut options, libc::O_NOFOLLOW | libc::O_NONBLOCK);
    if_found(options.read(true).open(path))
}

pub(crate) fn if_found<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_tail_is_whole_lines_wherever_the_window_opens() {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(b"one\ntwo\nthree\nfo").unwrap();
        for (limit, offset, lines) in [
            (99, 0, "one\ntwo\nthree\n"),
            (12, 4, "two\nthree\n"),
            (11, 8, "three\n"),
            (7, 14, ""),
            (1, 16, ""),
        ] {
            let tail = Tail::read(&mut file, limit).unwrap();
            assert_eq!((tail.offset, tail.lines.as_slice()), (offset, lines.as_bytes()), "limit {limit}");
        }
    }
}
