#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| acroban_kinect::fuzz::calibration(bytes));
