//! The libFuzzer program, which only `.fuzz/run` builds. `FUZZ_TARGET` names the target to run.
#![no_main]

static TARGET: std::sync::LazyLock<fn(&[u8])> = std::sync::LazyLock::new(|| {
    let name = std::env::var("FUZZ_TARGET").unwrap_or_default();
    let target = acroban_kinect::harness::fuzz::TARGETS.iter().find(|target| target.0 == name);
    target.expect("FUZZ_TARGET names no target").1
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| TARGET(bytes));
