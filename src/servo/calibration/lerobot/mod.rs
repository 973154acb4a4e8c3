//! Taking over a calibration that LeRobot has made.
//!
//! `file` reads LeRobot's JSON, `pairing` finds the motor and the servo of each entry, and
//! `positions` turns an entry into as many of that motor's positions as it can vouch for.

mod file;
mod pairing;
mod positions;
mod so_arm;
#[cfg(test)]
mod tests;

use anyhow::Result;

pub use self::file::LeRobotFile;
pub use self::pairing::{Pair, Servos, StoredSettings, pair_up};
pub use self::positions::Gap;
use super::CalibrationFile;
use crate::config::Config;

/// Gives a motor its lines in the file. Returns why it still lacks positions, if it does. An optional
/// motor that would lack some is left as it is.
pub fn import(config: &Config, pair: &Pair, file: &mut CalibrationFile) -> Result<Option<Gap>> {
    let Pair { motor, entry, servo, .. } = pair;
    let (positions, gap) = positions::derive(config, pair);
    if motor.optional && gap.is_some() {
        return Ok(None);
    }
    // Values that were taken on another servo, or with another offset, mean nothing now.
    let offset = servo.offset.unwrap_or_default();
    let old = file.calibration().motor(&motor.name);
    if old.is_some_and(|old| old.id != entry.id || old.offset.unwrap_or_default() != offset) {
        file.comment_out(&motor.name, "before LeRobot's calibration")?;
    }
    file.set(config, &motor.name, entry.id, &positions)?;
    file.set_offset(&motor.name, servo.offset)?;
    file.set_model(&motor.name, (config.buses.len() > 1).then(|| servo.model.plain_name()))?;
    let missing = config.missing_from(file.calibration());
    let lacks_some = missing.iter().any(|missing| missing.motor.name == motor.name);
    let mut unfinished = file.unfinished();
    unfinished.retain(|name| *name != motor.name);
    file.set_unfinished(&unfinished)?;
    Ok(gap.filter(|_| lacks_some))
}
