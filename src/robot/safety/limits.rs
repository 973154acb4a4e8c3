//! The speed and the acceleration that are allowed, from the slow pace to the configured one.

use crate::robot::{Motor, Robot};

/// Radians a second at the slow pace: half a turn takes about three seconds.
const SLOW_SPEED: f64 = 1.1;
/// Seconds to reach that speed.
const SLOW_RAMP: f64 = 0.25;

#[derive(Clone, Copy)]
pub struct Limits {
    pub speed: f64,
    pub acceleration: f64,
}

impl Limits {
    /// `eased` goes from 0 at the slow limits to 1 at the full ones.
    pub fn at(robot: &Robot, eased: f64) -> Self {
        let general = &robot.general;
        let blend = |slow: f64, full: f64| slow.min(full) + (full - slow.min(full)) * eased * eased;
        Self {
            speed: blend(SLOW_SPEED, general.max_speed),
            acceleration: blend(SLOW_SPEED / SLOW_RAMP, general.max_acceleration),
        }
    }

    /// What is left of them for a motor that can do less.
    pub fn of(self, motor: &Motor) -> Self {
        let acceleration = self.acceleration.min(motor.max_acceleration);
        Self { speed: self.speed.min(motor.max_speed), acceleration }
    }

    /// The velocity, beside a target's `own`, that closes the `distance` to it with no overshoot.
    pub fn closing(self, distance: f64, own: f64, step: f64) -> f64 {
        /// The share of the acceleration that is kept for the target's own stop, from this speed on.
        const RESERVE: f64 = 0.53;
        const BRISK: f64 = 2.0;
        let acceleration = self.acceleration * (1.0 - RESERVE * (own.abs() / BRISK).min(1.0));
        Self { acceleration, ..self }.approach(distance.abs(), step).copysign(distance)
    }

    /// The fastest speed for this step that still allows a stop within `distance`.
    pub fn approach(self, distance: f64, step: f64) -> f64 {
        let change = self.acceleration * step;
        // It brakes over whole steps, each slower by `change`, the last at whatever is left.
        let steps = ((0.25 + 2.0 * distance / (change * step)).sqrt() - 0.5).floor();
        distance / (step * (steps + 1.0)) + change * steps / 2.0
    }
}
