use std::io::{self, BufReader, Read};

use encoding_rs::Encoding;
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::MultiGzDecoder;

/// The layers around a text that are taken off while it is read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wrapping {
    pub compression: Option<Compression>,
    pub utf16: Option<&'static Encoding>,
}

#[derive(Clone, Copy, Debug)]
pub enum Compression {
    Gzip,
    Zstd,
}

impl Wrapping {
    pub fn unwrap_stream(self, stream: impl Read + Send + 'static) -> io::Result<Box<dyn Read + Send>> {
        let stream: Box<dyn Read + Send> = match self.compression {
            None => Box::new(stream),
            Some(Compression::Gzip) => {
                Box::new(MultiGzDecoder::new(BufReader::with_capacity(64 << 10, stream)))
            }
            Some(Compression::Zstd) => Box::new(zstd::Decoder::new(stream)?),
        };
        Ok(match self.utf16 {
            None => stream,
            utf16 => Box::new(DecodeReaderBytesBuilder::new().encoding(utf16).build(stream)),
        })
    }
}
