//! The command line: arguments, one file per subcommand, and all prompts and printing.

mod angles;
mod bus;
mod calibrate;
mod check;
mod completions;
mod connect;
mod console;
mod destination;
mod doctor;
mod export;
mod files;
mod goals;
mod handover;
mod help;
mod init;
mod input;
mod jog;
mod man_page;
mod output;
mod play;
mod record;
mod replay;
mod run;
#[cfg(unix)]
mod servos;
mod source;
mod track;
mod verbose;
mod window;

use std::process::ExitCode;

use anyhow::{Result, bail};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::platform;

/// A person stands before a Kinect, and a Dynamixel humanoid torso copies their arms.
///
/// Without a command, it runs the demonstration.
#[derive(Parser)]
#[command(
    name = "acroban-kinect",
    version,
    args_conflicts_with_subcommands = true,
    after_help = "Examples:\n  acroban-kinect --demo                  no hardware needed\n  \
                  acroban-kinect --no-robot              a camera, and the robot on screen\n  \
                  acroban-kinect                         a camera and a robot"
)]
struct Cli {
    #[command(flatten)]
    run: run::Args,
    #[command(flatten, next_help_heading = None)]
    verbose: verbose::VerboseArgs,
    #[command(subcommand)]
    command: Option<CliCommand>,
}

/// Each command's help is the doc comment of its `Args`.
#[derive(Subcommand)]
enum CliCommand {
    Angles(angles::Args),
    Track(track::Args),
    Export(export::Args),
    Check(check::Args),
    Doctor(doctor::Args),
    Calibrate(calibrate::Args),
    Jog(jog::Args),
    Play(play::Args),
    #[cfg(unix)]
    Servos(servos::Args),
    Init(init::Args),
    Completions(completions::Args),
    Manual(man_page::Args),
    Handover(handover::Args),
}

fn dispatch(cli: Cli) -> Result<()> {
    cli.verbose.start_logging()?;
    platform::use_fine_timers();
    match cli.command {
        None => run::run(cli.run),
        Some(CliCommand::Angles(args)) => angles::run(args),
        Some(CliCommand::Track(args)) => track::run(args),
        Some(CliCommand::Export(args)) => export::run(args),
        Some(CliCommand::Check(args)) => check::run(args),
        Some(CliCommand::Calibrate(args)) => calibrate::run(args),
        Some(CliCommand::Doctor(args)) => doctor::run(args),
        Some(CliCommand::Jog(args)) => jog::run(args),
        Some(CliCommand::Play(args)) => play::run(args),
        #[cfg(unix)]
        Some(CliCommand::Servos(args)) => servos::run(args),
        Some(CliCommand::Init(args)) => init::run(args),
        Some(CliCommand::Completions(args)) => completions::run(args, Cli::command()),
        Some(CliCommand::Manual(args)) => man_page::run(args, Cli::command()),
        Some(CliCommand::Handover(args)) => handover::run(args),
    }
}

/// Exits 0 on success, 1 on failure and 2 on misuse.
pub fn main() -> ExitCode {
    let program = help::with_commands_by_task(Cli::command());
    let args = verbose::after_command(std::env::args_os().collect(), &program);
    let cli = Cli::from_arg_matches(&program.get_matches_from(args));
    let outcome = dispatch(cli.unwrap_or_else(|misuse| misuse.exit())).and_then(|()| {
        platform::crash_signal().map_or(Ok(()), |signal| {
            bail!(
                "the program, or a library that it loads, crashed with {signal}. Please report it"
            )
        })
    });
    log::logger().flush();
    window::exit(match outcome {
        Ok(()) => 0,
        Err(error) if output::is_closed_pipe(&error) => 0,
        Err(error) => {
            output::report(&error);
            // A command returns a clap error for misuse that clap cannot see by itself.
            if error.is::<clap::Error>() { 2 } else { 1 }
        }
    })
}
