#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| taxi_ingest::laws::check_cell(bytes));
