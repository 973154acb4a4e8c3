//! The commands that messages advise. Each carries the `--config` and `--calibration` of this run,
//! without which it would work on another robot.

use std::fmt;
use std::sync::OnceLock;

pub const CALIBRATE: Advised = Advised("calibrate");
pub const CHECK: Advised = Advised("check");
pub const DOCTOR: Advised = Advised("doctor");
pub const JOG: Advised = Advised("jog");
pub const PLAY: Advised = Advised("play");

/// Set once, as the files are loaded: each option with a space before it.
pub static FILE_OPTIONS: OnceLock<String> = OnceLock::new();

pub struct Advised(&'static str);

impl fmt::Display for Advised {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "acroban-kinect {}{}", self.0, FILE_OPTIONS.get().map_or("", String::as_str))
    }
}
