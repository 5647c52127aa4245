//! Typed decimals, spelled out so that they mean what their digits would in a CSV file.

use num_bigint::BigInt;

/// In bytes: twice the widest that writers offer. Spelling takes the square of the width.
pub const WIDTH_LIMIT: usize = 64;
/// Even if most of them only repeat the sign.
const PADDED_LIMIT: usize = 4096;

/// Puts the point into the digits of an unscaled value, and drops the zeros at the end.
pub fn spell(unscaled: &str, scale: u32) -> String {
    let (sign, digits) = unscaled.split_at(unscaled.starts_with('-').into());
    let scale = scale as usize;
    if scale > digits.len() + 80 {
        return format!("{unscaled}e-{scale}");
    }
    let (whole, fraction) = digits.split_at(digits.len().saturating_sub(scale));
    let text = format!("{sign}{whole:0>1}.{fraction:0>scale$}");
    text.trim_end_matches('0').trim_end_matches('.').into()
}

/// From big-endian two's complement, unless that is empty or too wide.
pub fn spell_bytes(unscaled: &[u8], scale: u32) -> Option<String> {
    Some(spell(&BigInt::from_signed_bytes_be(significant(unscaled)?).to_string(), scale))
}

/// Without the bytes in front that only repeat the sign.
pub fn significant(mut bytes: &[u8]) -> Option<&[u8]> {
    if bytes.len() > PADDED_LIMIT {
        return None;
    }
    while bytes.len() > size_of::<i128>()
        && let [0, 0..0x80, ..] | [0xff, 0x80..=0xff, ..] = bytes
    {
        bytes = &bytes[1..];
    }
    (1..=WIDTH_LIMIT).contains(&bytes.len()).then_some(bytes)
}

/// Big-endian two's complement as a number, unless it is empty or too wide.
pub fn narrow(bytes: &[u8]) -> Option<i128> {
    let sign = -i128::from(*bytes.first()? >= 0x80);
    (bytes.len() <= size_of::<i128>())
        .then(|| bytes.iter().fold(sign, |sum, &byte| sum << 8 | i128::from(byte)))
}
