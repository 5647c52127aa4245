use std::fs::File;
use std::io::{BufWriter, Write};

use crate::blob::Store;
use crate::error::Error;
use crate::options::{ReadOptions, Scratch};

/// A temporary file that is being written.
pub struct Spool {
    writer: BufWriter<File>,
    scratch: Scratch,
    len: u64,
}

impl Spool {
    pub fn new(options: &ReadOptions) -> Result<Self, Error> {
        let scratch = options.scratch();
        Ok(Self { writer: BufWriter::with_capacity(64 << 10, scratch.file()?), scratch, len: 0 })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.len += bytes.len() as u64;
        self.writer.write_all(bytes).map_err(|error| self.scratch.error(error))
    }

    pub fn finish(self) -> Result<Store, Error> {
        let file = self.writer.into_inner().map_err(|error| self.scratch.error(error.into_error()))?;
        Ok(Store::temporary(file, self.len))
    }
}
