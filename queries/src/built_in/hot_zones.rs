//! hot-zones: the pickups in each of the user's rectangles.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, ParentNode, RTree, RTreeNode, RTreeObject};
use taxi_trip::{Column, Trip};

use crate::operators::KeyedAggregate;
use crate::rows::{CsvStyle, DataType, Field, Output, OutputKind, TableChanges};
use crate::state::{Checksum, ValueState};
use crate::{Changes, Error, Options, Plan, Query, Rectangles, Statistics, Stored};

/// The plan of `hot-zones`.
pub fn plan(options: &Options) -> Plan {
    let about = "The pickups in each rectangle of --zones";
    let rectangle = Field::new("rectangle", DataType::Text).csv_style(CsvStyle::Quoted);
    let fields = [rectangle, Field::new("pickups", DataType::Integer)];
    let output = Output::new("hot-zones", "hotZones", OutputKind::Table { key_fields: 1 }, fields);
    let rectangles = options.zones.clone().unwrap_or_default();
    let fingerprint = rectangles.fingerprint();
    Plan::new(output, about, move |stored| HotZones::restore(rectangles.clone(), stored))
        .needs(Column::PICKUP_POINT)
        .skips_trips("without a pickup point", "the pickup has no coordinates")
        .needs_option("--zones", options.zones.is_some())
        .setting("--zones", fingerprint)
}

type LonLat = [f64; 2];
/// A rectangle and its index in the list.
type IndexedRectangle = GeomWithData<Rectangle<LonLat>, u32>;

struct HotZones {
    rectangles: Rectangles,
    tree: RTree<IndexedRectangle>,
    /// By index in the list.
    pickups: KeyedAggregate<u32, u64>,
    batch: Vec<LonLat>,
    unused: u64,
    state: ValueState,
}

impl HotZones {
    fn restore(rectangles: Rectangles, stored: &Stored) -> Result<Self, Error> {
        let (state, (unused, checksum)) = ValueState::restore::<(u64, Checksum)>(stored)?;
        let pickups = KeyedAggregate::restore(b'z', checksum, stored)?;
        let zones = (0..).zip(rectangles.list()).map(|(index, rectangle)| {
            IndexedRectangle::new(Rectangle::from_corners(rectangle.corners[0], rectangle.corners[1]), index)
        });
        let tree = RTree::bulk_load(zones.collect());
        Ok(Self { rectangles, tree, pickups, batch: Vec::new(), unused, state })
    }
}

/// Takes a whole batch down the tree, so that a node is visited once and a rectangle gets one update.
fn count(node: &ParentNode<IndexedRectangle>, points: &mut [LonLat], counts: &mut Vec<(u32, u64)>) {
    for child in node.children() {
        let bounds = child.envelope();
        match child {
            RTreeNode::Leaf(zone) => match points.iter().filter(|point| holds(&bounds, point)).count() {
                0 => {}
                inside => counts.push((zone.data, inside as u64)),
            },
            RTreeNode::Parent(parent) => match move_to_front(points, &bounds) {
                0 => {}
                inside => count(parent, &mut points[..inside], counts),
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
    fn unordered(&mut self, trips: &[Trip]) {
        self.batch.clear();
        self.batch.extend(trips.iter().filter_map(|trip| trip.pickup_point).map(|at| [at.lon(), at.lat()]));
        self.unused += (trips.len() - self.batch.len()) as u64;
        let mut counts = Vec::new();
        count(self.tree.root(), &mut self.batch, &mut counts);
        for (index, pickups) in counts {
            *self.pickups.update(index, || 0) += pickups;
        }
    }

    fn changed_rows(&mut self, changes: &mut TableChanges) -> usize {
        for (index, pickups) in self.pickups.take_changed() {
            let Some(zone) = self.rectangles.list().get(index as usize) else { continue };
            changes.upsert(&[zone.spelling.as_str().into(), (pickups * zone.copies).into()]);
        }
        self.pickups.count()
    }

    fn save(&mut self, changes: &mut Changes) {
        let checksum = self.pickups.save(changes);
        self.state.save(&(self.unused, checksum), changes);
    }

    fn statistics(&self) -> Statistics {
        Statistics::unused(self.unused)
    }
}
