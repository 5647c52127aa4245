//! A plan as one of the engine's queries: trips go into its operators, and their batches come out as typed rows.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde_json::json;
use taxi_queries::rows::{Datum, Log, TableChanges};
use taxi_queries::state::ValueState;
use taxi_queries::{Changes, Error, Plan, Query, Statistics, Stored};
use taxi_trip::{Cents, Column, Columns, Time, Trip};

use crate::expr::{Batch, Change, Slot};
use crate::limits::{MAX_BURST_BYTES, spell};
use crate::operators::{BATCH_ROWS, Counters, Header, Load, Pipeline, Restorer, Saver, Signal};
use crate::plan::{Relation, Sink, Source, Step};
use crate::value::{Row, Type, Value};

/// What does not change while a view runs.
struct Definition {
    relation: Relation,
    sink: Sink,
    sql: String,
    counts_late: bool,
}

struct View {
    definition: Arc<Definition>,
    pipeline: Pipeline,
    state: ValueState,
    /// How many rows its table has.
    rows: i64,
    table_load: Load,
}

/// The engine's plan for a finished relation.
pub fn plan(relation: Relation, sink: Sink, sql: &str) -> Plan {
    let has = |is_step: fn(&Step) -> bool| relation.steps.iter().any(is_step);
    let counts_late = sink.output.is_table() && !has(|step| matches!(step, Step::Hop(_) | Step::Sessions(_)));
    let needs_order = !counts_late || has(|step| matches!(step, Step::Number(_)));
    let mut read: Columns = match &relation.source {
        Source::Trips(columns) => {
            columns.iter().map(|(_, column)| *column).collect::<Columns>() | Column::TIMES
        }
        Source::Rows(..) => Columns::empty(),
    };
    read -= Column::DurationSeconds;
    let needed = read & relation.named;
    // A trip has both coordinates of a point, or neither.
    for point in [Column::PICKUP_POINT, Column::DROPOFF_POINT] {
        read |= if read.is_disjoint(point) { Columns::empty() } else { point };
    }
    let (output, settings) = (sink.output.clone(), relation.settings.clone());
    let definition = Arc::new(Definition { relation, sink, sql: sql.to_owned(), counts_late });
    let mut plan = Plan::new(output, "A view", move |stored| View::restore(&definition, stored))
        .needs(needed)
        .reads(read)
        .skips_trips("longer than --max-trip", "longer than --max-trip");
    (plan.counts_late, plan.needs_order, plan.settings) = (counts_late, needs_order, settings);
    plan
}

impl View {
    fn restore(definition: &Arc<Definition>, stored: &Stored) -> Result<Self, Error> {
        let (state, (header, counters)) = ValueState::restore::<(Header, Counters)>(stored)?;
        let pipeline = Pipeline::restore(&definition.relation, &mut Restorer::new(stored, header), counters)?;
        Ok(Self { definition: Arc::clone(definition), pipeline, state, rows: 0, table_load: Load::default() })
    }

    fn notes(&self) -> Vec<String> {
        let Counters { mut faults, table_faults, .. } = self.pipeline.counters;
        faults.add(table_faults, 1);
        let counts = faults.0.into_iter().zip(["a division by zero", "a failed cast", "an overflow"]);
        let note = |(count, cause)| {
            format!(
                "{} {} NULL after {cause}",
                spell(count),
                if count == 1 { "value is" } else { "values are" }
            )
        };
        let remarks = self.definition.relation.remarks.iter().map(ToString::to_string);
        remarks.chain(counts.filter(|(count, _)| *count > 0).map(note)).collect()
    }
}

impl Query for View {
    fn trips(&mut self, trips: &[Trip], log: &mut Log) {
        // Windows close between the pieces, so that those of a sparse stream do not pile up.
        for trips in trips.chunks(BATCH_ROWS).filter(|_| self.definition.relation.reads_trips()) {
            let sink = &mut append_to(log, &self.definition.sink.slots);
            self.pipeline.push(trips, sink);
            self.pipeline.signal(Signal::Watermark(trips[trips.len() - 1].dropoff.seconds()), sink);
        }
    }

    fn unordered(&mut self, trips: &[Trip]) {
        if self.definition.counts_late && self.definition.relation.reads_trips() {
            // A table gives nothing until it is refreshed.
            trips.chunks(BATCH_ROWS).for_each(|trips| self.pipeline.push(trips, &mut |_, _| {}));
        }
    }

    fn advance(&mut self, watermark: Time, log: &mut Log) {
        self.pipeline
            .signal(Signal::Watermark(watermark.seconds()), &mut append_to(log, &self.definition.sink.slots));
    }

    fn end_stretch(&mut self, log: &mut Log) -> bool {
        self.advance(Time::MAX, log);
        true
    }

    fn batch_limit(&self) -> usize {
        (Log::BATCH_ROWS / self.definition.relation.fan_out).max(1)
    }

    fn changed_rows(&mut self, changes: &mut TableChanges) -> usize {
        let Sink { output, slots, .. } = &self.definition.sink;
        let Some(layout) = &output.layout else { return 0 };
        let key_slots: Vec<Slot> = layout.key.iter().map(|&at| slots[at]).collect();
        // A row that is retracted and inserted again is only an upsert.
        let mut weights = BTreeMap::<Row, i64>::new();
        self.pipeline.signal(Signal::Refresh, &mut |batch, counters| {
            let (columns, weight) = (batch.columns(slots), batch.change.weight());
            for row in 0..batch.rows {
                let key = layout.key.iter().map(|&at| columns[at][row].clone()).collect();
                *weights.entry(key).or_default() += weight;
                // The table's own copy has its limit too.
                self.table_load += Load::group(columns.iter().map(|column| &column[row]), 0) * weight;
            }
            if batch.change == Change::Insert {
                each_row(&batch, slots, |row| changes.upsert(row));
            }
            self.rows += batch.rows as i64 * weight;
            counters.failure = counters.failure.take().or_else(|| self.table_load.excess());
        });
        for (key, _) in weights.iter().filter(|(_, weight)| **weight < 0) {
            changes.delete(&Vec::from_iter(
                key.iter().zip(&key_slots).map(|(value, slot)| datum(value, slot.ty)),
            ));
        }
        self.rows as usize
    }

    fn save(&mut self, changes: &mut Changes) {
        let mut saver = Saver { changes, header: Header::default() };
        self.pipeline.save(&mut saver);
        self.state.save(&(saver.header, &self.pipeline.counters), changes);
    }

    fn failure(&self) -> Option<String> {
        self.pipeline.counters.failure.clone()
    }

    fn statistics(&self) -> Statistics {
        Statistics { unused: self.pipeline.counters.too_long, notes: self.notes(), count: None }
    }

    fn snapshot(&self) -> serde_json::Value {
        json!({ "sql": self.definition.sql, "notes": self.notes() })
    }
}

fn append_to<'a>(log: &'a mut Log, slots: &'a [Slot]) -> impl FnMut(Batch, &mut Counters) + 'a {
    move |batch, counters| {
        each_row(&batch, slots, |row| log.push(row));
        if log.encoded().size() > MAX_BURST_BYTES {
            let (most, way_out) = (MAX_BURST_BYTES >> 20, "use shorter windows, or fewer columns");
            counters.failure =
                Some(format!("it has more than {most} MiB to write at once, which is the limit; {way_out}"));
        }
    }
}

fn each_row(batch: &Batch, slots: &[Slot], mut take: impl FnMut(&[Datum<'_>])) {
    let (columns, mut data) = (batch.columns(slots), Vec::new());
    for row in 0..batch.rows {
        data.clear();
        data.extend(columns.iter().zip(slots).map(|(column, slot)| datum(&column[row], slot.ty)));
        take(&data);
    }
}

/// The plan has cast every value to a type that rows have.
#[inline]
fn datum(value: &Value, ty: Type) -> Datum<'_> {
    match value {
        Value::Boolean(truth) => Datum::Boolean(*truth),
        Value::Integer(seconds) if ty == Type::Date => Datum::Date(Time::from_seconds(*seconds)),
        Value::Integer(seconds) if ty == Type::Timestamp => Time::from_seconds(*seconds).into(),
        Value::Integer(number) => Datum::Signed(*number),
        Value::Decimal(digits) => Cents::new(digits.0 as i64).into(),
        Value::Double(_) => value.get::<f64>().into(),
        Value::Text(text) => (&**text).into(),
        Value::Interval(_) | Value::Null => Datum::Null,
    }
}
