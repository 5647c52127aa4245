#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| taxi_ingest::invariants::check_json(bytes));
