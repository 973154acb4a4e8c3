//! A servo's output shaft: a DC motor behind gears, with friction, inertia and stops.
//!
//! `torque = stall × (duty − speed / no-load speed) + load − friction`

use std::ops::RangeInclusive;

use crate::servo::Model;

/// Of the rotor through its gears, and of a limb, in kg·m².
const INERTIA: f64 = 0.015;
/// The gears' dry friction, in N·m.
const FRICTION: f64 = 0.06;
/// The gears' drag while the motor is off, in N·m·s. With it on, the no-load speed includes it.
const DRAG: f64 = 0.1;

/// In N·m: an RX-28's at 12 V, which those three figures are for, and the least that they suit.
const USUAL_STALL_TORQUE: f64 = 2.4;
const LEAST_STALL_TORQUE: f64 = 1.2;
/// In radians a second.
const USUAL_NO_LOAD_SPEED: f64 = 6.0;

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
    /// The torque of a second servo on it, in N·m.
    pub assistance: f64,
    /// The share of the usual load, friction and drag that it meets.
    size: f64,
    inertia: f64,
    /// The ends of the joint's travel.
    pub stops: RangeInclusive<f64>,
    /// What is left of the travel by something in the way.
    pub obstacle: RangeInclusive<f64>,
    /// The same for something soft, with its stiffness in N·m a radian.
    pub cushion: (RangeInclusive<f64>, f64),
}

impl Shaft {
    pub const FREE: RangeInclusive<f64> = f64::NEG_INFINITY..=f64::INFINITY;

    /// A small servo carries a limb that is lighter in proportion, and its rotor is geared down less.
    pub fn new(angle: f64, model: Model) -> Self {
        let (motor, is_small) = (model.motor, model.motor.stall_torque < LEAST_STALL_TORQUE);
        let size = if is_small { motor.stall_torque / USUAL_STALL_TORQUE } else { 1.0 };
        let gearing = if is_small { USUAL_NO_LOAD_SPEED / motor.no_load_speed() } else { 1.0 };
        let inertia = INERTIA * size * gearing.powi(2);
        Self {
            angle,
            speed: 0.0,
            load: 0.0,
            assistance: 0.0,
            size,
            inertia,
            stops: Self::FREE,
            obstacle: Self::FREE,
            cushion: (Self::FREE, 0.0),
        }
    }

    /// One semi-implicit Euler step, of a few milliseconds at most.
    pub fn advance(&mut self, drive: Option<Drive>, seconds: f64) {
        let (torque, damping) = drive.map_or((0.0, DRAG * self.size), |drive| {
            (drive.stall_torque * drive.duty, drive.stall_torque / drive.no_load_speed)
        });
        let (room, stiffness) = &self.cushion;
        let spring = stiffness * (self.angle.clamp(*room.start(), *room.end()) - self.angle);
        let free = self.speed
            + (torque + self.assistance + (self.load + spring) * self.size) * seconds
                / self.inertia;
        let braked =
            (free.abs() - FRICTION * self.size * seconds / self.inertia).max(0.0).copysign(free);
        self.speed = braked / (1.0 + damping * seconds / self.inertia);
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
