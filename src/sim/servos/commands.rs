//! Text commands that cause faults in simulated servos while they run.

use std::ops::RangeInclusive;

use anyhow::{Context, Result, bail};

use crate::sim::servos::{Alarm, Gesture, SimBus, SimServo};
use crate::units::{MotorValue, ServoId};

/// Carries out one line, and returns its answer.
pub fn execute(line: &str, sim: &SimBus) -> Result<String> {
    let words: Vec<_> = line.split_whitespace().collect();
    if words == ["limp"] {
        let mut ids = Vec::new();
        sim.for_each_servo(|servo| ids.extend(servo.id().filter(|_| servo.is_limp())));
        ids.sort();
        return Ok(ids.iter().map(ToString::to_string).collect::<Vec<_>>().join(" "));
    }
    if words == ["collisions"] {
        return Ok(sim.collisions().to_string());
    }
    let [verb, id, rest @ ..] = &words[..] else {
        bail!("expected a command and an id; see --help")
    };
    with_servo(sim, id.parse().ok().context("the id is not a number up to 253")?, |servo| {
        match (*verb, rest) {
            ("shake", []) => servo.hand = Some(Gesture::SHAKE),
            ("put", [value]) => servo.hand = Some(Gesture::Put(MotorValue(value.parse()?))),
            ("drop", []) => servo.hand = None,
            ("jam", []) => servo.jam(),
            ("stops", [low, high]) => {
                let low = number(low, -9999.0..=9999.0)?;
                servo.obstruct(Some(low..=number(high, low..=9999.0)?));
            }
            ("free", []) => servo.obstruct(None),
            ("weaken", [limit]) => {
                servo.limit_torque(number(limit, 1.0..=1023.0)?.floor() / 1023.0)
            }
            ("torque-mode", []) => servo.ignores_goals = true,
            ("heat", [celsius]) => servo.heat_unprotected(number(celsius, 0.0..=255.0)?),
            ("volts", [volts]) => servo.set_volts(number(volts, 0.0..=25.5)?),
            ("turns", [turns]) => servo.add_turns(number(turns, -200.0..=200.0)? as i32),
            ("brownout", [packets]) => {
                servo.brown_out_after = Some(number(packets, 1.0..=1e9)? as u32);
            }
            ("load", []) => return Ok(format!("{:.2}", servo.duty())),
            ("overload", []) => servo.trip(Alarm::Overload),
            ("overheat", []) => servo.trip(Alarm::Overheating),
            ("brownout", []) => servo.brown_out(),
            ("off", []) => servo.powered = false,
            ("on", []) => {
                servo.powered = true;
                servo.brown_out();
            }
            ("show", []) => {
                let state = if servo.is_limp() { "limp" } else { "holding" };
                return Ok(format!("{} {state}", servo.position()));
            }
            _ => bail!("unknown command; see --help"),
        }
        Ok("ok".to_owned())
    })?
}

pub fn number(word: &str, range: RangeInclusive<f64>) -> Result<f64> {
    let number = word.parse().ok().filter(|number| range.contains(number));
    number.with_context(|| format!("{word} is no number from {} to {}", range.start(), range.end()))
}

pub fn with_servo<T>(sim: &SimBus, id: u8, action: impl FnOnce(&mut SimServo) -> T) -> Result<T> {
    ServoId::new(id)
        .and_then(|id| sim.with_servo(id, action))
        .with_context(|| format!("the robot has no servo {id}"))
}
