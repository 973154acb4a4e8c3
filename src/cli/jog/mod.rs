//! `jog`: moves one motor at a time by keyboard, and adds poses to a mission.

mod controller;
mod keys;
mod table;

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use indicatif::ProgressStyle;

use self::controller::JogController;
use self::keys::JogKey;
use super::connect::RobotArgs;
use super::console::{FreezeKey, print_event};
use super::output;
use super::record::RecordArgs;
use crate::control::modes::{JogMode, JogTarget};
use crate::mission::MissionWriter;
use crate::platform::Keyboard;
use crate::robot::warnings;
use crate::runtime::{Handle, Session, SessionConfig};
use crate::telemetry::{Event, Reader, Task};
use crate::text::advice::PLAY;

const REFRESH: Duration = Duration::from_millis(40);

/// Move the robot by keyboard, and save its poses as a mission
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  acroban-kinect jog --mission dance.txt\n  \
                        acroban-kinect jog --device sim   try it with no robot")]
pub struct Args {
    /// The file that the key a adds poses to. It is made with the first one
    #[arg(long, value_name = "FILE", default_value = "mission.txt")]
    mission: PathBuf,
    #[command(flatten)]
    robot: RobotArgs,
    #[command(flatten)]
    record: RecordArgs,
}

pub fn run(args: Args) -> Result<()> {
    let files = args.robot.load()?;
    args.record.check(None)?;
    let needs_terminal = format!(
        "jog takes its keys from a terminal, and has none\n  To move the robot from a file, run: {PLAY} MISSION"
    );
    ensure!(io::stdin().is_terminal(), needs_terminal);
    let Some((robot, actuators)) = args.robot.connect(&files, true)? else { return Ok(()) };
    warnings(&robot).iter().for_each(output::warn);
    let request = JogTarget::default();
    let jog = JogController::new(&robot, &request, MissionWriter::open(&args.mission, &robot)?)?;

    let mut session = Session::default();
    session.catch_signals()?;
    let _recording = args.record.start(session.handle(), &robot)?;
    let keyboard = Keyboard::open().context(needs_terminal)?;
    let events = session.handle().telemetry.events.reader();
    session.start(SessionConfig::new(&robot, actuators, JogMode::new(&request)))?;
    session.handle().run_task(Task::Terminal, |handle| run_keyboard(jog, keyboard, events, handle));
    session.finish()
}

fn run_keyboard(
    mut jog: JogController,
    mut keyboard: Keyboard,
    mut events: Reader<Event>,
    handle: &Handle,
) -> Result<()> {
    let screen = output::progress(ProgressStyle::with_template("{msg}")?);
    let mut freeze_key = FreezeKey::default();
    while !handle.is_over() {
        events.unread().for_each(|event| screen.suspend(|| print_event(&event.item, true)));
        match keyboard.read(REFRESH) {
            Some(typed) => {
                // A freeze does not wait its turn among the other keys.
                if let Some(command) = freeze_key.read(&typed, handle.clock.now()) {
                    handle.send(command);
                }
                jog.press(typed.into_iter().filter_map(JogKey::of).collect());
            }
            None => handle.clock.sleep(REFRESH.as_secs_f64()),
        }
        jog.update(handle, &screen);
        screen.set_message(jog.screen(&handle.telemetry));
    }
    screen.finish_and_clear();
    events.unread().for_each(|event| print_event(&event.item, false));
    Ok(())
}
