//! Turning torque on without a jump, and turning it off for certain.

use super::registers::{GOAL, SPEED, TORQUE_ENABLE};
use super::{Bus, BusError, Model, Reading, Speed};
use crate::servo::{MotorValue, ServoId};

/// Writes have no acknowledgement, so they are checked by reading, and repeated this often.
const TRIES: usize = 6;
/// The speed of a servo that has just been given torque, in radians a second.
const GENTLE: f64 = 0.5;
/// Two readings of a joint this close together are a position, not the noise of the dead zone.
const AGREEING_DEGREES: f64 = 5.0;
/// Noise passes for a position about once in 2,500 attempts; with one reading fewer, once in 80.
pub const AGREEING_READINGS: u32 = 4;

/// Where one servo is to go, and how fast.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target {
    pub id: ServoId,
    pub goal: MotorValue,
    pub speed: Speed,
}

impl Target {
    pub fn gentle(id: ServoId, model: Model, goal: MotorValue) -> Self {
        Self { id, goal, speed: model.speed(GENTLE) }
    }

    pub fn is_set_in(&self, reading: &Reading) -> bool {
        reading.goal == self.goal && reading.speed_register == self.speed.get()
    }
}

/// Sends goals and speeds in one sync write.
pub fn send(bus: &mut Bus, targets: impl IntoIterator<Item = Target>) -> Result<(), BusError> {
    let row = |target: Target| {
        let ([a, b], [c, d]) = (target.goal.0.to_le_bytes(), target.speed.get().to_le_bytes());
        (target.id, [a, b, c, d])
    };
    bus.sync_write(GOAL, targets.into_iter().map(row))
}

/// A low speed goes before a servo's first goal, because writing a goal may itself turn torque on.
pub fn write_speeds(bus: &mut Bus, targets: &[Target]) -> Result<(), BusError> {
    bus.sync_write(SPEED, targets.iter().map(|t| (t.id, t.speed.get().to_le_bytes())))
}

/// Turns torque on, each servo only once its target has been read back. Returns those that failed.
pub fn hold(bus: &mut Bus, targets: &[Target]) -> Result<Vec<ServoId>, BusError> {
    let mut left = targets.to_vec();
    for _ in 0..TRIES {
        write_speeds(bus, &left)?;
        send(bus, left.iter().copied())?;
        let mut failed = Vec::new();
        for target in left {
            if target.is_set_in(&bus.read(target.id)?) {
                bus.sync_write(TORQUE_ENABLE, [(target.id, [1])])?;
                if bus.read::<Reading>(target.id)?.torque_on {
                    continue;
                }
            }
            failed.push(target);
        }
        left = failed;
    }
    Ok(left.iter().map(|target| target.id).collect())
}

/// Turns torque off. Returns the servos that could not be seen to go limp.
pub fn release(bus: &mut Bus, ids: &[ServoId]) -> Result<Vec<ServoId>, BusError> {
    let mut left = ids.to_vec();
    let mut silent = Vec::new();
    for _ in 0..TRIES {
        bus.sync_write(TORQUE_ENABLE, left.iter().map(|&id| (id, [0])))?;
        for id in std::mem::take(&mut left) {
            // One servo's long silence is waited out, but not each of a whole robot's in turn.
            match silent.is_empty().then(|| bus.read::<Reading>(id)) {
                Some(Ok(reading)) if reading.torque_on => {
                    // A short packet of its own is likelier to cross a noisy wire.
                    bus.write(id, TORQUE_ENABLE, [0])?;
                    left.push(id);
                }
                Some(Ok(_)) => {}
                Some(Err(error @ BusError::Link { .. })) => return Err(error),
                Some(Err(BusError::Servo(..))) | None => silent.push(id),
            }
        }
        bus.sync_write(TORQUE_ENABLE, silent.iter().map(|&id| (id, [0])))?;
    }
    Ok([left, silent].concat())
}

/// Whether two readings in a row can be of one real position.
pub fn agree(model: Model, a: MotorValue, b: MotorValue) -> bool {
    a.distance(b) <= model.units_in_degrees(AGREEING_DEGREES)
}

/// Reads until several positions in a row agree. `None` means that the joint is in the dead zone.
pub fn steady_reading(
    bus: &mut Bus,
    id: ServoId,
    model: Model,
) -> Result<Option<Reading>, BusError> {
    let mut last: Reading = bus.read(id)?;
    let mut agreeing = 1;
    for _ in 0..2 * TRIES {
        let reading: Reading = bus.read(id)?;
        agreeing = if agree(model, last.position, reading.position) { agreeing + 1 } else { 1 };
        if agreeing == AGREEING_READINGS {
            return Ok(Some(reading));
        }
        last = reading;
    }
    Ok(None)
}
