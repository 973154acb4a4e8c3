//! A servo's output shaft: a DC motor behind gears, with friction, inertia and stops.
//!
//! `torque = stall × (duty − speed / no-load speed) + load − friction`

use std::ops::RangeInclusive;

/// Of the rotor through its gears, and of a limb, in kg·m².
const INERTIA: f64 = 0.015;
/// The gears' dry friction, in N·m.
const FRICTION: f64 = 0.06;
/// The gears' drag while the motor is off, in N·m·s. With it on, the no-load speed includes it.
const DRAG: f64 = 0.1;

/// What the motor does at its present voltage.
#[derive(Clone, Copy)]
pub struct Drive {
    /// From -1 to 1.
    pub duty: f64,
    pub stall_torque: f64,
    pub no_load_speed: f64,
}

/// Radians, from the servo's position 0 and not limited to one turn.
#[derive(Clone)]
pub struct Shaft {
    pub angle: f64,
    pub speed: f64,
    /// The torque from outside, such as the limb's weight, in N·m.
    pub load: f64,
    /// The ends of the joint's travel.
    pub stops: RangeInclusive<f64>,
    /// What is left of the travel by something in the way.
    pub obstacle: RangeInclusive<f64>,
}

impl Shaft {
    pub const FREE: RangeInclusive<f64> = f64::NEG_INFINITY..=f64::INFINITY;

    pub fn new(angle: f64) -> Self {
        Self { angle, speed: 0.0, load: 0.0, stops: Self::FREE, obstacle: Self::FREE }
    }

    /// One semi-implicit Euler step, of a few milliseconds at most.
    pub fn advance(&mut self, drive: Option<Drive>, seconds: f64) {
        let (torque, damping) = drive.map_or((0.0, DRAG), |drive| {
            (drive.stall_torque * drive.duty, drive.stall_torque / drive.no_load_speed)
        });
        let free = self.speed + (torque + self.load) * seconds / INERTIA;
        let braked = (free.abs() - FRICTION * seconds / INERTIA).max(0.0).copysign(free);
        self.speed = braked / (1.0 + damping * seconds / INERTIA);
        // A joint that is beyond a stop already only goes no further.
        let lowest = self.stops.start().max(*self.obstacle.start()).min(self.angle);
        let highest = self.stops.end().min(*self.obstacle.end()).max(self.angle);
        let wanted = self.angle + self.speed * seconds;
        self.angle = wanted.clamp(lowest, highest);
        if self.angle != wanted {
            self.speed = 0.0;
        }
    }
}
