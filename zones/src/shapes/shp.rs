//! The polygons of a `.shp` file. No count in it is trusted further than its bytes reach.

use super::Ring;

const MAGIC: [u8; 4] = 9994_u32.to_be_bytes();
const HEADER_BYTES: usize = 100;
const NULL_SHAPE: usize = 0;
/// Plain, with heights and with measures. The last two only add values after the points.
const POLYGONS: [usize; 3] = [5, 15, 25];

/// The rings of each record. An error is a predicate, like `is not a shapefile`.
pub(super) fn polygons(file: &[u8]) -> Result<Vec<Vec<Ring>>, String> {
    let mut rest =
        file.get(HEADER_BYTES..).filter(|_| file.starts_with(&MAGIC)).ok_or("is not a shapefile")?;
    let mut polygons = Vec::new();
    while !rest.is_empty() {
        let number = polygons.len() + 1;
        let damaged = || format!("is damaged at shape {number}");
        let (record, after) = split_record(rest).ok_or_else(damaged)?;
        polygons.push(match count_at(record, 0).ok_or_else(damaged)? {
            NULL_SHAPE => Vec::new(),
            kind if POLYGONS.contains(&kind) => rings(record).ok_or_else(damaged)?,
            _ => return Err(format!("has no polygon as shape {number}")),
        });
        rest = after;
    }
    Ok(polygons)
}

/// A record begins with its number and its length in 16-bit words.
fn split_record(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (words, rest) = bytes.get(4..)?.split_first_chunk()?;
    rest.split_at_checked((u32::from_be_bytes(*words) as usize).checked_mul(2)?)
}

/// After the kind and a bounding box come the numbers of rings and of points, each ring's start, and the points.
fn rings(record: &[u8]) -> Option<Vec<Ring>> {
    let (rings, points) = (count_at(record, 36)?, count_at(record, 40)?);
    let (starts, rest) = record.get(44..)?.split_at_checked(rings.checked_mul(4)?)?;
    let (numbers, _) = rest.get(..points.checked_mul(16)?)?.as_chunks::<8>();
    let (points, _) = numbers.as_chunks::<2>();
    let ring = |index: usize| {
        let end = count_at(starts, 4 * index + 4).unwrap_or(points.len());
        let points = points.get(count_at(starts, 4 * index)?..end).filter(|points| !points.is_empty())?;
        let mut ring: Ring = points.iter().map(|point| point.map(f64::from_le_bytes)).collect();
        if ring.len() > 1 && ring.first() == ring.last() {
            ring.pop();
        }
        Some(ring)
    };
    (0..rings).map(ring).collect()
}

fn count_at(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
}
