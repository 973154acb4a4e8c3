//! The motors on screen: each one's angle, value and place between its limits.

use std::fmt::Write;

use crate::robot::{AngleRange, MotorIndex, Robot};
use crate::telemetry::Motion;

/// With the lines around it, this fits a terminal of 24 rows. A longer list scrolls.
const MOST_ROWS: usize = 16;
const GAUGE_WIDTH: usize = 21;

/// `picked` is an index into `motors`.
pub fn rows(robot: &Robot, motors: &[MotorIndex], picked: usize, motion: &Motion) -> String {
    let width =
        motors.iter().map(|&index| robot.motor(index).name.chars().count()).fold(5, usize::max);
    let mut text = format!(
        "  {:width$} {:>7} {:>5} {:>8} {:GAUGE_WIDTH$} max\n",
        "motor", "angle", "value", "min", ""
    );
    let first = picked.saturating_sub(MOST_ROWS / 2).min(motors.len().saturating_sub(MOST_ROWS));
    for (row, &index) in motors.iter().enumerate().skip(first).take(MOST_ROWS) {
        let (motor, angle) = (robot.motor(index), motion.goals.pose[index]);
        let mark = if row == picked { '>' } else { ' ' };
        let (name, value, gauge) = (&motor.name, motion.values[index.0], gauge(motor.range, angle));
        let [angle, min, max] = [angle, motor.range.min, motor.range.max].map(f64::to_degrees);
        let _ = writeln!(
            text,
            "{mark} {name:width$} {angle:6.1}° {value:5} {min:7.1}° {gauge} {max:.1}°"
        );
    }
    text
}

fn gauge(range: AngleRange, angle: f64) -> String {
    let share = (angle - range.min) / (range.max - range.min);
    let place = (share * (GAUGE_WIDTH - 1) as f64).round() as usize;
    (0..GAUGE_WIDTH).map(|cell| if cell == place { '●' } else { '─' }).collect()
}
