use std::collections::BTreeMap;

use taxi_trip::{Cell, Cents, Grid, Span, Trip};

use super::in_window;

type Ride<'a> = (&'a Trip, Cell, Cell);

pub fn profitable(trips: &[Trip]) -> Vec<String> {
    let rides = trips.iter().filter(|trip| trip.medallion.is_some()).filter_map(|trip| {
        Some((trip, Grid::AREAS.cell(trip.pickup_point?)?, Grid::AREAS.cell(trip.dropoff_point?)?))
    });
    let rides: Vec<Ride<'_>> = rides.collect();
    super::changes(4, (0..rides.len()).map(|at| (rides[at].0.clone(), list(&rides[..=at]))))
}

fn list(rides: &[Ride<'_>]) -> Vec<(String, String)> {
    let newest = rides[rides.len() - 1].0;
    let (mut samples, mut latest, mut touched) =
        (BTreeMap::<_, Vec<_>>::new(), BTreeMap::new(), BTreeMap::new());
    for (place, &(trip, start, end)) in rides.iter().enumerate() {
        latest.insert(trip.medallion, (trip, end));
        touched.extend([(start, place), (end, place)]);
        let (fare, tip) = (trip.fare.map_or(-1, Cents::get), trip.tip.map_or(0, Cents::get));
        if fare >= 0 && tip >= 0 && in_window(trip, newest, Span::from_minutes(15)) {
            samples.entry(start).or_default().push(i128::from(fare + tip));
        }
    }
    latest.retain(|_, (trip, _)| in_window(trip, newest, Span::from_minutes(30)));
    let mut cells = Vec::new();
    for (cell, mut samples) in samples {
        samples.sort();
        let doubled = samples[(samples.len() - 1) / 2] + samples[samples.len() / 2];
        cells.push((cell, doubled, latest.values().filter(|(_, end)| *end == cell).count() as i128));
    }
    cells.retain(|(.., empty)| *empty > 0);
    cells.sort_by(|a, b| (b.1 * a.2, touched[&b.0], a.0).cmp(&(a.1 * b.2, touched[&a.0], b.0)));
    let columns = |(cell, doubled, empty): (Cell, i128, i128)| {
        let (profit, profitability) = (Cents::ratio(doubled, 2), Cents::ratio(doubled, 2 * empty));
        (cell.to_string(), format!("{cell},{empty},{profit},{profitability}"))
    };
    cells.into_iter().map(columns).collect()
}
