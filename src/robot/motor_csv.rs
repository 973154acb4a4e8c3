//! Motor CSV: `frame,time,motor,angle,value`, one motor a row.

use std::io::{self, Write};

use super::motor::Motor;

pub fn write_header(out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "frame,time,motor,angle,value")
}

/// A motor's label never needs quotes. The column `angle` is metres for fingers that slide.
pub fn write_row(
    out: &mut impl Write,
    frame: u64,
    time: f64,
    motor: &Motor,
    angle: f64,
) -> io::Result<()> {
    let (in_joint, in_servo) = (motor.joint_value(angle), motor.value(angle));
    writeln!(out, "{frame},{time:.4},{},{in_joint:.4},{in_servo}", motor.label)
}
