//! `export`: a recording as CSV tables.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use indicatif::{ProgressFinish, ProgressStyle};

use super::output;
use super::replay::open_recording;
use crate::recording::{export, exported_files};

/// Write a recording's skeletons, motor goals, servo readings and events as CSV tables
#[derive(clap::Args)]
#[command(after_help = "Example:\n  acroban-kinect export run.mcap --out tables")]
pub struct Args {
    /// A file made with --record. It may be cut off
    recording: PathBuf,
    /// The folder to write in [default: the recording's name, without .mcap]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace the files of an earlier export
    #[arg(long)]
    overwrite: bool,
}

pub fn run(args: Args) -> Result<()> {
    let recording = open_recording(&args.recording)?;
    let extension = if args.recording.extension().is_some() { "" } else { "tables" };
    let folder = args.out.unwrap_or_else(|| args.recording.with_extension(extension));
    let files = exported_files(&recording)?;
    let mut paths = files.iter().map(|name| folder.join(name));
    if let Some(path) = paths.find(|path| !args.overwrite && path.symlink_metadata().is_ok()) {
        bail!(
            "{} exists, and is left as it is\n  Name another folder with --out, or add --overwrite.",
            path.display()
        );
    }
    let name = folder.display();
    fs::create_dir_all(&folder).with_context(|| format!("cannot make the folder {name}"))?;

    output::note(format_args!("Exporting {} to {name}", args.recording.display()));
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%, {eta} left")?;
    let bar = output::progress(style).with_finish(ProgressFinish::AndClear);
    bar.set_length(recording.length);
    export(&recording, &folder, move |position| bar.set_position(position))?;
    output::note(format_args!("Wrote {}", files.join(", ")));
    Ok(())
}
