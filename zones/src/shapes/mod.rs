//! The zones' outlines, from TLC's zipped shapefile.
//!
//! The crate `shapefile` reserves as much memory as a record claims to need, so the two formats are read here.

mod archive;
mod dbf;
mod polygon;
mod projection;
mod shp;
mod simplify;

use std::collections::BTreeMap;
use std::io::{Read, Seek};

use self::archive::Shapefile;
use self::dbf::Attributes;
use self::projection::Projection;

/// Longitude and latitude, or x and y before they are projected.
pub type Position = [f64; 2];
/// A closed line. Its first position is not repeated at the end.
pub type Ring = Vec<Position>;

/// The file of 2015 gives these zones their neighbour's `LocationID`, and their own as `OBJECTID`.
const MISLABELLED: [(u16, u16); 3] = [(56, 57), (103, 104), (103, 105)];

/// The outlines of TLC's taxi zones.
#[derive(Debug)]
pub struct ZoneShapes(BTreeMap<u16, ZoneShape>);

/// Where a zone is.
#[derive(Debug, Default)]
pub struct ZoneShape {
    /// What the shapefile calls it.
    pub name: Option<String>,
    /// Such as `Manhattan`.
    pub borough: Option<String>,
    /// Its centroid or, if that is not in the zone, a point well inside.
    pub centre: Position,
    /// Its parts and their holes, simplified. A point is in the zone if it is in an odd number of them.
    pub rings: Vec<Ring>,
}

impl ZoneShapes {
    /// Reads `taxi_zones.zip`. An error says what is wrong with it.
    pub fn read(zip: impl Read + Seek) -> Result<Self, String> {
        let Shapefile { shp, dbf, prj } = Shapefile::unpack(zip)?;
        let projection = Projection::parse(&String::from_utf8_lossy(&prj))?;
        let polygons = shp::polygons(&shp).map_err(|cause| format!("its .shp {cause}"))?;
        let records = dbf::records(&dbf).map_err(|cause| format!("its .dbf {cause}"))?;
        if polygons.len() != records.len() {
            return Err(format!("it has {} shapes but {} records", polygons.len(), records.len()));
        }

        let mut zones = BTreeMap::<u16, ZoneShape>::new();
        for (record, mut rings) in records.iter().zip(polygons) {
            let Some(record) = record.as_ref().filter(|_| !rings.is_empty()) else { continue };
            let id = id_of(record, &records);
            for position in rings.iter_mut().flatten() {
                *position = projection.to_degrees(*position);
                if !is_near_new_york(*position) {
                    return Err(format!("zone {id} is not in New York, if its .prj is right"));
                }
            }
            let zone = zones.entry(id).or_default();
            (zone.name, zone.borough) = (record.name.clone(), record.borough.clone());
            zone.rings.append(&mut rings);
        }
        if zones.is_empty() {
            return Err("it has no shapes".into());
        }
        for (id, zone) in &mut zones {
            zone.centre = polygon::centre(&zone.rings).ok_or_else(|| format!("zone {id} has no area"))?;
        }
        simplify::together(zones.values_mut().map(|zone| &mut zone.rings).collect());
        Ok(Self(zones))
    }

    /// The zone with this location id.
    pub fn get(&self, id: u16) -> Option<&ZoneShape> {
        self.0.get(&id)
    }

    /// Every location id and its zone, in order.
    pub fn iter(&self) -> impl Iterator<Item = (u16, &ZoneShape)> {
        self.0.iter().map(|(&id, zone)| (id, zone))
    }
}

fn id_of(record: &Attributes, records: &[Option<Attributes>]) -> u16 {
    let is_taken = |id| records.iter().flatten().any(|other| other.location_id == id);
    let own = record.object_id.filter(|&id| MISLABELLED.contains(&(record.location_id, id)) && !is_taken(id));
    own.unwrap_or(record.location_id)
}

fn is_near_new_york([lon, lat]: Position) -> bool {
    (-74.6..-73.4).contains(&lon) && (40.3..41.2).contains(&lat)
}
