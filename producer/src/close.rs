use anyhow::{Result, ensure};
use taxi_cli::{Count, outlast};
use taxi_trip::Watermark;

use crate::published::{self, Contents};
use crate::publisher::Publisher;
use crate::{STRETCH, TopicArgs};

const EXAMPLE: &str = "\
Example:
  taxi-producer publish monday.csv --keep-open
  taxi-producer close";

#[derive(clap::Args)]
#[command(after_help = format!("{STRETCH}\n\n{EXAMPLE}"))]
pub struct Close {
    #[command(flatten)]
    destination: TopicArgs,
}

impl Close {
    pub fn run(self) -> Result<()> {
        let (topic, cluster) = (&self.destination.topic, self.destination.connect()?);
        ensure!(cluster.topic(topic)?.is_some(), "there is no topic {topic} at {}", cluster.brokers());
        outlast(|| published::open(&cluster, topic))?;
        let Some(mut publisher) = outlast(|| Publisher::take_over(&cluster, topic, 1))? else {
            return Ok(());
        };
        let mut publication = publisher.resume_or_begin(Contents::default(), 0, 0, 0)?;
        publisher.commit(&mut publication, &[], Watermark::EndOfStretch)?;
        if publication.sent < publication.trips {
            let (left, names) = (Count(publication.trips - publication.sent), publication.contents.names());
            tracing::warn!("{left} trips of {names} were never sent; publishing it again sends just those");
        }
        tracing::info!("closed the stretch in {topic}");
        Ok(())
    }
}
