use std::fs::File;
use std::io::{self, Read};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use taxi_cli::input;
use taxi_ingest::{Input, Origin, ReadOptions};
use xxhash_rust::xxh3::Xxh3;

use super::START_OVER;

/// Which files a state has taken in, stretch by stretch.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct InputHistory(Vec<Stretch>);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Stretch {
    files: Vec<SourceFile>,
    /// The data rows of its files, once it has been run to its end.
    rows: Option<u64>,
    /// It stands for all that an earlier release finished, which did not store where one stretch ended.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    may_be_several: bool,
}

/// A place in the history. To go on, the stretch's files are read and sorted again, and this much is skipped.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Position {
    #[serde(default)]
    pub stretch: usize,
    pub rejections_done: u64,
    pub trips_done: u64,
}

/// The history as formats 1 to 5 have it.
#[derive(Deserialize)]
pub struct LegacyHistory {
    finished: Vec<SourceFile>,
    rows: u64,
    current: Option<LegacyStretch>,
}

#[derive(Deserialize)]
struct LegacyStretch {
    files: Vec<SourceFile>,
    #[serde(flatten)]
    position: Position,
}

impl LegacyHistory {
    pub fn migrate(self) -> (InputHistory, Position) {
        let finished =
            Stretch { may_be_several: self.finished.len() > 1, files: self.finished, rows: Some(self.rows) };
        let mut history =
            InputHistory(Vec::from_iter(Some(finished).filter(|stretch| !stretch.files.is_empty())));
        let mut position = Position { stretch: history.0.len(), ..Position::default() };
        if let Some(current) = self.current {
            position = Position { stretch: position.stretch, ..current.position };
            history.begin(position.stretch, current.files);
        }
        (history, position)
    }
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
    fn files(&self) -> impl Iterator<Item = &SourceFile> + Clone {
        // With `--again`, the unfinished stretch may have read a known file with other options.
        let (unfinished, finished): (Vec<_>, Vec<_>) =
            self.0.iter().partition(|stretch| stretch.rows.is_none());
        unfinished.into_iter().chain(finished).flat_map(|stretch| &stretch.files)
    }

    /// Each input as a file, unless it has a new size. Then it is new, and need not be read to find that out.
    fn identify(&self, inputs: &[Input], reading: &ReadOptions) -> Result<Vec<Option<SourceFile>>> {
        let may_be_known = |input: &Input| self.files().any(|file| file.size == input.size());
        inputs
            .iter()
            .map(|input| may_be_known(input).then(|| SourceFile::identify(input, reading)).transpose())
            .collect()
    }

    /// Has the inputs that it knows read as they were before.
    pub fn recognise(&self, inputs: &mut [Input], reading: &ReadOptions) -> Result<()> {
        let earlier = self.files().map(|file| (file.name.as_str(), &file.origin));
        input::refuse_rewritten_tables(inputs, earlier, reading, START_OVER)?;
        for (given, input) in self.identify(inputs, reading)?.into_iter().zip(inputs) {
            if let Some(file) = given.and_then(|given| self.files().find(|file| given.is(file))) {
                input.read_as_before(&file.read_options, reading)?;
            }
        }
        Ok(())
    }

    /// The stretches to run, as indices of `inputs`: the known ones from the `first` on, and then all files that are
    /// new. `behind` names the queries that have yet to read the first.
    pub fn plan(
        &self,
        (first, behind): (usize, &str),
        inputs: &[Input],
        reading: &ReadOptions,
    ) -> Result<Vec<Vec<usize>>> {
        let (known, given) = (|| self.files(), self.identify(inputs, reading)?);
        let is = |at: usize, file: &SourceFile| given[at].as_ref().is_some_and(|given| given.is(file));
        let mut again: Vec<Vec<usize>> = Vec::new();
        for stretch in self.0.iter().skip(first) {
            let mut members = Vec::new();
            for file in &stretch.files {
                let found = (0..inputs.len()).find(|&at| is(at, file) && !members.contains(&at));
                members.push(found.with_context(|| stretch.lacks(file, behind))?);
            }
            if stretch.may_be_several {
                tracing::warn!(
                    "{behind} will read the {} files of an earlier release as one stretch; if they came in several \
                     runs, windows near their ends can differ from those of the other queries",
                    members.len()
                );
            }
            again.push(members);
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
                if !again.iter().any(|members| members.contains(&at)) {
                    tracing::info!("skipping {name}, which the state has already");
                }
                continue;
            }
            for finished in known() {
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
        Ok(again.into_iter().chain([new]).filter(|stretch| !stretch.is_empty()).collect())
    }

    /// Begins the stretch with this number, unless it is known.
    pub fn begin(&mut self, stretch: usize, files: Vec<SourceFile>) {
        if stretch == self.0.len() {
            self.0.push(Stretch { files, rows: None, may_be_several: false });
        }
    }

    pub fn finish(&mut self, stretch: usize, rows: u64) {
        self.0[stretch].rows = Some(rows);
    }

    pub fn rows_before(&self, stretch: usize) -> u64 {
        self.0.iter().take(stretch).filter_map(|stretch| stretch.rows).sum()
    }
}

impl Stretch {
    fn lacks(&self, SourceFile { name, .. }: &SourceFile, behind: &str) -> String {
        match self.rows {
            None => format!(
                "the state stopped partway through {name}; give that file again, unchanged, or, {START_OVER}"
            ),
            Some(_) => format!(
                "the state has read {name}, but not for {behind}; give all of its files again, unchanged, leave out \
                 {behind}, or, {START_OVER}"
            ),
        }
    }
}
