//! `angles`: skeleton CSV in, motor CSV out.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::files::FileArgs;
use super::output;
use super::replay::open_recording;
use super::source::TableArgs;
use crate::control::modes::OfflineImitation;
use crate::recording::is_recording;
use crate::retarget::{mirrored, raw_angles, sees_a_limb};
use crate::robot::{Goals, Robot, motor_csv};
use crate::sensor::skeleton_csv::STREAM_NAME;
use crate::skeleton::{Landmark, SkeletonFrame};
use crate::source::SourceName;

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

impl Args {
    fn is_stdin(&self) -> bool {
        self.file.as_os_str() == "-"
    }
}

pub fn run(args: Args) -> Result<()> {
    let robot = args.files.load()?.robot_or_sample()?;
    ensure!(
        !args.raw || has_formulas(&robot),
        "{}: the formulas of --raw need [chains], and this robot has a URDF\n  Leave out --raw.",
        robot.files.config_name
    );
    let is_stdin = args.is_stdin();
    let source = if is_stdin { SourceName::Stdin } else { SourceName::Path(args.file.clone()) };
    let options = args.table.options(&source)?;
    if is_stdin {
        convert(&args, &robot, options.read_stream(STREAM_NAME, io::stdin().lock())?, true)
    } else if is_recording(&args.file) {
        convert(&args, &robot, open_recording(&args.file)?.skeletons()?, false)
    } else {
        convert(&args, &robot, options.open_table(&args.file)?, true)
    }
}

fn convert(
    args: &Args,
    robot: &Robot,
    frames: impl Iterator<Item = Result<SkeletonFrame>>,
    omits_empty_frames: bool,
) -> Result<()> {
    let mut out = output::results();
    let mut imitation = OfflineImitation::new(robot, args.mirror);
    let (mut saw_anybody, mut saw_a_limb) = (false, false);
    motor_csv::write_header(&mut out)?;
    out.flush()?;
    for frame in frames {
        let frame = frame?;
        if omits_empty_frames {
            imitation.fill_gap(&frame);
        }
        let following = |goals: &Goals| {
            Vec::from_iter(robot.following_motors().map(|motor| (motor, goals.pose[motor])))
        };
        let Some(followed) = imitation.step(&frame).map(following) else { continue };
        saw_anybody = true;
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
    let joints = match has_formulas(robot) {
        true => "the joints that [chains] names",
        false => "a head, a neck, a shoulder and an elbow",
    };
    let name = if args.is_stdin() { STREAM_NAME.into() } else { args.file.to_string_lossy() };
    ensure!(
        saw_a_limb || !saw_anybody,
        "{name}: it has people, but no frame has {joints}, so nothing can be followed\n  Each \
         needs a confidence of {} or more, and a body's distance from the next. Check the \
         joints' names, and --length-unit.",
        Landmark::USABLE
    );
    if !saw_anybody {
        output::note(format_args!("{name} has nobody in it"));
    }
    Ok(())
}

fn has_formulas(robot: &Robot) -> bool {
    robot.limbs().iter().all(|limb| !limb.fold_and_twist.is_empty())
}
