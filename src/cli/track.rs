//! `track`: a source's skeletons as CSV.

use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Result;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::output;
use super::replay::RetrackArgs;
use crate::sensor::skeleton_csv;
use crate::source::Source;

/// Print the skeleton of every user in every frame, as CSV
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  acroban-kinect track my-clip > skeletons.csv\n  \
                        acroban-kinect track sim --frames 300")]
pub struct Args {
    /// kinect, sim, or the path of a clip, a fakenect dump, a skeleton CSV file or a recording
    source: Source,
    /// Stop after this many frames
    #[arg(long, value_name = "COUNT")]
    frames: Option<usize>,
    #[command(flatten)]
    retrack: RetrackArgs,
    #[command(flatten)]
    kinect: KinectArgs,
}

#[derive(clap::Args, Clone, Debug, Default)]
pub struct KinectArgs {
    /// libfreenect's file [default: the system's]
    #[arg(long, value_name = "FILE")]
    pub freenect: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<()> {
    let input = args.retrack.open(&args.source, args.kinect.freenect.as_deref())?;
    let is_live = input.is_live();

    // Ctrl-C ends on a whole frame and closes the Kinect. A second one does not wait.
    let is_interrupted = Arc::new(AtomicBool::new(false));
    flag::register_conditional_default(SIGINT, Arc::clone(&is_interrupted))?;
    for signal in [SIGINT, SIGTERM] {
        flag::register(signal, Arc::clone(&is_interrupted))?;
    }

    let mut out = output::results();
    skeleton_csv::write_header(&mut out)?;
    for frame in input.into_skeletons().take(args.frames.unwrap_or(usize::MAX)) {
        skeleton_csv::write_frame(&mut out, &frame?)?;
        if is_live {
            out.flush()?;
        }
        if is_interrupted.load(Ordering::Relaxed) {
            break;
        }
    }
    Ok(out.flush()?)
}
