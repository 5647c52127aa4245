//! What is unpacked stays open until it is read, and there may be more inputs than a process may open files.

use std::fs::File;
use std::io::{self, Seek};
use std::sync::Arc;

use super::Input;
use crate::blob::Blob;
use crate::error::Error;
use crate::options::{ReadOptions, TempSpace};

/// So many temporary files are left where they are, which spares a command of few inputs the copying.
const OWN_FILES: usize = 16;

/// Copies temporary files end to end into a shared one, so that few stay open.
pub struct TempFilePool {
    temp_space: TempSpace,
    own_files: usize,
    file: Option<Arc<File>>,
}

impl TempFilePool {
    pub fn new(options: &ReadOptions) -> Self {
        Self { temp_space: options.temp_space(), own_files: 0, file: None }
    }

    pub fn keep(&mut self, mut input: Input) -> Result<Input, Error> {
        let is_one = input.raw.is(&input.data);
        self.take_in(&mut input.raw)?;
        match is_one {
            true => input.data = input.raw.clone(),
            false => self.take_in(&mut input.data)?,
        }
        Ok(input)
    }

    fn take_in(&mut self, store: &mut Blob) -> Result<(), Error> {
        let Some(mut own) = store.temporary_file() else { return Ok(()) };
        if self.own_files < OWN_FILES {
            self.own_files += 1;
            return Ok(());
        }
        let shared = match &mut self.file {
            Some(file) => file,
            none => none.insert(Arc::new(self.temp_space.file()?)),
        };
        let mut append = |mut shared: &File| -> io::Result<u64> {
            let start = shared.stream_position()?;
            own.rewind()?;
            io::copy(&mut own, &mut shared).map(|_| start)
        };
        let start = append(shared).map_err(|error| self.temp_space.error(error))?;
        store.move_to(shared.clone(), start);
        Ok(())
    }
}
