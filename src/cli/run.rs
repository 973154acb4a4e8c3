//! The default command: the demonstration.

use anyhow::Result;

use super::connect::RobotArgs;
use super::console::Console;
use super::files::Files;
use super::goals::{Client, GoalArgs};
use super::output;
use super::record::RecordArgs;
use super::replay::ReplayArgs;
use super::source::{SOURCE_NAMES, SourceArgs, open_for_run};
use super::window::WindowArgs;
use crate::actuators::Actuators;
use crate::control::modes::ImitateMode;
use crate::robot::warnings;
use crate::runtime::{Session, SessionConfig};
use crate::servo::Device;
use crate::source::{Input, SourceName, SourceOptions};

#[derive(clap::Args)]
pub struct Args {
    /// Run with no hardware: short for --source sim --device sim
    #[arg(long)]
    demo: bool,
    /// Follow the nearest user without waiting for the start gesture
    #[arg(long)]
    no_pose: bool,
    /// Make the robot the user's mirror image
    #[arg(long)]
    mirror: bool,
    /// Park and stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    duration: Option<f64>,
    #[command(flatten)]
    window: WindowArgs,
    #[command(flatten, next_help_heading = "The robot")]
    robot: RobotArgs,
    #[command(flatten, next_help_heading = "Goals for another program")]
    goals: GoalArgs,
    /// Where users are seen. - is skeleton CSV, live from stdin. PATH is a clip, a fakenect dump, or
    /// a .csv, .mcap, .bag, .db3 or .oni file [default: a Kinect, else the one other camera]
    #[arg(long, value_name = SOURCE_NAMES, help_heading = "The source")]
    source: Option<SourceName>,
    #[command(flatten, next_help_heading = "The source")]
    reading: SourceArgs,
    #[command(flatten, next_help_heading = "Recording")]
    record: RecordArgs,
    #[command(flatten, next_help_heading = "A source that is a file")]
    replay: ReplayArgs,
}

pub fn seconds(text: &str) -> Result<f64, &'static str> {
    let seconds = text.parse().ok().filter(|seconds: &f64| seconds.is_finite() && *seconds >= 0.0);
    seconds.ok_or("give a number of seconds, such as 30 or 2.5")
}

pub fn run(mut args: Args) -> Result<()> {
    if args.demo {
        args.source.get_or_insert(SourceName::Sim);
        args.robot.bus.device.get_or_insert(Device::Sim);
    }
    args.robot.no_robot |= args.goals.relay;
    args.goals.prepare(args.source.as_ref())?;
    let files = args.robot.load()?;
    args.record.check(args.source.as_ref())?;
    let input = open_source(&args, &files)?;
    let connected = if args.goals.relay {
        Client::connect(&files)?.map(|(robot, client)| {
            let actuators: Box<dyn Actuators> = Box::new(client.relay.clone());
            ((robot, actuators), Some(client))
        })
    } else {
        args.robot.connect(&files, args.window.is_headless())?.zip(Some(None))
    };
    let Some(((robot, actuators), client)) = connected else { return Ok(()) };
    warnings(&robot).iter().for_each(output::warn);
    let mode = ImitateMode::new(&robot, !args.no_pose)
        .with_idle_mission(&robot, files.idle_mission(&robot)?);

    let mut session = Session::default();
    session.catch_signals()?;
    let shows_motors = args.robot.no_robot && !args.goals.is_on();
    let console = Console::new(session.handle(), &robot, shows_motors).with_mirror();
    let _recording = args.record.start(session.handle(), &robot)?;
    let config =
        SessionConfig { input: Some(input), ..SessionConfig::new(&robot, actuators, mode) };
    session.start(SessionConfig { is_mirrored: args.mirror, duration: args.duration, ..config })?;
    let _goals = args.goals.start(session.handle(), &robot, client)?;
    args.window.run(console, &robot, session.handle())?;
    session.finish()
}

/// The source comes first, so that nobody calibrates a robot only to hear that there is no camera.
/// If the bus is missing too, both are reported.
fn open_source(args: &Args, files: &Files) -> Result<Input> {
    let source = args.source.as_ref().unwrap_or(&SourceName::Camera(None));
    let options = args.reading.robot_options(source, &files.config)?;
    let options = SourceOptions { replay: args.replay.options(source)?, ..options };
    open_for_run(source, &options).map_err(|error| {
        let try_bus = || {
            let devices = args.robot.bus.choose(&files.config)?;
            devices.open_each(&files.config.buses, &[]).try_for_each(|bus| bus.map(drop))
        };
        let Some(Err(bus_error)) = (!args.robot.no_robot).then(try_bus) else { return error };
        output::report(&error);
        bus_error
    })
}
