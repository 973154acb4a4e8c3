//! `doctor`: examines the cameras, the ports and the servos, and moves nothing.

mod cameras;
mod robot;
mod servos;

use std::fmt::Display;
use std::path::Path;

use anyhow::{Result, bail};

use super::bus::DeviceArgs;
use super::files::FileArgs;
use super::output::say;
use crate::sensor::camera::{CameraKind, Libraries};

const UDEV_RULES: &str = include_str!("../../../udev/60-acroban-kinect.rules");
/// Where the user puts rules, then where packages do.
const UDEV_FOLDERS: [&str; 3] = ["/etc/udev/rules.d", "/usr/lib/udev/rules.d", "/lib/udev/rules.d"];
const UDEV_NAME: &str = "60-acroban-kinect.rules";

/// Examine the cameras, the ports and the servos, and print the fix for each problem. Moves nothing
#[derive(clap::Args)]
#[command(after_help = "Example:\n  acroban-kinect doctor --device /dev/ttyUSB0")]
pub struct Args {
    #[command(flatten)]
    device: DeviceArgs,
    /// Examine only this kind of camera
    #[arg(long, value_name = "kinect|realsense|openni", value_parser = camera_kind)]
    source: Option<CameraKind>,
    #[command(flatten)]
    libraries: Libraries,
    /// Only print the udev rules for the cameras and the adapter
    #[arg(long)]
    udev_rules: bool,
    #[command(flatten)]
    files: FileArgs,
}

fn camera_kind(text: &str) -> Result<CameraKind, &'static str> {
    text.parse().map_err(|_| "give kinect, realsense or openni")
}

pub fn run(args: Args) -> Result<()> {
    if args.udev_rules {
        say(UDEV_RULES.trim_end());
        return Ok(());
    }
    let mut report = Report::default();
    cameras::examine(&mut report, args.source, &args.libraries);
    robot::examine(&mut report, &args.files, &args.device);
    if cfg!(target_os = "linux") {
        examine_udev(&mut report);
    }
    match report.problems {
        0 => say("\nNo problem found."),
        1 => bail!("found 1 problem. To try the program with no hardware, use --demo"),
        count => bail!("found {count} problems. To try the program with no hardware, use --demo"),
    }
    Ok(())
}

/// Prints each finding as it is made, since a scan takes a while.
#[derive(Default)]
struct Report {
    problems: usize,
    has_section: bool,
}

impl Report {
    fn section(&mut self, title: &str) {
        let gap = if std::mem::replace(&mut self.has_section, true) { "\n" } else { "" };
        say(format_args!("{gap}{title}"));
    }

    fn line(&self, verdict: &str, finding: impl Display) {
        for (number, line) in format!("{finding:#}").lines().enumerate() {
            let verdict = if number == 0 { verdict } else { "" };
            say(format_args!("  {verdict:8} {}", line.trim_start()));
        }
    }

    fn ok(&self, finding: impl Display) {
        self.line("ok", finding);
    }

    /// Worth knowing, but no bar to running.
    fn note(&self, finding: impl Display) {
        self.line("note", finding);
    }

    fn problem(&mut self, finding: impl Display) {
        self.problems += 1;
        self.line("PROBLEM", finding);
    }

    fn check<T>(&mut self, result: Result<T, impl Display>) -> Option<T> {
        result.map_err(|error| self.problem(error)).ok()
    }
}

fn examine_udev(report: &mut Report) {
    report.section("System");
    let places = UDEV_FOLDERS.map(|folder| Path::new(folder).join(UDEV_NAME));
    if let Some(rules) = places.iter().find(|place| place.exists()) {
        report.ok(format_args!("the udev rules are installed in {}", rules.display()));
    } else {
        report.note(format_args!(
            "the udev rules, for access to the camera and a quick adapter, are not installed. To install them:\n\
             acroban-kinect doctor --udev-rules | sudo tee {}\n\
             sudo udevadm control --reload, then plug both devices in again",
            places[0].display()
        ));
    }
}
