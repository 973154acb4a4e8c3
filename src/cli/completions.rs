//! `completions`: the script with which a shell completes commands and options.

use std::io::Write;

use anyhow::Result;
use clap_complete::Shell;

use super::output;

/// Print the script that completes this program's commands and options in a shell
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  source <(acroban-kinect completions bash)\n  \
                        acroban-kinect completions zsh > ~/.zfunc/_acroban-kinect\n  \
                        acroban-kinect completions fish | source")]
pub struct Args {
    /// The shell to write it for
    #[arg(ignore_case = true)]
    shell: Shell,
}

pub fn run(args: Args, mut program: clap::Command) -> Result<()> {
    let name = program.get_name().to_owned();
    // clap_complete panics when a write fails, as on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut program, name, &mut script);
    let mut out = output::results();
    out.write_all(&script)?;
    Ok(out.flush()?)
}
