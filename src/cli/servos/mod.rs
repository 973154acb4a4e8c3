//! `servos`: the simulated servos on a pseudo-terminal for each bus, for this program and for others.

mod options;
mod port;

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Context, Result, bail};

use self::port::Port;
use super::bus::ModelArgs;
use super::files::FileArgs;
use super::input::{LineInput, Stopped};
use super::output::say;
use crate::config::Calibration;
use crate::robot::Robot;
use crate::sim::servos::{SimBus, commands, simulated_calibration};

/// The longest that a goal waits to be logged.
const LOG_PERIOD: Duration = Duration::from_millis(5);

/// Serve simulated servos on a pseudo-terminal, and print its path
///
/// They sag under the robot's weight, trail their goals and share a half-duplex line. Each line on
/// stdin is a command, answered by one line: shake ID, put ID VALUE, drop ID, jam ID,
/// stops ID LOW HIGH, free ID, weaken ID LIMIT, torque-mode ID, overload ID, overheat ID,
/// heat ID CELSIUS, volts ID VOLTS, turns ID COUNT, brownout ID [PACKETS], off ID, on ID, show ID,
/// load ID, limp, collisions. Ctrl-C ends it.
///
/// A robot with several buses gets a pseudo-terminal for each, and a line with its path and its
/// name. A command then begins with the bus's name: right jam 3.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  acroban-kinect servos --link /tmp/robot --lose 0.08 --echo &\n  \
                        acroban-kinect --source sim --device /tmp/robot"
)]
pub struct Args {
    /// Also make this symbolic link to the pseudo-terminal, for as long as it is served. With
    /// several buses, each has PATH-NAME
    #[arg(long, value_name = "PATH")]
    link: Option<PathBuf>,
    /// Write each goal received to this new CSV file: time,id,goal,speed, and with several buses, bus
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// Serve only this bus: the NAME of a [bus.NAME], or general
    #[arg(long, value_name = "NAME")]
    bus: Option<String>,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    files: FileArgs,
    #[command(flatten)]
    faults: options::FaultArgs,
}

pub fn run(args: Args) -> Result<()> {
    let files = args.files.load()?.with_sample_for(args.model.servo_model)?;
    let robot = files.robot_or_sample().or_else(|_| {
        let known = files.calibration.clone().unwrap_or_else(|| Calibration::empty(""));
        Robot::new(&files.config, &simulated_calibration(&files.config, &known))
    })?;
    let names = Vec::from_iter(files.config.buses.iter().map(|bus| bus.name.as_str()));
    let mut buses =
        Vec::from_iter(names.iter().copied().zip(SimBus::all_for(&robot, args.model.servo_model)));
    if let Some(wanted) = &args.bus {
        buses.retain(|(name, _)| name.eq_ignore_ascii_case(wanted));
        if buses.is_empty() {
            bail!(
                "{} has no bus {wanted:?}\n  Give --bus one of: {}",
                files.config.document.name(),
                names.join(", ")
            );
        }
    }
    let mut input = LineInput::new()?;
    let is_several = buses.len() > 1;
    let mut ports = Vec::new();
    for (name, sim) in &buses {
        args.faults.apply(sim)?;
        let mut link = args.link.clone();
        link.iter_mut()
            .filter(|_| is_several)
            .for_each(|link| link.as_mut_os_string().push(format!("-{name}")));
        ports.push(Port::new(sim.clone(), link)?);
    }
    let log = args.log.map(|path| start_log(&path, &buses)).transpose()?;
    for (port, (name, _)) in ports.iter().zip(&buses) {
        say(if is_several { format!("{} {name}", port.path) } else { port.path.clone() });
    }

    let is_over = &AtomicBool::new(false);
    std::thread::scope(|scope| {
        let servers =
            Vec::from_iter(ports.into_iter().map(|port| scope.spawn(|| port.serve(is_over))));
        let outcome =
            obey(&mut input, &buses, log, || servers.iter().any(|server| server.is_finished()));
        is_over.store(true, Ordering::Relaxed);
        servers.into_iter().filter_map(|server| server.join().ok()).fold(outcome, Result::and)
    })
}

/// Answers commands and writes the log, until Ctrl-C or until a port `has_failed`.
fn obey(
    input: &mut LineInput,
    buses: &[(&str, SimBus)],
    mut log: Option<File>,
    has_failed: impl Fn() -> bool,
) -> Result<()> {
    while !has_failed() {
        let line = input.peek(LOG_PERIOD);
        if let Some(log) = &mut log {
            log.write_all(goal_rows(buses).as_bytes()).context("cannot write the log")?;
        }
        match line {
            Ok(Some(line)) => {
                input.discard();
                say(execute(&line, buses).unwrap_or_else(|error| format!("error: {error}")));
            }
            Ok(None) => {}
            Err(Stopped::EndOfInput) => std::thread::sleep(LOG_PERIOD),
            Err(Stopped::Interrupted) => break,
        }
    }
    Ok(())
}

fn execute(line: &str, buses: &[(&str, SimBus)]) -> Result<String> {
    if let [(_, only)] = buses {
        return commands::execute(line, only);
    }
    let (first, command) = line.split_once(' ').unwrap_or_default();
    let (_, sim) =
        buses.iter().find(|(name, _)| *name == first).context("begin with a bus's name")?;
    commands::execute(command, sim)
}

fn start_log(path: &Path, buses: &[(&str, SimBus)]) -> Result<File> {
    let mut file = File::create_new(path)
        .with_context(|| format!("cannot create the log {}", path.display()))?;
    writeln!(file, "time,id,goal,speed{}", if buses.len() > 1 { ",bus" } else { "" })?;
    buses.iter().for_each(|(_, sim)| drop(sim.take_writes()));
    Ok(file)
}

fn goal_rows(buses: &[(&str, SimBus)]) -> String {
    let writes =
        buses.iter().flat_map(|(name, sim)| std::iter::repeat(name).zip(sim.take_writes()));
    let rows = writes.filter_map(|(name, write)| {
        let (goal, time) = (write.goal()?, write.at.as_secs_f64());
        let speed = write.speed().map(|speed| speed.to_string()).unwrap_or_default();
        let bus = if buses.len() > 1 { format!(",{name}") } else { String::new() };
        Some(format!("{time:.4},{},{goal},{speed}{bus}\n", write.id))
    });
    rows.collect()
}
