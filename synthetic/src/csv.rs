use std::io::{self, Write};

use super::Layout;
use super::columns::{self, Getter};
use super::ride::Ride;

const BUFFER_SIZE: usize = 256 << 10;

pub fn write(layout: Layout, rides: impl Iterator<Item = Ride>, out: &mut dyn Write) -> io::Result<()> {
    let columns = columns::of(layout);
    // Each year's files spell seven dollars in their own way: 7.00, 7 and 7.0.
    let least_decimals = match layout {
        Layout::Debs | Layout::Demo => 2,
        Layout::Yellow2016 => 0,
        Layout::Yellow2022 => 1,
    };
    let mut text = Vec::with_capacity(BUFFER_SIZE + 1024);
    if layout != Layout::Debs {
        writeln!(text, "{}", columns.iter().map(|&(name, _)| name).collect::<Vec<_>>().join(","))?;
    }
    for ride in rides {
        for (index, &(_, getter)) in columns.iter().enumerate() {
            write_cell(getter, &ride, least_decimals, &mut text);
            text.push(if index + 1 == columns.len() { b'\n' } else { b',' });
        }
        if text.len() >= BUFFER_SIZE {
            out.write_all(&text)?;
            text.clear();
        }
    }
    out.write_all(&text)?;
    out.flush()
}

fn write_cell(getter: Getter, ride: &Ride, least_decimals: u32, text: &mut Vec<u8>) {
    match getter {
        Getter::Int(get) => text.extend_from_slice(itoa::Buffer::new().format(get(ride)).as_bytes()),
        Getter::Time(get) => text.extend_from_slice(&get(ride).to_bytes()),
        Getter::Hundredths(get) => {
            if let Some(hundredths) = get(ride) {
                write_decimal::<2>(hundredths.into(), least_decimals, text);
            }
        }
        Getter::Degrees(get) => write_decimal::<6>(columns::millionths(get(ride)), 6, text),
        Getter::NarrowDegrees(get) => {
            // New York's degrees have at most 18 binary places in an `f32`, so this is exact until it rounds.
            let binary = (f64::from(get(ride) as f32) * f64::from(1 << 18)) as i128;
            write_decimal::<15>(((binary * 10i128.pow(15) + (1 << 17)) >> 18) as i64, 0, text);
        }
        Getter::Word(get) => text.extend_from_slice(get(ride).unwrap_or_default().as_bytes()),
        Getter::Hash(get) => text.extend_from_slice(&columns::hex(get(ride))),
    }
}

/// Writes `scaled / 10^DECIMALS`, without the zeros at its end that are beyond `least_decimals`.
fn write_decimal<const DECIMALS: u32>(scaled: i64, least_decimals: u32, text: &mut Vec<u8>) {
    let (size, one) = (scaled.unsigned_abs(), 10u64.pow(DECIMALS));
    if scaled < 0 {
        text.push(b'-');
    }
    text.extend_from_slice(itoa::Buffer::new().format(size / one).as_bytes());
    // The leading 1 keeps the zeros of the fraction, and then gives its place to the point.
    let point = text.len();
    text.extend_from_slice(itoa::Buffer::new().format(one + size % one).as_bytes());
    text[point] = b'.';
    let shortest = point + 1 + least_decimals as usize;
    while text.len() > shortest && text.pop_if(|last| *last == b'0').is_some() {}
    text.pop_if(|last| *last == b'.');
}
