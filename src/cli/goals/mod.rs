//! `--goals` and `--relay`: a run's goals on stdout, for another program.
//!
//! A thread of their own reads the telemetry and prints, so the control thread never waits for it.

mod line;
mod requests;

use std::io::{self, IsTerminal};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use crossbeam_channel::{Receiver, Sender, bounded, never, select};

use self::line::GoalLines;
use self::requests::Request;
use super::files::Files;
use super::output;
use super::source::refuse_if;
use crate::actuators::Relay;
use crate::control::{Command, check_way_to_rest};
use crate::platform;
use crate::robot::{FoundAt, Motor, Robot};
use crate::runtime::Handle;
use crate::source::SourceName;
use crate::text::advice::CALIBRATE;

/// How often `--goals` looks for a new step.
const POLL_PERIOD: Duration = Duration::from_millis(3);
/// How long the end of a run waits for a reader to take the last line.
const CLOSING_TIME: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
pub struct GoalArgs {
    /// Print each step's goals on stdout, as a line of JSON. All else then goes to stderr
    #[arg(long)]
    goals: bool,
    /// Open no bus: another program drives the servos. It gives their pose on stdin, and then asks
    /// there for the newest goals
    #[arg(long, conflicts_with_all = ["goals", "device", "demo"])]
    pub relay: bool,
}

impl GoalArgs {
    pub fn is_on(&self) -> bool {
        self.goals || self.relay
    }

    /// Call it before anything is printed.
    pub fn prepare(&self, source: Option<&SourceName>) -> Result<()> {
        refuse_if(
            self.relay && source == Some(&SourceName::Stdin),
            "--relay takes stdin, so --source - cannot. Give the tracker a named pipe",
        )?;
        refuse_if(
            self.relay && io::stdin().is_terminal(),
            "--relay is for a program that sends requests on stdin. To watch the goals, use --goals",
        )?;
        if self.is_on() {
            output::reserve_stdout();
        }
        Ok(())
    }

    /// Call it once the session has started, and keep the result until it has finished.
    pub fn start(
        &self,
        handle: &Handle,
        robot: &Robot,
        client: Option<Client>,
    ) -> Result<Option<GoalOutput>> {
        if !self.is_on() {
            return Ok(None);
        }
        let ((stop, stopped), (tell_done, done)) = (bounded(0), bounded(1));
        let (handle, robot) = (handle.clone(), robot.clone());
        let print = move || {
            // A reader that has gone ends only the printing.
            let _ = print_goals(&handle, &robot, client.as_ref(), &stopped);
            if client.is_some() {
                handle.send(Command::Halt);
            }
            let _ = tell_done.send(());
        };
        thread::Builder::new()
            .name("goals".to_owned())
            .spawn(print)
            .context("cannot start a thread")?;
        Ok(Some(GoalOutput { stop: Some(stop), done }))
    }
}

/// The program that drives the servos.
pub struct Client {
    pub relay: Relay,
    requests: Receiver<Request>,
}

impl Client {
    /// Lists the motors, and waits for their pose. `None` if stdin ends first.
    pub fn connect(files: &Files) -> Result<Option<(Robot, Self)>> {
        files.config.check_confirmed()?;
        let robot = files.robot()?;
        ensure!(
            !robot.calibration().is_sample,
            "{} is a sample, and its values could break a real robot\n  Run: {CALIBRATE}",
            files.calibration_path.display()
        );
        check_way_to_rest(&robot)?;
        line::print_motors(&robot)?;
        let Some((pose, requests)) = requests::open(&robot)? else { return Ok(None) };
        let found = |motor: &Motor| {
            let value = pose[robot.find(&motor.name).ok()?.0];
            Some(FoundAt { value, radians_per_unit: motor.radians_per_unit() })
        };
        let robot = Robot::found_at(&files.config, robot.calibration(), found)?;
        let relay = Relay::new(&robot, pose);
        Ok(Some((robot, Self { relay, requests })))
    }
}

/// Dropping it prints the last line.
pub struct GoalOutput {
    stop: Option<Sender<()>>,
    done: Receiver<()>,
}

impl Drop for GoalOutput {
    fn drop(&mut self) {
        self.stop = None;
        let _ = self.done.recv_timeout(CLOSING_TIME);
    }
}

/// Until `stopped` closes, or the client's stdin or stdout does.
fn print_goals(
    handle: &Handle,
    robot: &Robot,
    client: Option<&Client>,
    stopped: &Receiver<()>,
) -> io::Result<()> {
    let mut lines = GoalLines::new(robot, &handle.telemetry);
    let requests = client.map_or_else(never, |client| client.requests.clone());
    let mut printed_time = f64::NEG_INFINITY;
    loop {
        let (mut is_asked, mut is_last, mut measured) = (false, false, None);
        // A step's status comes after its motion, so with the one there is the other.
        let has_stepped = handle.telemetry.status.newest().is_some();
        select! {
            recv(stopped) -> _ => is_last = true,
            recv(if has_stepped { requests.clone() } else { never() }) -> request => match request {
                Ok(Request::Goals(pose)) => (is_asked, measured) = (true, pose),
                Ok(Request::Park) => handle.send(Command::Abort),
                Err(_) => return Ok(()),
            },
            default(POLL_PERIOD) => {}
        }
        if let Some(motion) = handle.telemetry.motion.newest() {
            // Lines that piled up in a pipe would be old by the time that they were read.
            let is_news =
                || client.is_none() && motion.time > printed_time && !platform::is_stdout_unread();
            if is_asked || is_last || is_news() {
                let values = match client {
                    Some(client) => client.relay.hand_over(
                        &motion.item,
                        motion.time,
                        measured.as_deref(),
                        Instant::now(),
                    ),
                    None => motion.item.values.clone(),
                };
                lines.print(motion.time, &values)?;
                printed_time = motion.time;
            }
        }
        if is_last {
            return Ok(());
        }
    }
}
