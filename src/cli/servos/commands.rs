//! What can be done to the served servos while they run.

use anyhow::{Context, Result, bail};

use crate::dynamixel::Alarms;
use crate::servo::{MotorValue, ServoId};
use crate::sim::servos::{Gesture, SimBus, SimServo};

/// Carries out one line, and returns its answer.
pub fn obey(line: &str, sim: &SimBus) -> Result<String> {
    let words: Vec<_> = line.split_whitespace().collect();
    if words == ["limp"] {
        let mut ids = Vec::new();
        sim.for_each_servo(|servo| ids.extend(servo.id().filter(|_| servo.is_limp())));
        ids.sort();
        return Ok(ids.iter().map(ToString::to_string).collect::<Vec<_>>().join(" "));
    }
    let [verb, id, rest @ ..] = &words[..] else {
        bail!("expected a command and an id; see --help")
    };
    with_servo(sim, id.parse().ok().context("the id is not a number up to 253")?, |servo| {
        match (*verb, rest) {
            ("shake", []) => servo.hand = Some(Gesture::SHAKE),
            ("put", [value]) => servo.hand = Some(Gesture::Put(MotorValue(value.parse()?))),
            ("drop", []) => servo.hand = None,
            ("overload", []) => servo.trip(Alarms::OVERLOAD),
            ("overheat", []) => servo.trip(Alarms::OVERHEATING),
            ("brownout", []) => servo.brown_out(),
            ("off", []) => servo.powered = false,
            ("on", []) => {
                servo.powered = true;
                servo.brown_out();
            }
            ("show", []) => {
                return Ok(format!(
                    "{} {}",
                    servo.position(),
                    if servo.is_limp() { "limp" } else { "holding" }
                ));
            }
            _ => bail!("unknown command; see --help"),
        }
        Ok("ok".to_owned())
    })?
}

pub fn with_servo<T>(sim: &SimBus, id: u8, action: impl FnOnce(&mut SimServo) -> T) -> Result<T> {
    ServoId::new(id)
        .and_then(|id| sim.with_servo(id, action))
        .with_context(|| format!("the robot has no servo {id}"))
}
