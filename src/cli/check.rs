//! `check`: validates the two files together and prints each motor's range.

use std::io::Write;

use anyhow::Result;

use super::files::FileArgs;
use super::output;
use crate::robot::{Robot, warnings};
use crate::text::advice::CALIBRATE;
use crate::text::plain;

/// Validate config.ini and calibration.txt, and print each motor's range. Opens no device
#[derive(clap::Args)]
#[command(after_help = "Example:\n  acroban-kinect check --config my-robot/config.ini")]
pub struct Args {
    #[command(flatten)]
    files: FileArgs,
}

pub fn run(args: Args) -> Result<()> {
    let files = args.files.load()?;
    // Someone who has written their own chains wants to hear that the calibration is missing.
    let has_ranges = files.config.is_built_in() || files.config.urdf.is_some();
    let robot = if has_ranges { files.robot_or_sample()? } else { files.robot()? };
    let idle_mission = files.idle_mission(&robot)?;

    let mut out = output::results();
    let calibration = robot.calibration();
    writeln!(out, "Configuration: {}", plain(files.config.document.name()))?;
    writeln!(out, "Calibration:   {}\n", plain(calibration.document.name()))?;
    write_table(&mut out, &robot)?;
    for (index, bus) in files.config.buses.iter().enumerate().filter(|(_, bus)| !bus.is_general()) {
        let motors = robot.motors().iter().filter(|motor| motor.bus == index);
        let names = Vec::from_iter(motors.map(|motor| motor.name.as_str()));
        writeln!(out, "On {}: {}", bus.section(), names.join(", "))?;
    }
    for missing in files.config.missing_from(calibration) {
        let name = &missing.motor.name;
        writeln!(out, "{name} is optional and not calibrated, so it is left alone")?;
    }
    if let Some(mission) = idle_mission {
        writeln!(out, "\nThe idle mission is sound, and lasts {:.1} s", mission.duration())?;
    }
    out.flush()?;

    warnings(&robot).iter().for_each(output::warn);
    if let Err(guesses) = files.config.check_confirmed() {
        guesses.messages().for_each(output::warn);
    }
    if files.calibration.is_none() && files.config.urdf.is_some() {
        output::note(format_args!(
            "The servos are not calibrated. Before driving your robot, run: {CALIBRATE}"
        ));
    } else if calibration.is_sample {
        output::note(format_args!(
            "This calibration is a sample. Before driving your robot, run: {CALIBRATE}"
        ));
    }
    Ok(())
}

fn write_table(out: &mut impl Write, robot: &Robot) -> Result<()> {
    let width = robot.motors().iter().map(|motor| motor.name.chars().count()).fold(5, usize::max);
    let mut row = |[name, id, degrees, values, start, rest]: [&str; 6]| {
        writeln!(out, "{name:width$}  {id:>3}  {degrees:>16}  {values:>12}  {start:>5}  {rest:>5}")
    };
    row(["motor", "id", "range in degrees", "values", "start", "rest"])?;
    for (index, motor) in robot.indexed() {
        let (low, high) = motor.value_range();
        let (degrees, values) = if motor.is_held() {
            ("held".to_owned(), low.0.to_string())
        } else {
            let (min, max) = (motor.range.min.to_degrees(), motor.range.max.to_degrees());
            (format!("{min:.1} to {max:.1}"), format!("{} to {}", low.0, high.0))
        };
        let [start, rest] = [robot.start_pose(), robot.rest_pose()].map(|pose| match motor.stays {
            true => "found".to_owned(),
            false => motor.value(pose[index]).0.to_string(),
        });
        row([&motor.name, &motor.id.to_string(), &degrees, &values, &start, &rest])?;
    }
    Ok(())
}
