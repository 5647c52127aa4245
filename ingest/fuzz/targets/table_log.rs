#![no_main]

use taxi_ingest::invariants::*;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for check in [check_delta_log, check_log_names, check_spark_log, check_folders, check_arrow_schema] {
        check(bytes);
    }
});
