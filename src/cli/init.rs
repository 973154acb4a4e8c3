//! `init`: writes a commented `config.ini` to start from.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, bail};

use super::files::{CONFIG_NAME, user_folder};
use super::output;
use crate::config;

/// Write a commented config.ini to start from. Never overwrites a file
#[derive(clap::Args)]
#[command(after_help = "Example:\n  acroban-kinect init my-robot")]
pub struct Args {
    /// The folder to write it in, or the name of an .ini file [default: this folder]
    place: Option<PathBuf>,
    /// Write it in your configuration folder, where it is found from anywhere
    #[arg(long, conflicts_with = "place")]
    user: bool,
}

pub fn run(args: Args) -> Result<()> {
    let place = match args.user {
        true => user_folder().context("HOME is not set, so name a folder instead of --user")?,
        false => args.place.clone().unwrap_or_default(),
    };
    let is_file = place.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ini"));
    let path = if is_file { place } else { place.join(CONFIG_NAME) };
    let name = path.display();
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder).with_context(|| format!("cannot make the folder of {name}"))?;
    }
    match File::create_new(&path) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {
            bail!("{name} exists, and is left as it is\n  Move it away, or name another folder")
        }
        file => file
            .and_then(|mut file| file.write_all(config::BUILT_IN.as_bytes()))
            .with_context(|| format!("cannot write {name}"))?,
    }
    let option = args.place.map(|_| format!(" --config {name}")).unwrap_or_default();
    output::say(format_args!("Wrote {name}. Edit it, then run: acroban-kinect calibrate{option}"));
    Ok(())
}
