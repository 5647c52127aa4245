//! Plane geometry in degrees, which at the size of a zone is true enough.

use super::{Position, Ring};

/// The length of a degree of longitude in New York, in degrees of latitude.
const SQUEEZE: f64 = 0.7576;
const METRES_A_DEGREE: f64 = 111_195.0;
/// At so many latitudes an inner point is looked for.
const SCAN_LINES: u32 = 32;

/// The centroid if it is inside, or else a point that is far from the border. `None` if there is no area.
pub(super) fn centre(rings: &[Ring]) -> Option<Position> {
    let is_inside =
        |&[lon, lat]: &Position| spans(rings, lat).iter().any(|&[west, east]| west < lon && lon < east);
    let centre = Some(centroid(rings).0).filter(is_inside).or_else(|| inner_point(rings))?;
    Some(centre.map(|degrees| (degrees * 1e6).round() / 1e6))
}

/// How far a point is from the line between two others.
pub(super) fn metres_from(point: Position, [start, end]: [Position; 2]) -> f64 {
    let offset = |to: Position| [(to[0] - start[0]) * SQUEEZE, to[1] - start[1]];
    let ([x, y], [dx, dy]) = (offset(point), offset(end));
    let along = if start == end { 0.0 } else { ((x * dx + y * dy) / (dx * dx + dy * dy)).clamp(0.0, 1.0) };
    ((x - along * dx).powi(2) + (y - along * dy).powi(2)).sqrt() * METRES_A_DEGREE
}

fn edges(rings: &[Ring]) -> impl Iterator<Item = [Position; 2]> {
    rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&a, &b)| [a, b]))
}

/// The centroid and the area. Holes run the other way round, so they count against both.
fn centroid(rings: &[Ring]) -> (Position, f64) {
    // Measured from a corner, as the products of whole coordinates would lose their last digits.
    let origin = rings.iter().flatten().next().copied().unwrap_or_default();
    let (mut area, mut moments) = (0.0, [0.0; 2]);
    for edge in edges(rings) {
        let [a, b] = edge.map(|[x, y]| [x - origin[0], y - origin[1]]);
        let triangle = (a[0] * b[1] - b[0] * a[1]) / 2.0;
        area += triangle;
        moments = [0, 1].map(|axis| moments[axis] + triangle * (a[axis] + b[axis]) / 3.0);
    }
    ([0, 1].map(|axis| origin[axis] + moments[axis] / area), area.abs())
}

/// The longitudes between which a latitude is inside.
fn spans(rings: &[Ring], lat: f64) -> Vec<[f64; 2]> {
    let crossing = edges(rings).filter(|[a, b]| (a[1] > lat) != (b[1] > lat));
    let mut lons: Vec<_> =
        crossing.map(|[a, b]| a[0] + (lat - a[1]) / (b[1] - a[1]) * (b[0] - a[0])).collect();
    lons.sort_by(f64::total_cmp);
    lons.as_chunks().0.to_vec()
}

/// Of the middles of the widest spans across the largest part, the one with the most room around it.
fn inner_point(rings: &[Ring]) -> Option<Position> {
    let largest = greatest(rings.chunks(1), |ring| centroid(ring).1)?;
    let lats = || largest.iter().flatten().map(|position| position[1]);
    let (south, north) = (lats().reduce(f64::min)?, lats().reduce(f64::max)?);
    let middles = (0..SCAN_LINES).filter_map(|line| {
        let lat = south + (north - south) * (f64::from(line) + 0.5) / f64::from(SCAN_LINES);
        let [west, east] = greatest(spans(rings, lat), |[west, east]| east - west)?;
        (west < east).then_some([west.midpoint(east), lat])
    });
    greatest(middles, |&point| edges(rings).map(|edge| metres_from(point, edge)).fold(f64::MAX, f64::min))
}

pub(super) fn greatest<T>(items: impl IntoIterator<Item = T>, size: impl Fn(&T) -> f64) -> Option<T> {
    let sized = items.into_iter().map(|item| (size(&item), item));
    sized.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, item)| item)
}
