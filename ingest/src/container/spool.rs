use std::fs::File;
use std::io::{BufWriter, Write};

use crate::blob::Blob;
use crate::error::Error;
use crate::options::{ReadOptions, TempSpace};

/// A temporary file that is being written.
pub struct Spool {
    writer: BufWriter<File>,
    temp_space: TempSpace,
    len: u64,
}

impl Spool {
    pub fn new(options: &ReadOptions) -> Result<Self, Error> {
        let temp_space = options.temp_space();
        Ok(Self { writer: BufWriter::with_capacity(64 << 10, temp_space.file()?), temp_space, len: 0 })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.len += bytes.len() as u64;
        self.writer.write_all(bytes).map_err(|error| self.temp_space.error(error))
    }

    pub fn finish(self) -> Result<Blob, Error> {
        let file = self.writer.into_inner().map_err(|error| self.temp_space.error(error.into_error()))?;
        Ok(Blob::temporary(file, self.len))
    }
}
