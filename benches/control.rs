//! Times the way from a skeleton to its packet: following, the safety limits and the sync write.
//!
//! Arguments name more URDF files to time.

use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

use acroban_kinect::harness::{skeleton_to_packet, skeleton_to_packet_for_urdf};

const FRAMES: u32 = 9000;
const BUDGET_MS: f64 = 0.1;
const URDF_BUDGET_MS: f64 = 0.5;
const TORSO: &str = "examples/urdf/torso.urdf";
const ARM: &str = "examples/urdf/arm.urdf";
/// Not in this repository, so they are timed only where they are found.
const POPPY: &str = "../shared/robots/poppy_torso_description/urdf/Poppy_Torso.URDF";
const SO_101: &str = "../shared/robots/so101/so101_new_calib.urdf";
const ACROBAN: [&str; 2] = [include_str!("../config.ini"), include_str!("../calibration.txt")];
const BIPED: [&str; 2] = [
    include_str!("../examples/biped/config.ini"),
    include_str!("../examples/biped/calibration.txt"),
];
const ROBOTS: [(&str, [&str; 2], &str); 5] = [
    ("Acroban", ACROBAN, "RX-28"),
    ("Acroban", ACROBAN, "XL430"),
    ("Acroban", ACROBAN, "XL-320"),
    ("Acroban", ACROBAN, "STS3215"),
    ("The biped", BIPED, "MX-28"),
];

/// Prints the times of the frames that sent a packet, and returns their median in milliseconds.
fn report(name: &str, frames: &[(Duration, usize)]) -> f64 {
    let sent = frames.iter().filter(|(_, writes)| *writes > 0);
    let mut times: Vec<f64> = sent.map(|(time, _)| time.as_secs_f64() * 1e3).collect();
    times.sort_by(f64::total_cmp);
    let packets = times.len();
    let [median, p99] = [50, 99].map(|percent| times[packets * percent / 100]);
    println!("{name}, {packets} packets: median {median:.3} ms, 99th percentile {p99:.3} ms");
    median
}

fn main() -> ExitCode {
    let mut is_met = true;
    for (name, files, model) in ROBOTS {
        let frames = skeleton_to_packet(files, model, FRAMES);
        is_met &= report(&format!("{name}, {model}"), &frames) <= BUDGET_MS;
    }
    let usual = [TORSO, ARM, POPPY, SO_101]
        .into_iter()
        .filter(|it| Path::new(it).exists())
        .map(str::to_owned);
    for path in usual.chain(std::env::args().skip(1).filter(|it| !it.starts_with('-'))) {
        let frames = skeleton_to_packet_for_urdf(Path::new(&path), FRAMES);
        is_met &= report(&path, &frames) <= URDF_BUDGET_MS;
    }
    let verdict = if is_met { "met" } else { "MISSED" };
    println!("A median of at most {BUDGET_MS} ms, or {URDF_BUDGET_MS} ms for a URDF: {verdict}");
    // Targets are for optimised builds.
    ExitCode::from(u8::from(!is_met && !cfg!(debug_assertions)))
}
