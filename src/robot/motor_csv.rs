//! Motor CSV: `frame,time,motor,angle,value`, one motor a row.

use std::io::{self, Write};

use super::motor::Motor;

pub fn write_header(out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "frame,time,motor,angle,value")
}

/// A motor's label never needs quotes.
pub fn write_row(
    out: &mut impl Write,
    frame: u64,
    time: f64,
    motor: &Motor,
    angle: f64,
) -> io::Result<()> {
    writeln!(out, "{frame},{time:.4},{},{angle:.4},{}", motor.label, motor.value(angle))
}
