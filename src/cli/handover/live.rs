//! `handover` without a scene: the robot hands the object to the person whom the sensor sees.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use crate::cli::connect::RobotArgs;
use crate::cli::console::Console;
use crate::cli::destination::Destination;
use crate::cli::files::Files;
use crate::cli::output;
use crate::cli::record::{RecordArgs, WRITTEN_FILES};
use crate::cli::run::seconds;
use crate::cli::source::{SOURCE_NAMES, SourceArgs, open_for_run};
use crate::cli::window::WindowArgs;
use crate::config::Config;
use crate::control::modes::HandoverMode;
use crate::handover::Scene;
use crate::handover::live::{DemoSource, OnlinePlanner, RobotSetup};
use crate::platform::is_same_file;
use crate::recording::{Recording, is_recording};
use crate::robot::{Gripper, warnings};
use crate::runtime::{Session, SessionConfig, start_planner};
use crate::servo::Device;
use crate::source::{Input, SourceName};
use crate::text::advice::CALIBRATE;
use crate::units::MotorValue;

#[derive(clap::Args)]
#[command(next_help_heading = "Without a scene")]
pub struct LiveArgs {
    /// Run with no hardware: short for --source sim --device sim
    #[arg(long)]
    demo: bool,
    /// Where the person is seen; sim is a visitor who does as they are told [default: a Kinect,
    /// else the one other camera]
    #[arg(long, value_name = SOURCE_NAMES)]
    source: Option<SourceName>,
    /// When the run ends, save the map and the person as a scene
    #[arg(long, value_name = "FILE", group = WRITTEN_FILES)]
    save_scene: Option<PathBuf>,
    /// Park and stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    duration: Option<f64>,
    #[command(flatten)]
    robot: RobotArgs,
    #[command(flatten)]
    window: WindowArgs,
    #[command(flatten)]
    pub record: RecordArgs,
    #[command(flatten)]
    reading: SourceArgs,
}

impl LiveArgs {
    /// The names of the options that only a live run takes. clap does not gather them through
    /// flattened structs.
    pub fn ids() -> Vec<clap::Id> {
        let command = <Self as clap::Args>::augment_args(clap::Command::new("live"));
        let ids = command.get_arguments().map(|arg| arg.get_id().clone());
        ids.filter(|id| id != "overwrite").collect()
    }
}

pub fn run(mut args: LiveArgs, necessity: f64) -> Result<()> {
    if args.demo {
        args.source.get_or_insert(SourceName::Sim);
        args.robot.bus.device.get_or_insert(Device::Sim);
    }
    let mut files = args.robot.load()?;
    if args.robot.bus.device.as_ref().is_some_and(Device::is_sim) {
        give_sample_a_pincer(&mut files);
    }
    let source = args.source.unwrap_or(SourceName::Camera(None));
    let check = |path| scene_destination(path, &files, &source, &args.record);
    let destination = args.save_scene.as_deref().map(check).transpose()?;
    args.record.check(Some(&source))?;
    let input = open(&source, &args.reading, &files)?;
    if input.is_some() {
        check_place(&files, &args.robot)?;
    }
    let Some((robot, actuators)) = args.robot.connect(&files, args.window.is_headless())? else {
        return Ok(());
    };
    let setup = RobotSetup::new(&robot)?;
    warnings(&robot).iter().for_each(output::warn);
    note_missing_gripper(&setup, &files.config);

    let mut session = Session::default();
    let handle = session.handle().clone();
    let demo = || Box::new(DemoSource::new(&setup, Arc::clone(&handle.telemetry)));
    let input = input.map_or_else(|| Input::tracked(demo()), Ok)?;
    session.catch_signals()?;
    let console = Console::new(&handle, &robot, args.robot.no_robot);
    let (update, last_scene) =
        start_planner(OnlinePlanner::new(setup.clone(), necessity), &handle)?;
    let mode = HandoverMode::new(&setup, update);
    let _recording = args.record.start(&handle, &robot)?;
    let config = SessionConfig::new(&robot, actuators, mode);
    session.start(SessionConfig { input: Some(input), duration: args.duration, ..config })?;
    args.window.run(console, &robot, &handle)?;
    let outcome = session.finish();
    let saved = destination.map_or(Ok(()), |file| save(&file, last_scene.recv().ok()));
    outcome.and(saved)
}

/// `None` for the simulator, which cannot be made before the robot that stands in it.
fn open(source: &SourceName, reading: &SourceArgs, files: &Files) -> Result<Option<Input>> {
    let options = reading.robot_options(source, &files.config)?;
    if *source == SourceName::Sim {
        return Ok(None);
    }
    let input = open_for_run(source, &options)?;
    let has_depth = match source {
        SourceName::Path(path) if is_recording(path) => {
            Recording::open(path)?.depth()?.next().is_some()
        }
        _ => matches!(input, Input::Depth(..)),
    };
    ensure!(
        has_depth || files.config.handover.sensor_height.is_some(),
        "the source has skeletons but no depth frames to find the floor in\n  \
         Give sensorHeight and sensorTilt under [handover] in config.ini."
    );
    Ok(Some(input))
}

/// The sample has no open pincer, and a value made up for it is safe only in a simulated servo.
fn give_sample_a_pincer(files: &mut Files) {
    const TRAVEL: u16 = 100;
    let Ok(robot) = files.robot_or_sample() else { return };
    let (mut sample, name) =
        (robot.calibration().clone(), Gripper::motor_name(files.config.handover.arm));
    if sample.is_sample
        && let Some(pincer) = sample.motors.iter_mut().find(|motor| motor.name == name)
        && let (Some(closed), None) = (pincer.position("closed"), pincer.position("open"))
    {
        pincer.positions.push(("open".to_owned(), MotorValue(closed.0.saturating_sub(TRAVEL))));
        files.calibration = Some(sample);
    }
}

/// In a real room, a real robot would reach for the wrong spot from a place that is only a default.
fn check_place(files: &Files, robot: &RobotArgs) -> Result<()> {
    const REMEDY: &str =
        "Measure it, and give ahead, left and height under [handover] in config.ini.";
    let given = &files.config.handover;
    if given.is_measured {
        return Ok(());
    }
    ensure!(
        robot.no_robot || robot.bus.choose(&files.config)?.is_sim(),
        "{}: it does not say where the robot stands\n  {REMEDY}",
        files.config.document.name()
    );
    output::note(format_args!(
        "The robot on screen is taken to be {} m ahead of the sensor and {} m to its left, with its \
         shoulders {} m up\n  A real one needs its place. {REMEDY}",
        given.ahead, given.left, given.height
    ));
    Ok(())
}

fn note_missing_gripper(setup: &RobotSetup, config: &Config) {
    const EFFECT: &str = "so the person must pull the object free";
    let side = setup.robot.handover.arm;
    let pincer = Gripper::motor_name(side);
    let has_pincer = config.motors.iter().any(|motor| motor.name == pincer);
    let calibration = format!(
        "write \"{pincer} = closed open\" under [motors] in config.ini, and run: {CALIBRATE} {pincer}"
    );
    output::note(match (setup.gripper(), has_pincer, config.urdf.is_some()) {
        (Some(_), ..) => return,
        (None, true, _) => {
            format!("{pincer} has no open position, {EFFECT}\n  To add one, {calibration}")
        }
        (None, false, false) => {
            format!("The {side} arm has no gripper, {EFFECT}\n  If it has one, {calibration}")
        }
        (None, false, true) => format!(
            "The {side} arm has no gripper, {EFFECT}\n  If it has one, write \"gripper = MOTOR\" under \
             [{side}_arm] and \"MOTOR = closed open\" under [motors] in config.ini, and run: {CALIBRATE} MOTOR"
        ),
    });
}

/// Before the run, so that a map is not gathered only to be lost.
fn scene_destination(
    path: &Path,
    files: &Files,
    source: &SourceName,
    record: &RecordArgs,
) -> Result<Destination> {
    let mut others = vec![Path::new(files.config.document.name()), &files.calibration_path];
    if let SourceName::Path(source) = source {
        others.push(source);
    }
    others.extend(record.record.as_deref());
    ensure!(
        !others.iter().any(|&other| path == other || is_same_file(path, other)),
        "{} is a file that this run reads or records. Give --save-scene another name",
        path.display()
    );
    Destination::new(path, record.overwrite)
}

fn save(file: &Destination, scene: Option<Scene>) -> Result<()> {
    let name = file.path().display();
    let scene = scene.with_context(|| format!("no floor was seen, so {name} was not written"))?;
    file.write(&format!("; The room as the sensor saw it, from (2, 3.5) along +x.\n{scene}"))?;
    output::note(format_args!("Saved the map in {name}"));
    Ok(())
}
