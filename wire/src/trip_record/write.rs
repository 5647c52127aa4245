use taxi_trip::{Column, Name, Trip, Value};

use super::*;

/// Appends the key of a publication's trip. The row makes it unique, so that compaction would lose nothing.
pub fn write_key(publication: u64, row: u64, out: &mut Vec<u8>) {
    out.extend_from_slice(KEY_PREFIX);
    integer(publication, out);
    out.push(b'/');
    integer(row, out);
}

/// Appends the trip as one line of JSON.
pub fn write_value(trip: &Trip, format: TripFormat, out: &mut Vec<u8>) {
    out.extend_from_slice(ROW);
    integer(trip.row, out);
    for (field, time) in [(PICKUP, trip.pickup), (DROPOFF, trip.dropoff)] {
        out.extend_from_slice(field);
        out.extend_from_slice(&time.to_bytes());
    }
    out.push(b'"');
    // `null` tells an empty vendor from a file with no such column.
    if trip.has_vendor_column {
        name(VENDOR, trip.vendor, out);
    }
    if trip.medallion.is_some() {
        name(MEDALLION, trip.medallion, out);
    }
    for (fields, point) in [(PICKUP_POINT, trip.pickup_point), (DROPOFF_POINT, trip.dropoff_point)] {
        let Some(point) = point else { continue };
        for (field, degrees) in fields.into_iter().zip([point.lon(), point.lat()]) {
            out.extend_from_slice(field);
            double(degrees, out);
        }
    }
    for (field, zone) in [(PICKUP_ZONE, trip.pickup_zone), (DROPOFF_ZONE, trip.dropoff_zone)] {
        let Some(zone) = zone else { continue };
        out.extend_from_slice(field);
        integer(u64::from(zone.id()), out);
    }
    for (field, amount) in [
        (FARE, trip.fare),
        (TIP, trip.tip),
        (TOTAL, trip.total),
        (CONGESTION_SURCHARGE, trip.congestion_surcharge),
    ] {
        let Some(amount) = amount else { continue };
        out.extend_from_slice(field);
        amount.write(out);
    }
    if format == TripFormat::AllColumns {
        trip.extras.iter().for_each(|(column, value)| extra(column, value, out));
    }
    out.push(b'}');
}

/// `null` stands for a value that could not be read.
fn extra(column: Column, value: Option<Value>, out: &mut Vec<u8>) {
    out.extend_from_slice(b",\"");
    out.extend_from_slice(column.name().as_bytes());
    out.extend_from_slice(b"\":");
    match value {
        None => out.extend_from_slice(b"null"),
        Some(Value::Timestamp(time)) => {
            out.push(b'"');
            out.extend_from_slice(&time.to_bytes());
            out.push(b'"');
        }
        Some(Value::Text(text)) => name(b"", Some(text), out),
        Some(Value::Integer(number)) => integer(number, out),
        Some(Value::Double(number)) => double(number, out),
        Some(Value::Decimal(amount)) => amount.write(out),
    }
}

fn double(number: f64, out: &mut Vec<u8>) {
    out.extend_from_slice(ryu::Buffer::new().format_finite(number).as_bytes());
}

fn integer(number: impl itoa::Integer, out: &mut Vec<u8>) {
    out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

fn name(field: &[u8], name: Option<Name>, out: &mut Vec<u8>) {
    out.extend_from_slice(field);
    // A string cannot fail to serialise, nor a `Vec` to take it.
    let _ = serde_json::to_writer(out, &name);
}
