//! The steady position at which torque may come on, and turning torque off for certain.

use super::{Bus, BusError, Model, ServoReading};
use crate::units::{MotorValue, ServoId};

type Result<T> = std::result::Result<T, BusError>;

/// Writes have no acknowledgement, so they are checked by reading, and repeated this often.
const TRIES: usize = 6;
/// The speed of a servo that has just been given torque, in radians a second.
pub const SOFT_START_SPEED: f64 = 0.5;
/// Two readings of a joint this close together are a position, not the noise of the dead zone.
const AGREEING_DEGREES: f64 = 5.0;
/// Noise passes for a position about once in 2,500 attempts; with one reading fewer, once in 80.
pub const AGREEING_READINGS: u32 = 4;

/// Puts the LEDs out, and turns torque off. Returns the servos that could not be seen to go limp.
pub fn disable(bus: &mut Bus, ids: &[ServoId]) -> Result<Vec<ServoId>> {
    bus.write_reset_marker(ids, false)?;
    let (mut left, mut silent) = (ids.to_vec(), Vec::new());
    for _ in 0..TRIES {
        bus.write_torque(&left, false)?;
        for id in std::mem::take(&mut left) {
            // One servo's long silence is waited out, but not each of a whole robot's in turn.
            match silent.is_empty().then(|| bus.read(id)) {
                Some(Ok(reading)) if reading.torque_on => {
                    bus.write_torque_off_to(id)?;
                    left.push(id);
                }
                Some(Ok(_)) => {}
                Some(Err(error @ BusError::Link { .. })) => return Err(error),
                Some(Err(BusError::Servo(..))) | None => silent.push(id),
            }
        }
        bus.write_torque(&silent, false)?;
    }
    Ok([left, silent].concat())
}

/// Whether two readings in a row can be of one real position.
pub fn positions_agree(model: Model, a: MotorValue, b: MotorValue) -> bool {
    a.distance(b) <= model.units_in_degrees(AGREEING_DEGREES)
}

/// Reads until several positions in a row agree. `None` means that the joint is in the dead zone.
pub fn steady_reading(bus: &mut Bus, id: ServoId, model: Model) -> Result<Option<ServoReading>> {
    let mut last = bus.read(id)?;
    let mut agreeing = 1;
    for _ in 0..2 * TRIES {
        let reading = bus.read(id)?;
        agreeing =
            if positions_agree(model, last.position, reading.position) { agreeing + 1 } else { 1 };
        if agreeing == AGREEING_READINGS {
            return Ok(Some(reading));
        }
        last = reading;
    }
    Ok(None)
}
