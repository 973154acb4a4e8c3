//! The fuzz targets. Each takes any bytes, and panics if the program would, or breaks a promise.

mod files;
mod replies;
#[cfg(test)]
mod tests;

use files::{calibration, config, dump, mission, scene};
use replies::status;

type Target = (&'static str, fn(&[u8]));

pub const TARGETS: [Target; 6] = [
    ("status", status),
    ("config", config),
    ("calibration", calibration),
    ("dump", dump),
    ("mission", mission),
    ("scene", scene),
];
