//! What must hold for any bytes, as functions that panic if it does not. The targets in `fuzz/` call them.

use serde_json::Value;

pub use crate::container::table::invariants::{
    check_delta_log, check_folders, check_log_names, check_spark_log,
};
pub use crate::format::avro::invariants::check_avro;
use crate::format::json::document::Document;
use crate::format::json::mend;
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

/// Mending leaves valid JSON alone, and a valid array is cut into the elements that the parser finds in it.
pub fn check_json(text: &[u8]) {
    let mut rows = Vec::new();
    let emit = |row: &[u8]| {
        assert!(!row.contains(&b'\n') && !row.contains(&b'\r'));
        rows.push(serde_json::from_slice::<Value>(row).ok());
        Ok(())
    };
    let cut = Document { open: |start| &text[start as usize..], emit }.rows(0);
    let mended = str::from_utf8(text).ok().and_then(mend);
    if let Ok(value) = serde_json::from_slice::<Value>(text) {
        assert_eq!(mended, None);
        if let Value::Array(elements) = value {
            assert!(cut.is_ok() && rows.into_iter().eq(elements.into_iter().map(Some)));
        }
    }
    check_messages(text);
}

#[cfg(test)]
proptest::proptest! {
    #![proptest_config(crate::seeded::config(300))]

    #[test]
    fn any_messages(messages: Vec<u8>) {
        check_messages(&messages);
    }

    #[test]
    fn nearly_json_documents(
        text in r#"(\[|\]|\{|\}|,|:|\n|"(0|1|pickup|dropoff|data|columns|payload|op|after)":|NaN|0|"a\\""|\[0,0\]|\{"0":0\}){0,16}"#
    ) {
        check_json(text.as_bytes());
    }

    #[test]
    fn valid_json_arrays(text in r#"\[((\{"pickup":\[?0\]?,\n"NaN,\}":"\\\\"\}|-1e5|null|"\]\\""|\[\[\], \{\}\]) ?,){0,5}true\]"#) {
        check_json(text.as_bytes());
    }

    #[test]
    fn nearly_csv_messages(
        messages in "(([a-z],)?2,2022-03-01 00:00:00,2022-03-01 00:09:00(,(|N|0|1|74|9\\.5|-73\\.9)){12,19}[\n\x00]|pickup,dropoff\n){1,4}"
    ) {
        check_messages(messages.as_bytes());
    }

    #[test]
    fn nearly_json_messages(
        messages in r#"(\{("(pickup|dropoff|vendor|fare|x)":("2022-0[23]-30 00:00:00"|0|1\.0|"a"|null|\[\]),){0,6}"y":1\}\x00){1,4}"#
    ) {
        check_messages(messages.as_bytes());
    }
}
