//! Writes small zipped shapefiles. The dashboard's tests use it too.

use std::io::{Cursor, Write};

use taxi_zones::Ring;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

pub const DEGREES: &str = r#"GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]"#;

/// A clockwise ring, as an outer one is.
pub fn rectangle([west, south, east, north]: [f64; 4]) -> Ring {
    vec![[west, south], [west, north], [east, north], [east, south]]
}

pub fn shp(polygons: &[Vec<Ring>]) -> Vec<u8> {
    let mut file = 9994_u32.to_be_bytes().to_vec();
    file.resize(100, 0);
    for (number, rings) in (1_u32..).zip(polygons) {
        let (mut starts, mut points) = (Vec::new(), Vec::<[f64; 2]>::new());
        for ring in rings {
            starts.push(points.len() as u32);
            points.extend(ring.iter().chain(ring.first()));
        }
        let counts = [5, 0, 0, 0, 0, 0, 0, 0, 0, starts.len() as u32, points.len() as u32];
        let mut record: Vec<u8> =
            counts.iter().chain(&starts).flat_map(|count| count.to_le_bytes()).collect();
        record.extend(points.as_flattened().iter().flat_map(|number| number.to_le_bytes()));
        file.extend([number, record.len() as u32 / 2].map(u32::to_be_bytes).as_flattened());
        file.extend(record);
    }
    file
}

/// A table of text fields, from CSV with a header.
pub fn dbf(csv: &str) -> Vec<u8> {
    let rows: Vec<Vec<&str>> = csv.lines().map(|line| line.split(',').collect()).collect();
    let fields = rows[0].len() as u16;
    let mut file = [3, rows.len() as u32 - 1].map(u32::to_le_bytes).concat();
    file.extend([33 + 32 * fields, 1 + 20 * fields].map(u16::to_le_bytes).as_flattened());
    file.resize(32, 0);
    for name in &rows[0] {
        file.extend(format!("{name:\0<11}C\0\0\0\0{:\0<16}", char::from(20)).bytes());
    }
    file.push(0x0d);
    for row in &rows[1..] {
        file.push(b' ');
        file.extend(row.iter().flat_map(|value| format!("{value:20}").into_bytes()));
    }
    file
}

pub fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        writer.start_file(*name, SimpleFileOptions::default()).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

pub fn zipped(shp: &[u8], dbf: &[u8], prj: &str) -> Vec<u8> {
    zip(&[("taxi_zones.shp", shp), ("taxi_zones.dbf", dbf), ("taxi_zones.prj", prj.as_bytes())])
}
