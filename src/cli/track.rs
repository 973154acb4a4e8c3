//! `track`: a source's skeletons as CSV.

use std::io::Write;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Result;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::output;
use super::replay::ReplayArgs;
use super::source::SourceArgs;
use crate::recording::is_recording;
use crate::sensor::skeleton_csv::Layout;
use crate::source::{Input, SourceName, SourceOptions};
use crate::tracker::HandsOf;

/// Print the skeleton of every user in every frame, as CSV
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  acroban-kinect track my-clip > skeletons.csv\n  \
                        acroban-kinect track sim --frames 300\n  \
                        acroban-kinect track kinect --hands\n  \
                        acroban-kinect track realsense --blank-lines | acroban-kinect angles -")]
pub struct Args {
    /// kinect, realsense, openni, sim, or the path of a clip, a fakenect dump, or a .csv, .mcap,
    /// .bag, .db3 or .oni file
    #[arg(required_unless_present = "source_option")]
    source: Option<SourceName>,
    /// The same as SOURCE
    #[arg(long = "source", value_name = "SOURCE", conflicts_with = "source")]
    source_option: Option<SourceName>,
    /// End each frame with a blank line, so that a live reader has it at once, and hears of frames
    /// with nobody
    #[arg(long)]
    blank_lines: bool,
    /// Add the column `open`: on each hand's row, from 0 for a fist to 1, or empty if it is not known
    #[arg(long)]
    hands: bool,
    /// Stop after this many frames
    #[arg(long, value_name = "COUNT")]
    frames: Option<usize>,
    /// Find the skeletons in a recording's depth again, instead of taking the recorded ones
    #[arg(long)]
    retrack: bool,
    #[command(flatten)]
    reading: SourceArgs,
}

pub fn run(args: Args) -> Result<()> {
    let source = args.source.or(args.source_option).unwrap_or(SourceName::Camera(None));
    let options = args.reading.options(&source)?;
    let replay = ReplayArgs { retrack: args.retrack, ..ReplayArgs::default() }.options(&source)?;
    let mut input = source.open(&SourceOptions { replay, ..options })?;
    if let (true, Input::Depth(.., tracking)) = (args.hands, &mut input) {
        tracking.read_hands_of(HandsOf::Everybody);
    }
    let mut lacks_hands = args.hands && matches!(input, Input::Skeletons(..));

    // Ctrl-C ends on a whole frame and closes the camera. A second one does not wait.
    let is_interrupted = Arc::new(AtomicBool::new(false));
    flag::register_conditional_default(SIGINT, Arc::clone(&is_interrupted))?;
    for signal in [SIGINT, SIGTERM] {
        flag::register(signal, Arc::clone(&is_interrupted))?;
    }

    let (mut out, layout) = (output::results(), Layout { has_open: args.hands });
    layout.write_header(&mut out)?;
    out.flush()?;
    let mut left = args.frames.unwrap_or(usize::MAX);
    if left == 0 {
        return Ok(());
    }
    let nobody = input.for_each(options.warn, |frame| {
        layout.write_frame(&mut out, frame)?;
        lacks_hands &= !frame.knows_a_hand();
        if args.blank_lines {
            writeln!(out)?;
        }
        out.flush()?;
        left -= 1;
        Ok(left > 0 && !is_interrupted.load(Ordering::Relaxed))
    })?;
    match (nobody, source) {
        (Some(summary), SourceName::Path(path)) => {
            output::warn(format_args!("{}: {summary}", path.display()))
        }
        (Some(summary), _) => output::warn(summary),
        (None, SourceName::Path(path)) if lacks_hands => warn_of_no_hands(&path),
        (None, _) => {}
    }
    Ok(())
}

fn warn_of_no_hands(path: &Path) {
    let remedy = match is_recording(path) {
        true => "If it has depth frames, add --retrack to read the hands in those.",
        false => "A table gives that in its column open, on the rows left_hand and right_hand.",
    };
    output::warn(format_args!(
        "{}: its skeletons do not say how open a hand is\n  {remedy}",
        path.display()
    ));
}
