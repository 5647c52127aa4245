//! hot-zones: the pickups in each of the user's rectangles.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, ParentNode, RTree, RTreeNode, RTreeObject};
use serde::{Deserialize, Serialize};
use taxi_trip::{Trip, text};

use crate::csv::Row;
use crate::kind::{Definition, Shape};
use crate::output::csv_of;
use crate::state::{Checksum, MapState, ValueState};
use crate::{Changes, Error, Log, Query, Record, Rectangles, Statistics, Stored, TableRow, columns};

pub(crate) const DEFINITION: Definition = Definition {
    name: "hot-zones",
    file_name: "hotZones.csv",
    shape: Shape::Table,
    unused_reason: "without a pickup point",
    columns: |_| "rectangle,pickups".into(),
    missing: |fields, _| columns::missing(fields, taxi_trip::Column::PICKUP_POINT),
    settings: |options| options.zones.iter().map(|zones| ("--zones", zones.fingerprint())).collect(),
    restore: |options, stored| {
        let rectangles = options.zones.clone().ok_or(Error::MissingOption("--zones"))?;
        Ok(Box::new(HotZones::restore(rectangles, stored)?))
    },
    csv_of: csv_of::<ZoneRecord>,
};

/// A fresh hot-zones query, for the `hotspot` command.
pub fn hotspot_zones(rectangles: Rectangles) -> Box<dyn Query> {
    Box::new(HotZones::new(rectangles))
}

#[derive(Serialize, Deserialize)]
struct ZoneRecord {
    rectangle: String,
    pickups: u64,
}

impl Record for ZoneRecord {
    fn write_csv(&self, out: &mut Vec<u8>) {
        // Four numbers, so there is no quote to escape, and a leading minus is no formula.
        out.extend_from_slice(format!("\"{}\",", text::printable(&self.rectangle)).as_bytes());
        Row(out).field(&self.pickups).end();
    }
}

type LonLat = [f64; 2];
/// A rectangle and its place in the list.
type Zone = GeomWithData<Rectangle<LonLat>, u32>;

struct HotZones {
    rectangles: Rectangles,
    tree: RTree<Zone>,
    /// By place in the list.
    pickups: MapState<u32, u64>,
    batch: Vec<LonLat>,
    unused: u64,
    revision: u64,
    state: ValueState,
}

impl HotZones {
    fn new(rectangles: Rectangles) -> Self {
        let zones = (0..).zip(rectangles.list()).map(|(place, rectangle)| {
            Zone::new(Rectangle::from_corners(rectangle.corners[0], rectangle.corners[1]), place)
        });
        let tree = RTree::bulk_load(zones.collect());
        let (pickups, state) = (MapState::new(b'z'), ValueState::new::<(u64, Checksum)>());
        Self { rectangles, tree, pickups, batch: Vec::new(), unused: 0, revision: 0, state }
    }

    fn restore(rectangles: Rectangles, stored: &Stored) -> Result<Self, Error> {
        let (state, (unused, checksum)) = ValueState::restore::<(u64, Checksum)>(stored)?;
        let pickups = MapState::restore(b'z', checksum, stored)?;
        Ok(Self { pickups, unused, state, ..Self::new(rectangles) })
    }
}

/// Takes a whole batch down the tree, so that a node is visited once and a rectangle gets one update.
fn count(node: &ParentNode<Zone>, points: &mut [LonLat], add: &mut impl FnMut(u32, u64)) {
    for child in node.children() {
        let bounds = child.envelope();
        match child {
            RTreeNode::Leaf(zone) => match points.iter().filter(|point| holds(&bounds, point)).count() {
                0 => {}
                inside => add(zone.data, inside as u64),
            },
            RTreeNode::Parent(parent) => match move_to_front(points, &bounds) {
                0 => {}
                inside => count(parent, &mut points[..inside], add),
            },
        }
    }
}

/// Moves the points within the bounds to the front, and counts them.
#[inline]
fn move_to_front(points: &mut [LonLat], bounds: &AABB<LonLat>) -> usize {
    let mut inside = 0;
    for at in 0..points.len() {
        let held = holds(bounds, &points[at]);
        points.swap(inside, at);
        inside += usize::from(held);
    }
    inside
}

/// Edges included. It has no branch, since none could be predicted.
#[inline]
fn holds(bounds: &AABB<LonLat>, &[lon, lat]: &LonLat) -> bool {
    let ([west, south], [east, north]) = (bounds.lower(), bounds.upper());
    (west <= lon) & (lon <= east) & (south <= lat) & (lat <= north)
}

impl Query for HotZones {
    fn trips(&mut self, trips: &[Trip], _: &mut Log) {
        self.unordered(trips);
    }

    fn unordered(&mut self, trips: &[Trip]) {
        self.batch.clear();
        self.batch.extend(trips.iter().filter_map(|trip| trip.pickup_point).map(|at| [at.lon(), at.lat()]));
        self.unused += (trips.len() - self.batch.len()) as u64;
        count(self.tree.root(), &mut self.batch, &mut |place, pickups| {
            *self.pickups.edit(place, || 0) += pickups;
            self.revision += 1;
        });
    }

    fn end_stretch(&mut self, _: &mut Log) -> bool {
        true
    }

    fn revision(&self) -> u64 {
        self.revision
    }

    fn table(&self) -> Vec<TableRow> {
        let rows = (0..).zip(self.rectangles.list()).filter_map(|(place, zone)| {
            let pickups = self.pickups.get(&place)? * zone.copies;
            Some(TableRow::new(
                zone.spelling.clone(),
                &ZoneRecord { rectangle: zone.spelling.clone(), pickups },
            ))
        });
        rows.collect()
    }

    fn save(&mut self, changes: &mut Changes) {
        let checksum = self.pickups.save(changes);
        self.state.save(&(self.unused, checksum), changes);
    }

    fn statistics(&self) -> Statistics {
        Statistics { unused: self.unused, ..Statistics::default() }
    }
}
