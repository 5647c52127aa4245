//! Holds the columns that SQL names against those that a topic's trips turn out to have.
//!
//! One trip cannot show that a column is lacking, since an empty value may be left out. A publication's markers
//! show it, and so does a header or a schema. Of JSON, only many messages do.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use taxi_cli::{WrongCall, counted};
use taxi_ingest::Sample;
use taxi_trip::{Column, Columns, Marker, Trip, Watermark};
use taxi_wire::marker::TripSchema;
use taxi_wire::trip_record::TripFormat;

use crate::script::Script;

/// So many trips in a row without a column show that it is lacking.
const ENOUGH_TRIPS: u64 = 1000;
/// So many do if the topic has no more for now.
const ENOUGH_FOR_NOW: u64 = 10;
/// After this long even fewer are worth a warning.
const PATIENCE: Duration = Duration::from_secs(5);
/// Other producers' messages are looked at again after so many.
const LOOK_EVERY: u64 = 1000;

pub struct ColumnCheck {
    script: Arc<Script>,
    /// The columns that the SQL names.
    required: Columns,
    /// Those, and the ones that a `*` stands for if the trips have them.
    wanted: Columns,
    /// Whether no trip was read before this process began.
    is_new: bool,
    /// The columns of the first trips, once they have shown them.
    first: Option<Columns>,
    /// The columns that have been warned of.
    told: Columns,
    /// The last publication whose marker was judged.
    publication: u64,
    /// Trips of `taxi-producer` for which no marker has listed the columns, and those that they have had no value in.
    unlisted: (u64, Columns),
    survey: Option<Survey>,
    has_surveyed: bool,
    /// How many of other producers' messages to pass over before the next survey.
    unsurveyed: u64,
}

/// Other producers' messages in a row, and all the columns that they have had.
struct Survey {
    place: String,
    advice: String,
    columns: Columns,
    trips: u64,
    began: Instant,
}

impl ColumnCheck {
    pub fn new(script: Arc<Script>, required: Columns, wanted: Columns, is_new: bool) -> Self {
        Self {
            script,
            required,
            wanted: wanted | required,
            is_new,
            first: None,
            told: Columns::empty(),
            publication: 0,
            unlisted: (0, required - in_every_trip()),
            survey: None,
            has_surveyed: false,
            unsurveyed: 0,
        }
    }

    /// Whether more records would tell no more about the first trips.
    pub fn is_settled(&self) -> bool {
        self.first.is_some() || self.unlisted.0 >= ENOUGH_TRIPS || self.wanted.is_subset(in_every_trip())
    }

    /// What a `*` stands for: the columns of the first trips, as far as they have shown them. A named one counts until
    /// it is shown to lack. `None` if that matters, and no trip has come.
    pub fn available(&self) -> Option<Columns> {
        let has_star = !self.wanted.is_subset(self.required | in_every_trip());
        let so_far = self.survey.as_ref().map(|survey| survey.columns | self.required | in_every_trip());
        self.first.or(so_far).or((self.unlisted.0 > 0 || !has_star).then(Columns::all))
    }

    pub fn marker(
        &mut self,
        place: &str,
        marker: Marker,
        TripSchema { format, columns }: TripSchema,
    ) -> Result<()> {
        // The only marker of a `close` says nothing about trips.
        let has_trips = matches!(marker.watermark, Watermark::Through { .. })
            || (self.first.is_none() && self.unlisted.0 > 0);
        if marker.publication <= self.publication || !has_trips {
            return Ok(());
        }
        self.publication = marker.publication;
        let sent = columns.unwrap_or(format.columns());
        self.unlisted.1 &= if columns.is_some() { Columns::empty() } else { sent };
        let (is_core, lacking) = (format == TripFormat::Core, self.required - sent - in_every_trip());
        let is_left_out = is_core && !lacking.is_subset(Column::CORE);
        let cause = if is_left_out {
            format!(
                "the trips at {place} were published without --all-columns; send their files to a new --topic with \
                 `taxi-producer publish --all-columns`, and read that"
            )
        } else {
            format!("the files of the trips at {place} lack it, so not even `publish --all-columns` sends it")
        };
        // A single query can simply be asked again, so it never answers from trips that have lost a column.
        self.judge(sent, &cause, is_left_out && !self.script.has_views())?;
        let starred = self.wanted - self.required - Column::CORE - in_every_trip();
        if is_core && !starred.is_subset(self.told) {
            self.told |= starred;
            tracing::warn!(
                "a * finds only {} in the trips at {place}; `taxi-producer publish --all-columns` sends the others",
                names(sent)
            );
        }
        if is_core && !(self.required & sent & Column::ZONES).is_subset(self.told) {
            self.told |= Column::ZONES;
            tracing::warn!(
                "the trips at {place} have NULL for the location ids 264 and 265, which are no zones; \
                 `taxi-producer publish --all-columns` keeps them"
            );
        }
        Ok(())
    }

    /// A trip of `taxi-producer`. Only the values can tell, if a job begins after the marker that lists the columns.
    #[inline]
    pub fn published(&mut self, trip: &Trip) {
        let (trips, empty) = &mut self.unlisted;
        *trips += 1;
        if !empty.is_empty() {
            *empty = empty.iter().filter(|&column| trip.get(column).is_none()).collect();
            if *trips >= ENOUGH_TRIPS {
                self.warn_of_unlisted();
            }
        }
    }

    /// Another producer's message with so many trips. `look` describes it, and says where it is.
    #[inline]
    pub fn foreign(&mut self, trips: u64, look: impl FnOnce() -> (String, Sample)) -> Result<()> {
        if self.unsurveyed > 0 {
            self.unsurveyed -= 1;
            return Ok(());
        }
        let (place, Sample { columns, advice, may_omit, .. }) = look();
        let began = Instant::now();
        let survey = self.survey.get_or_insert(Survey { place, advice, columns, trips: 0, began });
        (survey.columns, survey.trips) = (survey.columns | columns, survey.trips + trips);
        let sought = if self.first.is_none() { self.wanted } else { self.required - self.told };
        let is_done = !may_omit || sought.is_subset(survey.columns) || survey.trips >= ENOUGH_TRIPS;
        if is_done { self.end_survey() } else { Ok(()) }
    }

    /// The topic has no more for now, or, if this `is_end`, for good.
    pub fn pause(&mut self, is_end: bool) -> Result<()> {
        if is_end && self.unlisted.0 > 0 {
            self.warn_of_unlisted();
        }
        // Later on, a few trips without a value are nothing unusual.
        let Some(survey) = self.survey.as_ref().filter(|_| !self.has_surveyed) else { return Ok(()) };
        if is_end || survey.trips >= ENOUGH_FOR_NOW {
            return self.end_survey();
        }
        if survey.began.elapsed() >= PATIENCE {
            let (columns, cause) = (survey.columns, survey.cause());
            self.warn(columns, &cause);
        }
        Ok(())
    }

    fn end_survey(&mut self) -> Result<()> {
        let Some(survey) = self.survey.take() else { return Ok(()) };
        (self.has_surveyed, self.unsurveyed) = (true, LOOK_EVERY);
        self.judge(survey.columns, &survey.cause(), false)
    }

    fn judge(&mut self, columns: Columns, cause: &str, must_have: bool) -> Result<()> {
        let columns = columns | in_every_trip();
        let is_fatal = must_have || (self.is_new && self.first.is_none());
        if is_fatal && let Err(error) = self.script.require(columns) {
            bail!(WrongCall(format!("{error}\n{cause}")));
        }
        self.first.get_or_insert(columns);
        self.warn(columns, cause);
        Ok(())
    }

    /// Warns of each named column that is not among these, once.
    fn warn(&mut self, columns: Columns, cause: &str) {
        let columns = columns | in_every_trip();
        let lacking = self.required - columns - self.told;
        if !lacking.is_empty() {
            self.told |= lacking;
            tracing::warn!(
                "reading {} as NULL, since the trips have only {}: {cause}",
                names(lacking),
                names(columns)
            );
        }
    }

    fn warn_of_unlisted(&mut self) {
        let empty = std::mem::take(&mut self.unlisted.1) - self.told;
        if !empty.is_empty() {
            self.told |= empty;
            tracing::warn!(
                "none of the first {} has a value in {}; their files may lack that, or have been sent without \
                 `publish --all-columns`",
                counted(self.unlisted.0, "trip"),
                names(empty)
            );
        }
    }
}

impl Survey {
    fn cause(&self) -> String {
        format!(
            "that is judged by {} of another producer, from the message at {} on: {}; a trip with no value can have \
             null, and `taxi-producer publish --all-columns` sends every column of a file",
            counted(self.trips, "trip"),
            self.place,
            self.advice
        )
    }
}

fn in_every_trip() -> Columns {
    Column::TIMES | Column::DurationSeconds
}

fn names(columns: Columns) -> String {
    columns.iter().map(Column::name).collect::<Vec<_>>().join(", ")
}
