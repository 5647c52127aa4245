use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, anyhow};
use taxi_cli::{Count, input, listed, outlast, stop};
use taxi_ingest::{Input, ReadOptions};
use taxi_trip::Watermark;
use taxi_wire::{Cluster, quote, topics};

use crate::plan::{self, PendingFiles, PlanStep};
use crate::published::{self, Contents, SourceFile};
use crate::publisher::Publisher;
use crate::{STRETCH, TopicArgs, batches};

const EXAMPLES: &str = "\
Examples:
  taxi-producer publish yellow_tripdata_2022-03.parquet
  taxi-producer publish trips/ --partitions 12 --rejected rejected.csv
  taxi-producer publish trips.csv --all-columns --topic whole-trips
  taxi-producer publish trips.csv --speed 600     # ten minutes of trips every second";

#[derive(clap::Args)]
#[command(after_help = format!("{STRETCH}\n\n{EXAMPLES}"))]
pub struct Publish {
    /// Trip files or directories, or - for standard input; they are sorted together as one stretch
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// How many partitions the topic gets if it has to be created [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1000))]
    partitions: Option<u16>,
    /// Replay at X times real time, skipping long silences [default: as fast as Kafka takes them]
    #[arg(long, value_name = "X", value_parser = parse_speed)]
    speed: Option<f64>,
    /// Leave the stretch open, for `close` to end or for later trips to continue
    #[arg(long)]
    keep_open: bool,
    /// Send every column, such as passenger_count and trip_distance, and location ids 264 and 265; upgrade the
    /// topic's processors first
    #[arg(long)]
    all_columns: bool,
    /// Where to write the rows that cannot be read
    #[arg(long, value_name = "FILE")]
    rejected: Option<PathBuf>,
    #[command(flatten)]
    destination: TopicArgs,
    #[command(flatten)]
    reading: ReadOptions,
}

fn parse_speed(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|speed: &f64| speed.is_finite() && *speed > 0.0)
        .ok_or("a speed is a number above 0")
}

impl Publish {
    pub fn run(mut self) -> Result<()> {
        self.reading.zones.look_beside(&self.files);
        let mut inputs = taxi_ingest::open(&self.files, &self.reading)?;
        if let Some(rejected) = &self.rejected {
            taxi_ingest::refuse_overwrite(&inputs, rejected)?;
        }
        let topic = &self.destination.topic;
        let cluster = self.destination.connect()?;
        stop::catch_signals()?;

        let identify = |input: &Input| {
            Ok(SourceFile {
                name: input.name().to_owned(),
                hash: format!("{:032x}", input.content_hash()?),
                origin: input.origin().clone(),
            })
        };
        let files = inputs.iter().map(identify).collect::<Result<Vec<_>>>()?;
        let mut pending = PendingFiles {
            files,
            read_options: self.options(&taxi_ingest::fingerprint(&inputs, &self.reading)),
            again: self.reading.again,
            close: cluster.close_command(topic),
            elsewhere: cluster
                .command(&self.command_for(&format!("{topic}-{:04x}", taxi_cli::random_id() as u16))),
        };
        while !pending.files.is_empty() {
            // Plan before fencing, so that a command that is refused does not stop a running publisher.
            let Some(history) = outlast(|| published::open(&cluster, topic))? else { break };
            let sent = history.iter().filter(|publication| publication.sent > 0);
            let earlier =
                sent.flat_map(|sent| &sent.contents.files).map(|file| (file.name.as_str(), &file.origin));
            let way_out = format!(
                "send it to a new topic with `{}`, and read that with a new --job",
                pending.elsewhere
            );
            input::refuse_rewritten_tables(&inputs, earlier, &self.reading, &way_out)?;
            let earlier = history.iter().rev().map(|publication| &publication.contents);
            let stored = earlier
                .filter(|contents| pending.files.iter().any(|file| contents.has(file)))
                .map(|contents| contents.read_options.as_str())
                .next();
            let is_unfinished = history.last().is_some_and(|last| last.sent < last.trips);
            if let Some(stored) = stored.filter(|_| !pending.again || is_unfinished) {
                inputs.iter_mut().try_for_each(|input| input.read_as_before(stored, &self.reading))?;
                pending.read_options = self.options(&taxi_ingest::fingerprint(&inputs, &self.reading));
            }
            let remark = self.reading.zones.remark_on(stored.unwrap_or_default());
            match plan::next(&history, &pending).map_err(|refusal| anyhow!("{refusal}{remark}"))? {
                PlanStep::Skip(sent) => {
                    let names = listed(sent.iter().map(|&at| pending.files[at].name.as_str()), ", ");
                    let (is, it) = if sent.len() == 1 { ("is", "it") } else { ("are", "them") };
                    tracing::info!(
                        "{names} {is} already in {topic}; --again publishes {it} once more, to count twice"
                    );
                    remove(sent.into_iter(), &mut pending.files, &mut inputs);
                }
                PlanStep::SkipCopies(copies) => {
                    for &(copy, original) in &copies {
                        input::tell_of_copy(&pending.files[copy].name, &pending.files[original].name);
                    }
                    remove(copies.into_iter().map(|(copy, _)| copy), &mut pending.files, &mut inputs);
                }
                PlanStep::Send { contents, .. } => {
                    if outlast(|| published::has_gaps(&cluster, topic, &history))? == Some(true) {
                        tracing::warn!(
                            "retention has deleted records of {}, so a file that was sent before is not recognised, \
                             and would count twice",
                            topics::published(topic)
                        );
                    }
                    // Move the files to send to the front of both lists, in the order that the publication has them.
                    for (to, wanted) in contents.files.iter().enumerate() {
                        let from =
                            to + pending.files[to..].iter().position(|file| file.is(wanted)).unwrap_or(0);
                        pending.files[to..=from].rotate_right(1);
                        inputs[to..=from].rotate_right(1);
                    }
                    let count = contents.files.len();
                    if self.send(&cluster, &inputs[..count], &contents, &pending)? {
                        pending.files.drain(..count);
                        inputs.drain(..count);
                    } else if stop::requested() {
                        tracing::info!("stopped; the same command goes on from here");
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    /// The flags that decide what is sent, as `TOPIC.published` stores them.
    fn options(&self, read_options: &str) -> String {
        let format = if self.all_columns { published::ALL_COLUMNS } else { "" };
        format!("{format} {read_options}").trim().to_owned()
    }

    /// The command that sends the same trips to another topic.
    fn command_for(&self, topic: &str) -> String {
        let mut words = vec!["taxi-producer publish".to_owned()];
        words.extend(self.files.iter().map(|file| quote(&file.to_string_lossy())));
        // The fingerprint is a stored format, and does not escape the user's text.
        let mut reading = self.reading.clone();
        words.extend(
            reading.date_format.take().map(|format| format!("--date-format {}", quote(&format.to_string()))),
        );
        words.extend(reading.sheet.take().map(|sheet| format!("--sheet {}", quote(&sheet))));
        words.extend(Some(self.options(&reading.fingerprint())).filter(|flags| !flags.is_empty()));
        words.extend(
            reading.zones.path().map(|path| format!("--zone-names {}", quote(&path.to_string_lossy()))),
        );
        words.extend(self.partitions.map(|count| format!("--partitions {count}")));
        words.extend(self.speed.map(|speed| format!("--speed {speed}")));
        words.extend(self.keep_open.then(|| "--keep-open".to_owned()));
        format!("{} --topic {topic}", words.join(" "))
    }

    /// Sends what the topic lacks of `contents`. False if it was stopped, or must be planned again.
    fn send(
        &self,
        cluster: &Cluster,
        inputs: &[Input],
        contents: &Contents,
        pending: &PendingFiles,
    ) -> Result<bool> {
        let (topic, started) = (&self.destination.topic, Instant::now());
        let Some(mut sorted) =
            input::sort(inputs, contents.rows_before, contents.format().columns(), &self.reading)?
        else {
            return Ok(false);
        };
        input::keep_rejections(sorted.rejections(), self.rejected.as_deref())?;

        let partitions = self.partitions.map(usize::from);
        let Some(mut publisher) = outlast(|| Publisher::take_over(cluster, topic, partitions.unwrap_or(1)))?
        else {
            return Ok(false);
        };
        if partitions.is_some_and(|wanted| wanted != publisher.partitions()) {
            tracing::warn!("{topic} exists with {} partitions, and keeps them", publisher.partitions());
        }
        // Another publisher may have committed more before it was fenced, so plan again.
        let sent_before = match plan::next(publisher.history(), pending)? {
            PlanStep::Send { contents: planned, sent } if planned == *contents => sent,
            _ => return Ok(false),
        };
        publisher.declare(input::columns(inputs));
        let mut publication = publisher.resume_or_begin(
            contents.clone(),
            sorted.report().rows,
            sorted.report().trips,
            sent_before,
        )?;
        if sent_before > 0 {
            tracing::info!(
                "{topic} has the first {} of these trips; going on from there",
                Count(sent_before)
            );
        }

        let end = if self.keep_open { Watermark::EndOfPublication } else { Watermark::EndOfStretch };
        let finished = batches::send(&mut sorted, &mut publisher, &mut publication, self.speed, end)?;
        let (sent, seconds) = (publication.sent - sent_before, started.elapsed().as_secs_f64());
        tracing::info!("{}", input::account(sorted.report()));
        tracing::info!(
            "published {} trips to {topic} in {seconds:.1} s ({} a second){}",
            Count(sent),
            Count((sent as f64 / seconds) as u64),
            if finished && self.keep_open { "; the stretch stays open" } else { "" },
        );
        Ok(finished)
    }
}

/// Takes the files at these ascending positions out of both lists.
fn remove(
    positions: impl DoubleEndedIterator<Item = usize>,
    files: &mut Vec<SourceFile>,
    inputs: &mut Vec<Input>,
) {
    for at in positions.rev() {
        files.remove(at);
        inputs.remove(at);
    }
}
