//! One number of any output over time, with a series for each of a few keys.

mod lines;
mod roles;
mod samples;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use taxi_queries::rows::Output;
use taxi_trip::Time;

use self::lines::{Axis, Point};
use self::roles::Roles;
use self::samples::{Keys, Sample, are_apart};
use super::columns::Column;
use super::{MOST_BYTES, leading_part, strays};
use crate::rows::{Coverage, scan};
use crate::state::ServerState;
use crate::{Error, outputs};

/// More lines than this cannot be told apart.
const MOST_SERIES: usize = 6;

#[derive(Deserialize)]
pub(crate) struct Parameters {
    time: Option<String>,
    measure: Option<String>,
    /// Empty for a single series.
    by: Option<String>,
    #[serde(default)]
    strays: bool,
}

#[derive(Serialize)]
pub(crate) struct Chart {
    #[serde(flatten)]
    roles: Roles,
    time: Column,
    measure: Column,
    by: Option<Column>,
    rows: usize,
    partial: bool,
    null_rows: usize,
    stray_rows: usize,
    strays: bool,
    #[serde(flatten)]
    plot: Plot,
}

#[derive(Default, Serialize)]
struct Plot {
    from: Option<Time>,
    to: Option<Time>,
    step: Option<i64>,
    thinned: bool,
    all_series: usize,
    series: Vec<Series>,
}

#[derive(Serialize)]
struct Series {
    key: Value,
    /// A point is a row's time, its value, and its value in each key column.
    lines: Vec<Vec<Vec<Value>>>,
}

pub(super) fn is_possible(output: &Output) -> bool {
    Column::all(output).is_ok_and(|columns| Roles::of(&columns).is_some())
}

pub(crate) fn chart(state: &ServerState, name: &str, parameters: Parameters) -> Result<Chart, Error> {
    let snapshot = state.latest().snapshot;
    let output = outputs::find(snapshot.as_deref(), name)?;
    let roles = Roles::of(&Column::all(output)?)
        .ok_or_else(|| Error::BadRequest(format!("{name} has no time, or no number to measure")))?;
    let chosen = |columns: &[Column], parameter, name: Option<String>| {
        name.map_or(Ok(0), |name| Column::position(columns, parameter, &name)).map(|at| columns[at].clone())
    };
    let time = chosen(&roles.times, "time", parameters.time)?;
    let measure = chosen(&roles.measures, "measure", parameters.measure)?;

    let mut keys: Vec<_> = roles.keys.iter().map(Keys::new).collect();
    let (mut samples, mut rows) = (Vec::new(), 0);
    let Coverage { partial, .. } = scan(state, output, leading_part(output, MOST_BYTES), None, |row| {
        rows += 1;
        samples.extend(Sample::read(row, &time, &measure, &mut keys));
        Ok(())
    })?;
    samples.sort_by_key(|sample| sample.time);
    let null_rows = rows - samples.iter().filter(|sample| sample.value.is_some()).count();

    let period = strays::main_period(&distinct_times(&samples));
    let is_stray = |sample: &Sample| period.as_ref().is_some_and(|period| !period.contains(&sample.time));
    let stray_rows = samples.iter().filter(|sample| is_stray(sample)).count();
    samples.retain(|sample| parameters.strays || !is_stray(sample));

    let by = match parameters.by.as_deref() {
        None => likeliest_key(&samples, &keys),
        Some("") => None,
        Some(name) => Some(Column::position(&roles.keys, "by", name)?),
    };
    Ok(Chart {
        plot: plot(&samples, &keys, by),
        by: by.map(|by| roles.keys[by].clone()),
        strays: parameters.strays,
        roles,
        time,
        measure,
        rows,
        partial,
        null_rows,
        stray_rows,
    })
}

fn distinct_times(samples: &[Sample]) -> Vec<Time> {
    let mut times: Vec<_> = samples.iter().map(|sample| sample.time).collect();
    times.dedup();
    times
}

/// Of the columns that tell the rows of each window apart, the one that makes the fewest series.
fn likeliest_key(samples: &[Sample], keys: &[Keys]) -> Option<usize> {
    if are_apart(samples, None) {
        return None;
    }
    let are_windows = lines::step(&distinct_times(samples)).is_some();
    // Events that happen to share a second are no reason to leave most keys out.
    let fits = |key: &usize| are_windows || keys[*key].values.len() <= MOST_SERIES;
    let apart = (0..keys.len()).filter(fits).filter(|key| are_apart(samples, Some(*key)));
    apart.min_by_key(|key| keys[*key].values.len())
}

fn plot(samples: &[Sample], keys: &[Keys], by: Option<usize>) -> Plot {
    let (Some(first), Some(last)) = (samples.first(), samples.last()) else { return Plot::default() };
    let step = lines::step(&distinct_times(samples)).filter(|_| are_apart(samples, by));
    let axis = Axis { from: first.time, to: last.time, step };
    let key_of = |sample: &Sample, key: usize| &keys[key].values[sample.keys[key] as usize];

    let mut groups = BTreeMap::<_, Vec<Point<'_>>>::new();
    for point in samples.iter().filter_map(|sample| Some((sample, sample.value?))) {
        groups.entry(by.map(|by| point.0.keys[by])).or_default().push(point);
    }
    let all_series = groups.len();
    let size = |points: &[Point<'_>]| points.iter().map(|(_, value)| value.abs()).sum::<f64>();
    let mut groups: Vec<_> = groups.into_values().map(|points| (size(&points), points)).collect();
    groups.sort_by(|(a, _), (b, _)| b.total_cmp(a));
    groups.truncate(MOST_SERIES);
    // In the order of their keys, so that a series keeps its colour when another overtakes it.
    let key = |points: &[Point<'_>]| Some(key_of(points.first()?.0, by?));
    groups.sort_by_key(|(_, points)| key(points).map(|(order, _)| (order.is_none(), order)));

    let spell = |(sample, value): &Point<'_>| {
        let keys = (0..keys.len()).map(|key| key_of(sample, key).1.clone());
        [json!(sample.time), json!(value)].into_iter().chain(keys).collect()
    };
    let (mut series, mut thinned) = (Vec::new(), false);
    for (_, points) in &groups {
        let lines = axis.lines(points);
        thinned |= lines.iter().map(Vec::len).sum::<usize>() < points.len();
        series.push(Series {
            key: key(points).map(|(_, value)| value.clone()).unwrap_or_default(),
            lines: lines.iter().map(|line| line.iter().map(spell).collect()).collect(),
        });
    }
    Plot { from: Some(axis.from), to: Some(axis.to), step, thinned, all_series, series }
}
