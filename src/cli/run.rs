//! The default command: the demonstration.

use anyhow::{Result, bail};

use super::files::FileArgs;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    files: FileArgs,
}

pub fn run(args: Args) -> Result<()> {
    args.files.load()?.robot_or_sample()?;
    bail!("this build cannot run the demonstration")
}
