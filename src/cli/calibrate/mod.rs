//! `calibrate`, and the calibration that starts by itself before the robot is driven.

mod dialogue;
mod guide;
mod hand;
mod lerobot;
mod offsets;
mod session;
mod window;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, bail, ensure};

use super::bus::{DeviceArgs, Devices};
use super::files::{FileArgs, Files};
use super::input::{LineInput, Stopped};
use super::output::note;
use crate::config::{Calibration, Config};
use crate::robot::Robot;
use crate::servo::Bus;
use crate::servo::calibration::{CalibrationFile, MotorTask};
use crate::text::Document;
use crate::text::advice::CALIBRATE;
use session::{CalibrationSession, was_interrupted};

const SETTLE: Duration = Duration::from_millis(800);
const SIMULATED_MARK: &str =
    "# SAMPLE: made with --device sim, so these are no real robot's values";

/// Find each motor's servo and positions, by moving the joints by hand
///
/// It saves after each motor, and goes on from there if it was interrupted.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  acroban-kinect calibrate                   every motor\n  \
                        acroban-kinect calibrate left_elbow_fold   one motor again\n  \
                        acroban-kinect calibrate --from arm.json   take LeRobot's calibration\n  \
                        acroban-kinect calibrate --device sim      try the dialogue with no robot")]
pub struct Args {
    /// The motors to calibrate again [default: all]
    #[arg(value_name = "MOTOR")]
    motors: Vec<String>,
    /// Start from the first motor, even if an earlier calibration was interrupted
    #[arg(long, conflicts_with = "motors")]
    all: bool,
    /// Take LeRobot's calibration, once it is checked against the servos, and ask only for what it
    /// lacks. Two arms have a file each
    #[arg(long, value_name = "FILE.json", num_args = 1.., conflicts_with_all = ["motors", "all", "record_offsets"])]
    from: Vec<PathBuf>,
    /// Move nothing: only add the servos' homing offsets and reverse modes to a calibration that is
    /// known to be right with them
    #[arg(long, conflicts_with_all = ["motors", "all", "settle"])]
    record_offsets: bool,
    /// How long a joint must stay still before its value is offered [default: 0.8]
    #[arg(long, value_name = "SECONDS", value_parser = settling_time)]
    settle: Option<Duration>,
    /// Open no window. A robot from a URDF is otherwise shown in each pose
    #[arg(long)]
    headless: bool,
    #[command(flatten)]
    device: DeviceArgs,
    #[command(flatten)]
    files: FileArgs,
}

fn settling_time(text: &str) -> Result<Duration, &'static str> {
    match text.parse() {
        Ok(seconds @ 0.05..=30.0) => Ok(Duration::from_secs_f64(seconds)),
        _ => Err("give a time from 0.05 to 30 seconds"),
    }
}

pub fn run(args: Args) -> Result<()> {
    let files = args.device.load(&args.files)?;
    let config = &files.config;
    let mut tasks = MotorTask::named(config, &args.motors)?;
    let sources = lerobot::read(&args.from)?;
    let devices = &args.device.choose(config)?;
    ensure!(
        sources.is_empty() || !devices.is_sim(),
        "simulated servos cannot vouch for LeRobot's calibration\n  Name the real arm's port with --device."
    );
    if args.record_offsets {
        return offsets::record(&files, devices);
    }
    let mut file = open_file(&files, devices)?;
    if !sources.is_empty() {
        tasks = lerobot::import(&sources, config, devices, &mut file)?;
        if tasks.is_empty() {
            return Ok(());
        }
    }
    let is_anothers = file.calibration().is_sample && !devices.is_sim();
    if tasks.is_empty() {
        tasks = if args.all || is_anothers || file.unfinished().is_empty() {
            MotorTask::all(config)
        } else {
            note("Going on with the interrupted calibration. To start again, add --all.");
            MotorTask::unfinished(config, &file)
        };
    }
    if is_anothers && tasks.len() == config.motors.len() {
        file.forget_sample()?;
    } else if is_anothers {
        note("The other motors keep the sample's values, so the file stays marked as a sample.");
    }
    let session = CalibrationSession {
        config,
        devices,
        settle: args.settle.unwrap_or(SETTLE),
        keep_holding: false,
        headless: args.headless,
    };
    unless_interrupted(session.run(&mut file, &tasks, &mut LineInput::new()?)).map(drop)
}

/// The robot to drive on `devices` and its open buses, calibrated first if its file lacks something.
///
/// Before a real bus is driven with the sample calibration, it asks. `None` means that the person
/// pressed Ctrl-C. Call it before anything else reads stdin.
pub fn ready_robot(
    files: &Files,
    devices: &Devices,
    headless: bool,
) -> Result<Option<(Robot, Vec<Bus>)>> {
    let config = &files.config;
    let with_buses = |robot| devices.open(&robot).map(|buses| Some((robot, buses)));
    if devices.is_sim()
        && let Ok(robot) = files.robot_or_sample()
    {
        return with_buses(robot);
    }
    let mut file = open_file(files, devices)?;
    let tasks = MotorTask::missing(config, &file);
    let must_ask = file.calibration().is_sample && !devices.is_sim();
    if tasks.is_empty() {
        // A mistake in a file or a missing adapter would make the question idle, so they come first.
        let ready = with_buses(robot_for(devices, config, &file)?)?;
        let confirmed =
            if must_ask { confirm_sample(&file, devices, &mut LineInput::new()?) } else { Ok(()) };
        return Ok(unless_interrupted(confirmed)?.and(ready));
    }
    let lack = if file.path.exists() { "is incomplete" } else { "does not exist" };
    note(format_args!("{} {lack}, so the robot is calibrated first.", file.path.display()));
    let input = &mut LineInput::new()?;
    let mut calibrate = || {
        if must_ask {
            confirm_sample(&file, devices, input)?;
        }
        let buses =
            CalibrationSession { config, devices, settle: SETTLE, keep_holding: true, headless }
                .run(&mut file, &tasks, input)?;
        Ok((robot_for(devices, config, &file)?, buses))
    };
    unless_interrupted(calibrate())
}

/// On a real bus even a sample drives a real robot, which is guarded as one.
fn robot_for(devices: &Devices, config: &Config, file: &CalibrationFile) -> Result<Robot> {
    let is_sample = file.calibration().is_sample && devices.is_sim();
    Ok(Robot::new(config, &Calibration { is_sample, ..file.calibration().clone() })?)
}

fn confirm_sample(file: &CalibrationFile, devices: &Devices, input: &mut LineInput) -> Result<()> {
    let file = file.path.display();
    let question = format!(
        "{file} is a sample: its values are another robot's, and could break this one.\n\
         Drive the robot on {devices} with it anyway?"
    );
    match input.yes_or_no(&question) {
        Ok(true) => Ok(()),
        Err(stopped @ Stopped::Interrupted) => Err(stopped.into()),
        Ok(false) | Err(Stopped::EndOfInput) => bail!(
            "{file} is a sample, so the robot was not moved\n  \
             Run: {CALIBRATE}. If these values are your robot's, delete the line that begins \"# SAMPLE:\"."
        ),
    }
}

/// The file to calibrate into or to drive by. A simulated robot's values never go into a real robot's file.
fn open_file(files: &Files, devices: &Devices) -> Result<CalibrationFile> {
    let path = files.calibration_path.clone();
    if !devices.is_sim() {
        // The prompts name the robot's left and its front, so a wrong guess would spoil the values.
        files.config.check_confirmed()?;
        let empty = || Calibration::empty(&path.display().to_string());
        let calibration = files.calibration.clone().unwrap_or_else(empty);
        return Ok(CalibrationFile::new(path, calibration));
    }
    let is_simulated = |file: &Calibration| file.document.text().contains(SIMULATED_MARK);
    let may_use = files.calibration.as_ref().map_or(files.calibration_was_named, is_simulated);
    let path = if may_use { path } else { path.with_extension("sim.txt") };
    let name = path.display().to_string();
    let document =
        if path.exists() { Document::read(&path)? } else { Document::new(&name, SIMULATED_MARK) };
    let calibration = Calibration::parse(document)?;
    if !is_simulated(&calibration) {
        bail!(
            "{name} was not made with --device sim, so it is left alone\n  Name a new file with --calibration."
        );
    }
    note(format_args!("The simulated robot's calibration goes to {name}"));
    Ok(CalibrationFile::new(path, calibration))
}

fn unless_interrupted<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(error) if was_interrupted(&error) => Ok(None),
        Err(error) if error.is::<Stopped>() => bail!(
            "the input ended before the calibration was complete\n  To go on, run in a terminal: {CALIBRATE}"
        ),
        other => other.map(Some),
    }
}
