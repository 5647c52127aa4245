use std::fs::File;
use std::io::{self, Read};

use anyhow::{Result, bail, ensure};
use serde::{Deserialize, Serialize};
use taxi_cli::input;
use taxi_ingest::{Input, Origin, ReadOptions};
use xxhash_rust::xxh3::Xxh3;

use super::START_OVER;

/// Which files a state has taken in.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct InputHistory {
    finished: Vec<SourceFile>,
    /// The data rows of the finished files.
    pub rows: u64,
    current: Option<OpenStretch>,
}

/// A stretch that has been begun. Its files are read and sorted again to go on, and this much is skipped.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct OpenStretch {
    files: Vec<SourceFile>,
    pub rejections_done: u64,
    pub trips_done: u64,
}

/// A file, known by its content.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SourceFile {
    name: String,
    size: u64,
    hash: String,
    read_options: String,
    #[serde(flatten)]
    origin: Origin,
}

impl SourceFile {
    pub fn identify(input: &Input, reading: &ReadOptions) -> Result<Self> {
        let hash = format!("{:032x}", input.content_hash()?);
        Ok(Self {
            name: input.name().to_owned(),
            size: input.size(),
            hash,
            read_options: taxi_ingest::fingerprint([input], reading),
            origin: input.origin().clone(),
        })
    }

    /// Whether this file, which has just been given, is one that the state knows.
    fn is(&self, known: &Self) -> bool {
        self.hash == known.hash && !self.origin.differs_from(&known.name, &known.origin)
    }

    /// Whether `input` is this file with more at its end.
    fn has_grown_into(&self, input: &Input) -> io::Result<bool> {
        let Some(path) = input.path().filter(|_| input.name() == self.name && input.size() > self.size)
        else {
            return Ok(false);
        };
        let (mut start, mut hasher, mut block) =
            (File::open(path)?.take(self.size), Xxh3::new(), vec![0; 1 << 16]);
        while let length @ 1.. = start.read(&mut block)? {
            hasher.update(&block[..length]);
        }
        Ok(format!("{:032x}", hasher.digest128()) == self.hash)
    }
}

impl InputHistory {
    /// The stretches still to run, as positions in `inputs`: the unfinished one, and then all files that are new.
    pub fn plan(&self, inputs: &mut [Input], reading: &ReadOptions) -> Result<Vec<Vec<usize>>> {
        let begun = self.current.iter().flat_map(|stretch| &stretch.files);
        let known = || begun.clone().chain(&self.finished);
        let earlier = known().map(|file| (file.name.as_str(), &file.origin));
        input::refuse_rewritten_tables(inputs, earlier, reading, START_OVER)?;
        // A file of a new size is new, and need not be read to find that out.
        let identify = |input: &Input| {
            known()
                .any(|file| file.size == input.size())
                .then(|| SourceFile::identify(input, reading))
                .transpose()
        };
        let given: Vec<Option<SourceFile>> = inputs.iter().map(identify).collect::<Result<_>>()?;
        let is = |at: usize, file: &SourceFile| given[at].as_ref().is_some_and(|given| given.is(file));
        for (at, input) in inputs.iter_mut().enumerate() {
            if let Some(file) = known().find(|file| is(at, file)) {
                input.read_as_before(&file.read_options, reading)?;
            }
        }

        let mut unfinished = Vec::new();
        for file in begun.clone() {
            let Some(at) = (0..inputs.len()).find(|&at| is(at, file) && !unfinished.contains(&at)) else {
                bail!(
                    "the state stopped partway through {}; give that file again, unchanged, or, {START_OVER}",
                    file.name
                );
            };
            unfinished.push(at);
        }
        let mut new = Vec::new();
        for (at, input) in inputs.iter().enumerate() {
            let name = input.name();
            // With `--again` a copy is new input, but only the first time, so that the same command can resume after a crash.
            let is_counted = |file: &&SourceFile| {
                !reading.again
                    || (0..at).filter(|&other| is(other, file)).count()
                        < known().filter(|file| is(at, file)).count()
            };
            if let Some(SourceFile { read_options: before, .. }) =
                known().find(|file| is(at, file)).filter(is_counted)
            {
                // Other read options would make other trips of the same bytes.
                let read_options = &taxi_ingest::fingerprint([input], reading);
                ensure!(
                    before == read_options,
                    "the state has read {name} with the options {before:?}, not {read_options:?}{}; use the same, or, {START_OVER}",
                    reading.zones.remark_on(before),
                );
                if !unfinished.contains(&at) {
                    tracing::info!("skipping {name}, which the state has already");
                }
                continue;
            }
            for finished in &self.finished {
                ensure!(
                    !finished.has_grown_into(input)?,
                    "{name} has grown since it was read, so its first rows would count twice; give the new rows as a \
                     file of their own, or, {START_OVER}",
                );
            }
            new.push((at, input));
        }
        let new =
            input::without_copies(new, reading, |(_, input)| input)?.into_iter().map(|(at, _)| at).collect();
        Ok([unfinished, new].into_iter().filter(|stretch| !stretch.is_empty()).collect())
    }

    /// Begins a stretch of these files, unless one is unfinished.
    pub fn begin(&mut self, files: Vec<SourceFile>) {
        self.current.get_or_insert(OpenStretch { files, rejections_done: 0, trips_done: 0 });
    }

    pub fn current(&mut self) -> &mut OpenStretch {
        self.current.get_or_insert_default()
    }

    pub fn finish(&mut self, rows: u64) {
        self.finished.extend(self.current.take().unwrap_or_default().files);
        self.rows += rows;
    }
}
