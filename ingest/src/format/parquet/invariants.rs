//! What must hold for any bytes in an Arrow schema or a time zone's name.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use taxi_trip::{Span, Time};

use super::arrow_schema::zoned_fields;
use super::zone::TimeZone;

/// A schema reads the same with padding after it. A zone moves a time by less than a day and never off the calendar,
/// on which the skipping of columns relies.
pub fn check_arrow_schema(bytes: &[u8]) {
    let fields = zoned_fields(&STANDARD.encode(bytes));
    if fields.is_some() {
        assert_eq!(zoned_fields(&STANDARD.encode([bytes, &[0; 8]].concat())), fields);
    }
    let names = fields.into_iter().flatten().map(|field| field.zone);
    for zone in names.chain([String::from_utf8_lossy(bytes).into()]).filter_map(|name| TimeZone::named(&name))
    {
        for utc in [i64::MIN, -62_135_596_800, 0, 1_647_154_800, 253_402_300_799, i64::MAX] {
            let local = zone.wall_clock(utc);
            assert!(local.abs_diff(utc) < Span::DAY.seconds() as u64);
            assert_eq!(
                Time::checked_from_seconds(local).is_some(),
                Time::checked_from_seconds(utc).is_some()
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::parquet::arrow_schema::ZonedField;
    use crate::format::parquet::values::Unit;

    /// As pyarrow writes a list, a `pickup` in US/Eastern, and a timestamp with no zone.
    const SCHEMA: &str = "\
        /////yABAAAQAAAAAAAKAAwABgAFAAgACgAAAAABBAAMAAAACAAIAAAABAAIAAAABAAAAAMAAAB4AAAALAAAAAQAAABo////\
        AAABChAAAAAUAAAABAAAAAAAAAABAAAAYgAAAJD///+M////AAABChAAAAAgAAAABAAAAAAAAAAGAAAAcGlja3VwAAAIAAwA\
        BgAIAAgAAAAAAAIABAAAAAoAAABVUy9FYXN0ZXJuAADU////AAABDBQAAAAcAAAABAAAAAEAAAAkAAAAAQAAAGEAAAAEAAQA\
        BAAAABAAFAAIAAYABwAMAAAAEAAQAAAAAAABAhAAAAAgAAAABAAAAAAAAAAEAAAAaXRlbQAAAAAIAAwACAAHAAgAAAAAAAAB\
        CAAAAAAAAAA=";

    #[test]
    fn a_real_schema_gives_its_one_zone() {
        let field = ZonedField { name: "pickup".into(), zone: "US/Eastern".into(), unit: Some(Unit::Micros) };
        assert_eq!(zoned_fields(SCHEMA), Some(vec![field]));
    }

    #[test]
    fn every_named_zone() {
        for name in tzdb_data::TZ_NAMES {
            assert!(TimeZone::named(name).is_some(), "{name}");
            check_arrow_schema(name.as_bytes());
        }
    }

    proptest::proptest! {
        #![proptest_config(crate::seeded::config(300))]

        #[test]
        fn damaged_schemas(changes in proptest::collection::vec((0..290usize, 0..=255u8), 1..4)) {
            let mut bytes = STANDARD.decode(SCHEMA).unwrap();
            changes.into_iter().for_each(|(at, byte)| bytes[at] = byte);
            check_arrow_schema(&bytes);
        }

        #[test]
        fn nearly_offsets(name in "(UTC)?[+-][0-9]{1,2}:?[0-9]{0,2}") {
            check_arrow_schema(name.as_bytes());
        }
    }
}
