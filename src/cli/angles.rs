//! `angles`: skeleton CSV in, motor CSV out.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Result, bail, ensure};

use super::files::FileArgs;
use super::output;
use super::replay::open_recording;
use super::source::TableArgs;
use crate::control::modes::OfflineImitation;
use crate::recording::is_recording;
use crate::retarget::{mirrored, raw_angles, sees_a_limb};
use crate::robot::{Goals, Robot, motor_csv};
use crate::sensor::skeleton_csv::{Convention, STREAM_NAME, SkeletonStream, StreamItem};
use crate::skeleton::SkeletonFrame;
use crate::source::Source;

/// Turn a skeleton CSV file or a recording into the motors' angles and values, as CSV on stdout
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  acroban-kinect angles skeletons.csv > motors.csv\n  \
                        acroban-kinect track clip | acroban-kinect angles -")]
pub struct Args {
    /// A skeleton CSV file, a recording, or - to convert stdin as it comes, a frame at a time
    file: PathBuf,
    /// Apply the formulas of the Acroban report (Martin-Guillerez, 2011, HAL inria-00632831) to
    /// each frame alone, with no smoothing and no speed limit
    #[arg(long)]
    raw: bool,
    /// Make the robot the user's mirror image
    #[arg(long)]
    mirror: bool,
    #[command(flatten)]
    table: TableArgs,
    #[command(flatten)]
    files: FileArgs,
}

pub fn run(args: Args) -> Result<()> {
    let robot = args.files.load()?.robot_or_sample()?;
    ensure!(
        !args.raw || robot.config().urdf.is_none(),
        "{}: the formulas of --raw need [chains], and this robot has a URDF\n  Leave out --raw.",
        robot.config().document.name()
    );
    let is_stdin = args.file.as_os_str() == "-";
    let source = if is_stdin { Source::Stdin } else { Source::Path(args.file.clone()) };
    let options = args.table.options(&source)?;
    if is_stdin {
        filter(&args, &robot, options.convention)
    } else if is_recording(&args.file) {
        convert(&args, &robot, open_recording(&args.file)?.skeletons()?, false)
    } else {
        convert(&args, &robot, options.open_table(&args.file)?, true)
    }
}

/// A bad row is named and skipped, and makes the exit code 1 once stdin has ended.
fn filter(args: &Args, robot: &Robot, convention: Convention) -> Result<()> {
    let mut stream = SkeletonStream::new(io::stdin().lock(), convention)?;
    let frames = stream.by_ref().filter_map(|item| {
        match item {
            Ok(StreamItem::Frame { frame, .. }) => return Some(Ok(frame)),
            Ok(StreamItem::Nobody) => {}
            Ok(StreamItem::Skipped(reason)) => output::warn(reason),
            Ok(StreamItem::Doubt(doubt)) => {
                output::warn(format_args!("{STREAM_NAME}: {}", doubt.message))
            }
            Err(problems) => return Some(Err(problems)),
        }
        None
    });
    convert(args, robot, frames, true)?;
    match stream.skipped_rows() {
        0 => Ok(()),
        1 => bail!("1 row of {STREAM_NAME} was skipped"),
        count => bail!("{count} rows of {STREAM_NAME} were skipped"),
    }
}

fn convert(
    args: &Args,
    robot: &Robot,
    frames: impl Iterator<Item = Result<SkeletonFrame, impl Into<anyhow::Error>>>,
    omits_empty_frames: bool,
) -> Result<()> {
    let mut out = output::results();
    let mut imitation = OfflineImitation::new(robot, args.mirror);
    let mut saw_a_limb = false;
    motor_csv::write_header(&mut out)?;
    out.flush()?;
    for frame in frames {
        let frame = frame.map_err(Into::into)?;
        if omits_empty_frames {
            imitation.fill_gap(&frame);
        }
        let following = |goals: &Goals| {
            Vec::from_iter(robot.following_motors().map(|motor| (motor, goals.pose[motor])))
        };
        let Some(followed) = imitation.step(&frame).map(following) else { continue };
        let raw = imitation.subject(&frame).map_or(vec![], |user| {
            let skeleton = if args.mirror { &mirrored(&user.skeleton) } else { &user.skeleton };
            saw_a_limb |= sees_a_limb(robot, skeleton);
            raw_angles(robot, skeleton)
        });
        for (motor, angle) in if args.raw { raw } else { followed } {
            motor_csv::write_row(&mut out, frame.index, frame.time, robot.motor(motor), angle)?;
        }
        out.flush()?;
    }
    if !saw_a_limb {
        let joints = match robot.config().urdf {
            Some(_) => "a head, a neck, a shoulder and an elbow",
            None => "the joints that [chains] names",
        };
        output::warn(format_args!("no frame has {joints}, so nothing was followed"));
    }
    Ok(())
}
