//! Finds a shapefile's parts in a zip archive.

use std::io::{Read, Seek, SeekFrom};

use zip::ZipArchive;

/// For the archive, and for each part when unpacked. TLC's largest part has 1.6 MB.
const MOST_BYTES: u64 = 16 << 20;

pub(super) struct Shapefile {
    pub shp: Vec<u8>,
    pub dbf: Vec<u8>,
    pub prj: Vec<u8>,
}

impl Shapefile {
    pub fn unpack(mut zip: impl Read + Seek) -> Result<Self, String> {
        if zip.seek(SeekFrom::End(0)).map_err(|error| error.to_string())? > MOST_BYTES {
            return Err(too_large("it"));
        }
        let mut archive = ZipArchive::new(zip).map_err(damaged)?;
        let mut names = Vec::new();
        for index in 0..archive.len() {
            let member = archive.by_index_raw(index).map_err(damaged)?;
            names.push(String::from_utf8_lossy(member.name_raw()).to_lowercase().replace('\\', "/"));
        }
        let stem = stem(&names)?;
        let mut part = |extension: &str| {
            let index = names.iter().position(|name| name.strip_prefix(stem) == Some(extension));
            let index = index.ok_or_else(|| format!("it has no {extension} beside its .shp"))?;
            let mut bytes = Vec::new();
            let member = archive.by_index(index).map_err(damaged)?;
            member.take(MOST_BYTES + 1).read_to_end(&mut bytes).map_err(damaged)?;
            if bytes.len() as u64 > MOST_BYTES {
                Err(too_large(&format!("its {extension}")))
            } else {
                Ok(bytes)
            }
        };
        Ok(Self { shp: part(".shp")?, dbf: part(".dbf")?, prj: part(".prj")? })
    }
}

/// The path of the one shapefile, without its extension.
fn stem(names: &[String]) -> Result<&str, String> {
    // macOS adds `__MACOSX/._NAME` for each file.
    let is_litter = |name: &str| name.split('/').any(|part| part == "__macosx" || part.starts_with("._"));
    let stems = names.iter().filter(|name| !is_litter(name)).filter_map(|name| name.strip_suffix(".shp"));
    match stems.collect::<Vec<_>>()[..] {
        [only] => Ok(only),
        [] => Err("it has no .shp file".into()),
        ref several => Err(format!("it has {} .shp files, not one", several.len())),
    }
}

fn damaged(error: impl std::fmt::Display) -> String {
    format!("it is not a whole zip archive ({error})")
}

fn too_large(what: &str) -> String {
    format!("{what} is larger than {} MiB", MOST_BYTES >> 20)
}
