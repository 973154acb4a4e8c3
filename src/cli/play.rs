//! `play`: moves the robot through a mission.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::connect::RobotArgs;
use super::console::Console;
use super::output;
use super::record::RecordArgs;
use super::window::WindowArgs;
use crate::control::modes::MissionMode;
use crate::mission::{Blocked, Mission, Player, dry_run};
use crate::robot::{Robot, motor_csv, warnings};
use crate::runtime::{Session, SessionConfig};
use crate::text::Document;

/// Move the robot through a file of timed poses, then park it
///
/// The whole file is checked before anything moves.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  acroban-kinect play examples/missions/wave.txt\n  \
                        acroban-kinect play --no-robot mission.txt   preview it")]
pub struct Args {
    /// A text file with lines such as: 2.5 left_elbow_fold = 90deg
    mission: PathBuf,
    /// Play it again and again, until Ctrl-C
    #[arg(long = "loop")]
    repeats: bool,
    /// Open no bus, and print at once what the robot would be sent, as motor CSV
    #[arg(long, conflicts_with_all = ["repeats", "device", "record"])]
    csv: bool,
    #[command(flatten)]
    robot: RobotArgs,
    #[command(flatten)]
    window: WindowArgs,
    #[command(flatten)]
    record: RecordArgs,
}

pub fn run(args: Args) -> Result<()> {
    let files = args.robot.load()?;
    args.record.check(None)?;
    let document = Document::read(&args.mission)?;
    if args.csv {
        let robot = files.robot_or_sample()?;
        return print_goals(&robot, Mission::parse(&document, &robot)?);
    }
    // If the robot is known already, a mistake in the mission need not wait for the bus.
    if let Ok(robot) = files.robot() {
        Mission::parse(&document, &robot)?;
    }
    let Some((robot, actuators)) = args.robot.connect(&files, args.window.is_headless())? else {
        return Ok(());
    };
    let mission = Mission::parse(&document, &robot)?;
    warnings(&robot).iter().for_each(output::warn);
    output::note(format_args!("{} lasts {:.1} s", document.name(), mission.duration()));

    let mode = MissionMode::new(Player::new(&robot, mission, args.repeats));
    let was_blocked = mode.was_blocked();
    let mut session = Session::default();
    session.catch_signals()?;
    let _recording = args.record.start(session.handle(), &robot)?;
    let console = Console::new(session.handle(), &robot, args.robot.no_robot);
    session.start(SessionConfig::new(&robot, actuators, mode))?;
    args.window.run(console, &robot, session.handle())?;
    session.finish()?;
    ensure!(!was_blocked(), Blocked);
    Ok(())
}

fn print_goals(robot: &Robot, mission: Mission) -> Result<()> {
    let mut out = output::results();
    motor_csv::write_header(&mut out)?;
    for (frame, step) in (0..).zip(dry_run(robot, mission, robot.rest_pose())) {
        let (time, pose) = step?;
        for (index, motor) in robot.indexed().filter(|(_, motor)| motor.can_move()) {
            motor_csv::write_row(&mut out, frame, time, motor, pose[index])?;
        }
    }
    Ok(out.flush()?)
}
