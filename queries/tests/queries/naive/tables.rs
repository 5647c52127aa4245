use std::collections::{BTreeMap, BTreeSet};

use taxi_queries::Cost;
use taxi_trip::{Cents, Trip};

pub fn congestion(trips: &[Trip], cost: Cost) -> Vec<String> {
    let mut days = BTreeMap::<_, Vec<_>>::new();
    for trip in trips.iter().filter(|trip| trip.congestion_surcharge.map_or(0, Cents::get) > 0) {
        let cost = if cost == Cost::Total { trip.total } else { trip.congestion_surcharge };
        days.entry(trip.pickup.date()).or_default().push(cost);
    }
    let row = |((year, month, day), costs): (_, Vec<Option<Cents>>)| {
        let known: Vec<_> = costs.iter().flatten().map(|cost| i128::from(cost.get())).collect();
        let mean =
            (!known.is_empty()).then(|| Cents::ratio(known.iter().sum(), known.len() as i128).to_string());
        format!("{year:04}/{month:02}/{day:02},{},{}", costs.len(), mean.unwrap_or_default())
    };
    days.into_iter().map(row).collect()
}

pub fn hot_zones(trips: &[Trip], lines: &[String]) -> Vec<String> {
    let between = |a: f64, value: f64, b: f64| a.min(b) <= value && value <= a.max(b);
    let mut counts = BTreeMap::<_, u64>::new();
    for line in lines {
        let edges: Vec<f64> = line.split(',').map(|number| number.parse().unwrap()).collect();
        for point in trips.iter().filter_map(|trip| trip.pickup_point) {
            if between(edges[0], point.lon(), edges[2]) && between(edges[1], point.lat(), edges[3]) {
                *counts.entry(line).or_default() += 1;
            }
        }
    }
    counts.into_iter().map(|(line, count)| format!("\"{line}\",{count}")).collect()
}

type Cell = (i32, i32, i32);

pub fn hot_cells(trips: &[Trip]) -> Vec<String> {
    let mut months = BTreeMap::<_, Vec<_>>::new();
    for trip in trips {
        let (year, month, _) = trip.pickup.date();
        months.entry((year, month)).or_default().push(trip.clone());
    }
    let mut rows = Vec::new();
    for ((year, month), trips) in months {
        let best = best_cells(&trips).into_iter();
        rows.extend(best.map(|((x, y, z), score)| format!("{year:04}-{month:02},{x},{y},{z},{score:.4}")));
    }
    rows
}

pub fn best_cells(trips: &[Trip]) -> Vec<(Cell, f64)> {
    let in_box = |&(x, y, z): &Cell| {
        (-7450..=-7370).contains(&x) && (4050..=4090).contains(&y) && (1..=31).contains(&z)
    };
    let neighbours = |(x, y, z): Cell| {
        (0..27).map(move |n| (x + n % 3 - 1, y + n / 3 % 3 - 1, z + n / 9 - 1)).filter(in_box)
    };
    let cells = trips.iter().filter_map(|trip| {
        let (point, day) = (trip.pickup_point?, trip.pickup.date().2 as i32);
        Some(((point.lon() / 0.01).floor() as i32, (point.lat() / 0.01).floor() as i32, day))
    });
    let mut counts = BTreeMap::<Cell, f64>::new();
    cells.filter(in_box).for_each(|cell| *counts.entry(cell).or_default() += 1.0);

    let n = 102_951.0;
    let mean = counts.values().sum::<f64>() / n;
    let deviation = (counts.values().map(|count| count * count).sum::<f64>() / n - mean * mean).sqrt();
    let score = |cell: Cell| {
        let sum: f64 = neighbours(cell).filter_map(|neighbour| counts.get(&neighbour)).sum();
        let weight = neighbours(cell).count() as f64;
        (cell, (sum - mean * weight) / (deviation * ((n * weight - weight * weight) / (n - 1.0)).sqrt()))
    };
    let reached: BTreeSet<Cell> = counts.keys().copied().flat_map(neighbours).collect();
    let mut scored: Vec<_> = reached.into_iter().map(score).collect();
    scored.sort_by(|a, b| b.1.total_cmp(&a.1));
    scored.truncate(50);
    scored
}
