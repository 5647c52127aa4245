//! What must hold for any bytes, as functions that panic if it does not. The targets in `fuzz/` call them.

pub use crate::container::table::invariants::{
    check_delta_log, check_folders, check_log_names, check_spark_log,
};
pub use crate::format::avro::invariants::check_avro;
pub use crate::format::parquet::invariants::check_arrow_schema;
pub use crate::format::text::invariants::{check_file, check_splitting};
use crate::message::MessageReader;
pub use crate::value::invariants::check_cell;

/// A message reads the same whatever came before it. The bytes are messages with NULs between.
pub fn check_messages(messages: &[u8]) {
    let mut reader = MessageReader::default();
    for message in messages.split(|&byte| byte == 0) {
        let (mut rows, mut alone) = (Vec::new(), Vec::new());
        reader.read(message, None, &mut rows);
        MessageReader::default().read(message, None, &mut alone);
        assert_eq!(rows, alone);
    }
}

#[cfg(test)]
proptest::proptest! {
    #![proptest_config(crate::seeded::config(300))]

    #[test]
    fn any_messages(messages: Vec<u8>) {
        check_messages(&messages);
    }

    #[test]
    fn nearly_json_messages(
        messages in r#"(\{("(pickup|dropoff|vendor|fare|x)":("2022-0[23]-30 00:00:00"|0|1\.0|"a"|null|\[\]),){0,6}"y":1\}\x00){1,4}"#
    ) {
        check_messages(messages.as_bytes());
    }
}
