//! Reading the zones' shapes. Expected coordinates come from PROJ and GEOS.

#![allow(clippy::unwrap_used)]

mod writer;

use std::collections::BTreeSet;
use std::fs;
use std::io::Cursor;
use std::path::Path;

use taxi_zones::{Position, Ring, ZoneShapes};

use self::writer::{DEGREES, dbf, rectangle, shp, zip, zipped};

const FEET_BY_GDAL: &str = r#"PROJCS["NAD83 / New York Long Island (ftUS)",GEOGCS["NAD83",DATUM["North_American_Datum_1983",SPHEROID["GRS 1980",6378137,298.257222101,AUTHORITY["EPSG","7019"]],AUTHORITY["EPSG","6269"]],PRIMEM["Greenwich",0,AUTHORITY["EPSG","8901"]],UNIT["degree",0.0174532925199433,AUTHORITY["EPSG","9122"]],AUTHORITY["EPSG","4269"]],PROJECTION["Lambert_Conformal_Conic_2SP"],PARAMETER["latitude_of_origin",40.1666666666667],PARAMETER["central_meridian",-74],PARAMETER["standard_parallel_1",41.0333333333333],PARAMETER["standard_parallel_2",40.6666666666667],PARAMETER["false_easting",984250],PARAMETER["false_northing",0],UNIT["US survey foot",0.304800609601219,AUTHORITY["EPSG","9003"]],AXIS["Easting",EAST],AXIS["Northing",NORTH],AUTHORITY["EPSG","2263"]]"#;
const METRES_BY_ESRI: &str = r#"PROJCS["NAD_1983_StatePlane_New_York_Long_Island_FIPS_3104",GEOGCS["GCS_North_American_1983",DATUM["D_North_American_1983",SPHEROID["GRS_1980",6378137.0,298.257222101]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Lambert_Conformal_Conic"],PARAMETER["False_Easting",300000.0],PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",-74.0],PARAMETER["Standard_Parallel_1",41.0333333333333],PARAMETER["Standard_Parallel_2",40.6666666666667],PARAMETER["Latitude_Of_Origin",40.1666666666667],UNIT["Meter",1.0]]"#;
const BLOCK: [f64; 4] = [-74.0, 40.7, -73.9, 40.8];

fn read(zip: &[u8]) -> Result<ZoneShapes, String> {
    ZoneShapes::read(Cursor::new(zip))
}

/// Zones in degrees, numbered from 1.
fn zones(polygons: &[Vec<Ring>]) -> ZoneShapes {
    let ids: String = (1..=polygons.len()).map(|id| format!("\n{id}")).collect();
    read(&zipped(&shp(polygons), &dbf(&format!("LocationID{ids}")), DEGREES)).unwrap()
}

fn blocks(count: usize) -> Vec<u8> {
    shp(&vec![vec![rectangle(BLOCK)]; count])
}

fn hole(bounds: [f64; 4]) -> Ring {
    rectangle(bounds).into_iter().rev().collect()
}

#[track_caller]
fn assert_within_a_metre(actual: Position, expected: Position) {
    assert!((actual[0] - expected[0]).hypot(actual[1] - expected[1]) < 9e-6, "{actual:?}");
}

#[test]
fn the_prj_says_what_the_coordinates_are() {
    for (prj, [x, y], reach) in [
        (FEET_BY_GDAL, [1045306.62, 172522.31], 500.0),
        (METRES_BY_ESRI, [318610.09, 52584.9], 150.0),
        (DEGREES, [-73.78, 40.64], 0.001),
    ] {
        let shp = shp(&[vec![rectangle([x - reach, y - reach, x + reach, y + reach])]]);
        let shapes = read(&zipped(&shp, &dbf("LocationID\n132"), prj)).unwrap();
        assert_within_a_metre(shapes.get(132).unwrap().centre, [-73.78, 40.64]);
    }
}

#[test]
fn a_folder_litter_and_other_spellings_do_not_matter() {
    let shapes = read(&zip(&[
        ("__MACOSX/Zones/._Zones.shp", b"litter"),
        ("Zones/Zones.shp.xml", b"<metadata/>"),
        ("Zones/Zones.PRJ", format!("\u{feff}{}\r\n", DEGREES.replace(',', ", ")).as_bytes()),
        ("Zones/Zones.DBF", &dbf("BOROUGH,location_i,Zone\nQueens,7.000,Astoria")),
        ("Zones/Zones.SHP", &blocks(1)),
    ]));
    let shapes = shapes.unwrap();
    let zone = shapes.get(7).unwrap();
    assert_eq!((zone.name.as_deref(), zone.borough.as_deref()), (Some("Astoria"), Some("Queens")));
    assert_eq!(zone.rings, [rectangle(BLOCK)]);
}

#[test]
fn only_the_mislabelled_zones_take_their_object_id() {
    for (records, rings_by_id) in [
        ("56,56\n57,56\n104,103", &[(56, 1), (57, 1), (104, 1)][..]),
        ("1,56\n2,57\n3,104", &[(56, 1), (57, 1), (104, 1)]),
        ("56,56\n57,56\n58,57", &[(56, 2), (57, 1)]),
        ("1,4\n2,4\n3,9", &[(4, 2), (9, 1)]),
    ] {
        let parts = [0.0, 0.1, 0.2].map(|east| vec![rectangle([-74.0 + east, 40.7, -73.95 + east, 40.8])]);
        let shapes = read(&zipped(&shp(&parts), &dbf(&format!("OBJECTID,LocationID\n{records}")), DEGREES));
        let found = Vec::from_iter(shapes.unwrap().iter().map(|(id, zone)| (id, zone.rings.len())));
        assert_eq!(found, rings_by_id, "{records}");
    }
}

#[test]
fn a_centre_is_the_centroid_unless_that_is_in_a_hole_or_between_parts() {
    let shapes = zones(&[
        vec![rectangle(BLOCK), hole([-73.99, 40.725, -73.97, 40.775])],
        vec![rectangle(BLOCK), hole([-73.99, 40.71, -73.94, 40.79])],
        vec![rectangle([-74.0, 40.7, -73.99, 40.71]), rectangle([-73.9, 40.7, -73.88, 40.72])],
    ]);
    let [beside_hole, around_hole, islands] = [1, 2, 3].map(|id| shapes.get(id).unwrap());
    assert_within_a_metre(beside_hole.centre, [-73.946_667, 40.75]);
    assert_eq!((around_hole.centre[0], around_hole.rings.len()), (-73.92, 2));
    assert_eq!((islands.centre[0], islands.rings.len()), (-73.89, 2));
    assert!((40.705..40.715).contains(&islands.centre[1]));
}

#[test]
fn neighbours_keep_the_same_points_of_their_border() {
    // A wave of some 100 m with ripples of 1 m, and on its east two zones that meet part of the way up.
    let border: Ring = (0..=400)
        .map(f64::from)
        .map(|at| [-73.95 + 1e-3 * (at / 30.0).sin() + 1e-5 * (at % 2.0), 40.7 + at * 1e-4])
        .collect();
    let west = border.iter().rev().copied().chain([[-74.0, 40.7], [-74.0, 40.74]]).collect();
    let east = |part: &[Position]| {
        let corners = [part[part.len() - 1], part[0]].map(|[_, lat]| [-73.9, lat]);
        vec![[part, &corners].concat()]
    };
    let shapes = zones(&[vec![west], east(&border[..=187]), east(&border[187..])]);
    let on_border = |ids: &[u16]| -> BTreeSet<String> {
        let points = ids.iter().flat_map(|&id| &shapes.get(id).unwrap().rings[0]);
        points.filter(|[lon, _]| (lon + 73.95).abs() < 0.01).map(|point| format!("{point:?}")).collect()
    };
    assert_eq!(on_border(&[1]), on_border(&[2, 3]));
    assert!((15..80).contains(&on_border(&[1]).len()), "{}", on_border(&[1]).len());
}

#[test]
fn what_cannot_be_used_is_refused_with_its_cause() {
    let (one, table) = (blocks(1), dbf("LocationID\n1"));
    let patched =
        |bytes: &[u8], at: usize, count: u32| [&bytes[..at], &count.to_le_bytes(), &bytes[at + 4..]].concat();
    let with_shp = |shp: &[u8]| zipped(shp, &table, DEGREES);
    let with_dbf = |dbf: &[u8]| zipped(&one, dbf, DEGREES);
    let with_prj = |prj: &str| zipped(&one, &table, prj);
    for (file, cause) in [
        (b"<html>Forbidden</html>".to_vec(), "it is not a whole zip archive"),
        (vec![0; 17 << 20], "it is larger than 16 MiB"),
        (zip(&[("a.csv", b"")]), "it has no .shp file"),
        (zip(&[("a.shp", b""), ("b.shp", b"")]), "it has 2 .shp files"),
        (zip(&[("a.shp", &one), ("a.dbf", &table)]), "it has no .prj beside its .shp"),
        (with_shp(&vec![0; 17 << 20]), "its .shp is larger than 16 MiB"),
        (with_shp(&[0; 200]), "its .shp is not a shapefile"),
        (with_shp(&patched(&one, 108, 1)), "its .shp has no polygon as shape 1"),
        (with_shp(&patched(&one, 144, u32::MAX)), "its .shp is damaged at shape 1"),
        (with_shp(&patched(&one, 148, u32::MAX)), "its .shp is damaged at shape 1"),
        (with_shp(&blocks(2)), "it has 2 shapes but 1 records"),
        (with_shp(&shp(&[vec![]])), "it has no shapes"),
        (with_shp(&shp(&[vec![vec![[-74.0, 40.7], [-73.9, 40.7]]]])), "zone 1 has no area"),
        (with_shp(&shp(&[vec![rectangle([f64::NAN; 4])]])), "zone 1 is not in New York"),
        (with_dbf(&patched(&table, 4, u32::MAX)), "its .dbf has more than 5000 records"),
        (with_dbf(&patched(&table, 4, 2)), "its .dbf is cut short"),
        (with_dbf(&dbf("BoroCode\n1")), "its .dbf has no LocationID field"),
        (with_dbf(&dbf("LocationID\n1.5")), "no zone's number as the LocationID of record 1"),
        (with_prj(FEET_BY_GDAL), "zone 1 is not in New York"),
        (with_prj(&DEGREES.replace("6378137.0", "6378206.4")), "its projection \"GCS_WGS_1984\" is neither"),
        (with_prj(&METRES_BY_ESRI.replace("Lambert_Conformal_Conic", "Albers")), "its projection"),
    ] {
        let error = read(&file).unwrap_err();
        assert!(error.contains(cause), "{error}, not {cause}");
    }
}

#[test]
fn damage_anywhere_is_refused_or_leaves_the_zones_in_new_york() {
    let shp = shp(&[vec![rectangle(BLOCK), hole([-73.99, 40.71, -73.94, 40.79])]]);
    let table = dbf("OBJECTID,LocationID\n1,1");
    let variants = |bytes: &[u8]| -> Vec<Vec<u8>> {
        let at_each = (0..bytes.len()).flat_map(|at| {
            let changed = [0, 1, 0xff].map(|byte| [&bytes[..at], &[byte], &bytes[at + 1..]].concat());
            changed.into_iter().chain([bytes[..at].to_vec()])
        });
        at_each.collect()
    };
    let files = (variants(&shp).into_iter().map(|shp| zipped(&shp, &table, DEGREES)))
        .chain(variants(&table).into_iter().map(|table| zipped(&shp, &table, DEGREES)))
        .chain(variants(&zipped(&shp, &table, DEGREES)));
    for shapes in files.filter_map(|file| read(&file).ok()) {
        assert!(shapes.iter().all(|(_, zone)| (zone.centre[0] + 74.0).hypot(zone.centre[1] - 40.7) < 1.0));
    }
}

#[test]
fn tlcs_file_has_every_zone_in_its_place() {
    let Ok(file) = fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/taxi_zones.zip"))
    else {
        assert!(std::env::var_os("CI").is_none(), "../shared/data is absent");
        return eprintln!("skipped: ../shared/data is absent");
    };
    let shapes = read(&file).unwrap();
    assert!(shapes.iter().map(|(id, _)| id).eq(1..=263));
    for (id, name, centroid) in [
        (1, "Newark Airport", [-74.174_002, 40.691_830]),
        (2, "Jamaica Bay", [-73.831_300, 40.616_746]),
        (57, "Corona", [-73.853_582, 40.751_819]),
        (74, "East Harlem North", [-73.937_346, 40.801_169]),
        (105, "Governor's Island/Ellis Island/Liberty Island", [-74.019_073, 40.688_784]),
        (132, "JFK Airport", [-73.786_530, 40.646_985]),
    ] {
        assert_eq!(shapes.get(id).unwrap().name.as_deref(), Some(name));
        assert_within_a_metre(shapes.get(id).unwrap().centre, centroid);
    }
    let points: usize = shapes.iter().flat_map(|(_, zone)| &zone.rings).map(Vec::len).sum();
    assert!((15_000..30_000).contains(&points), "{points} of 98,192 points are left");
}
