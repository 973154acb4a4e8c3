//! The fuzz targets. Each takes any bytes, and panics if the program would, or breaks a promise.

mod files;
mod replies;
#[cfg(test)]
mod tests;

type Target = (&'static str, fn(&[u8]));

/// `.fuzz/run` reads the names from these lines.
pub const TARGETS: [Target; 11] = [
    ("status", replies::status),
    ("status2", replies::status2),
    ("feetech", replies::feetech),
    ("config", files::config),
    ("calibration", files::calibration),
    ("camera", files::camera),
    ("dump", files::dump),
    ("skeletons", files::skeletons),
    ("mission", files::mission),
    ("scene", files::scene),
    ("urdf", files::urdf),
];
