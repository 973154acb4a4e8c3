//! What the robot is doing now: redrawn in place on a terminal, and logged in a dry run without one.

use indicatif::{ProgressBar, ProgressStyle};

use crate::cli::output;
use crate::robot::{MotorIndex, Robot};
use crate::skeleton::SkeletonFrame;
use crate::telemetry::{Reader, Task, Telemetry, Timings};
use crate::text::plain;

/// Seconds between updates.
const REDRAW_PERIOD: f64 = 0.1;
const LOG_PERIOD: f64 = 1.0;

pub struct StatusLine {
    bar: ProgressBar,
    /// The robot, if its motors are shown.
    robot: Option<Robot>,
    skeletons: Reader<SkeletonFrame>,
    due: f64,
}

impl StatusLine {
    pub fn new(telemetry: &Telemetry, robot: Option<Robot>) -> Self {
        let style = ProgressStyle::with_template("{msg}").expect("the template is valid");
        let bar = output::progress(style);
        Self { bar, robot, skeletons: telemetry.skeletons.reader(), due: 0.0 }
    }

    pub fn print_above(&self, print: impl FnOnce()) {
        self.bar.suspend(print);
    }

    pub fn refresh(&mut self, telemetry: &Telemetry, timings: &Timings, now: f64) {
        if now < self.due {
            return;
        }
        let Some(summary) = self.summary(telemetry, timings) else { return };
        if self.bar.is_hidden() {
            self.due = now + LOG_PERIOD;
            self.log(&summary, telemetry);
        } else {
            self.due = now + REDRAW_PERIOD;
            let motors = self.motors(telemetry, true);
            let rows = motors.chunks(2).map(|row| format!("\n{}", row.join("    ")));
            self.bar.set_message(summary + &rows.collect::<String>());
        }
    }

    /// Takes the line away, leaving a dry run's last values.
    pub fn finish(&self, telemetry: &Telemetry, timings: &Timings) {
        self.bar.finish_and_clear();
        self.log(&self.summary(telemetry, timings).unwrap_or_default(), telemetry);
    }

    fn log(&self, summary: &str, telemetry: &Telemetry) {
        if self.robot.is_some() {
            output::note(format_args!("{summary} | {}", self.motors(telemetry, false).join(", ")));
        }
    }

    fn summary(&self, telemetry: &Telemetry, timings: &Timings) -> Option<String> {
        let status = telemetry.status.newest()?;
        let mut summary = status.item.to_string();
        if status.item.is_mirrored {
            summary += " | mirror";
        }
        if let Some(rate) = self.skeletons.rate(status.time) {
            let latency = timings.milliseconds(Task::FrameToPacket, 0.5);
            summary += &format!(" | {rate:.0} frames/s | {latency:.1} ms");
        }
        Some(summary)
    }

    /// Each following motor's name, angle and value.
    fn motors(&self, telemetry: &Telemetry, in_columns: bool) -> Vec<String> {
        let (Some(robot), Some(motion)) = (&self.robot, telemetry.motion.newest()) else {
            return Vec::new();
        };
        let name = |index| plain(&robot.motor(index).name);
        let longest = robot.following_motors().map(|index| name(index).chars().count()).max();
        let [names, numbers] = if in_columns { [longest.unwrap_or(0), 4] } else { [0, 0] };
        let describe = |index: MotorIndex| {
            let degrees = motion.item.goals.pose[index].to_degrees().round() as i32;
            let value = motion.item.values[index.0];
            format!("{:names$} {degrees:numbers$}° {value:numbers$}", name(index))
        };
        robot.following_motors().map(describe).collect()
    }
}
