//! The fuzz targets. Each takes any bytes, and panics if the program would, or breaks a promise.

mod files;
mod replies;
#[cfg(test)]
mod tests;

use files::{calibration, camera, config, dump, mission, scene, skeletons, urdf};
use replies::{feetech, status, status2};

type Target = (&'static str, fn(&[u8]));

/// `.fuzz/run` reads the names from these lines.
pub const TARGETS: [Target; 11] = [
    ("status", status),
    ("status2", status2),
    ("feetech", feetech),
    ("config", config),
    ("calibration", calibration),
    ("camera", camera),
    ("dump", dump),
    ("skeletons", skeletons),
    ("mission", mission),
    ("scene", scene),
    ("urdf", urdf),
];
