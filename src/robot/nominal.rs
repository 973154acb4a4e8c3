//! The calibration that a robot from a URDF has until it is measured: the URDF's own limits.

use std::fmt::Write;

use crate::config::{Calibration, Config, MotorSpec};
use crate::text::Document;
use crate::units::ServoId;

/// `None` for a robot with no URDF. It is marked as a sample, so it drives no real bus unasked.
pub fn nominal_calibration(config: &Config) -> Option<Calibration> {
    config.urdf.as_ref()?;
    let mut text =
        "# SAMPLE: the limits of the URDF, for servos that are not yet calibrated\n".to_owned();
    // Each bus's servos are numbered from 1, and id 0 is left to the last.
    let mut ids = vec![(1..=ServoId::MAX).chain([0]); config.buses.len()];
    for motor in &config.motors {
        let id = ids[motor.bus].next()?;
        let values =
            motor.positions.iter().map(|name| format!(" {name}:{}", nominal_value(motor, name)));
        let _ = writeln!(text, "{} {id}{}", motor.name, String::from_iter(values));
    }
    Calibration::parse(Document::new("the limits of the URDF", &text)).ok()
}

/// The joint's range lies in the middle of the servo's, and is cut where it does not fit.
fn nominal_value(motor: &MotorSpec, position: &str) -> f64 {
    let highest = f64::from(motor.highest_value().0);
    if motor.jaws.is_some() && motor.joint.is_none() {
        // Nothing tells how far its servo turns, so that is taken to be a quarter of its range.
        return (highest * if position == "open" { 0.75 } else { 0.5 }).round();
    }
    let units = |angle: f64| (angle - motor.zero_angle()) / motor.radian_per_unit;
    let ends = motor.travel.as_ref().zip(motor.joint).map(|(_, it)| (it.1.lower, it.1.upper));
    let middle = ends.map_or(0.0, |(lower, upper)| units(lower.midpoint(upper)));
    let zero = (highest / 2.0 - middle).round().clamp(0.0, highest);
    (zero + motor.angle_of(position).map_or(0.0, units).trunc()).clamp(0.0, highest)
}
