//! `angles`: skeleton CSV in, motor CSV out.

use std::io::{self, BufReader, Write};
use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::files::FileArgs;
use super::output;
use super::replay::open_recording;
use super::source::SourceArgs;
use crate::control::modes::OfflineImitation;
use crate::retarget::{mirrored, raw_angles, sees_a_limb};
use crate::robot::{Goals, motor_csv};
use crate::sensor::skeleton_csv::{Convention, STREAM_NAME};
use crate::skeleton::Landmark;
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
    convention: Convention,
    #[command(flatten)]
    files: FileArgs,
}

pub fn run(args: Args) -> Result<()> {
    let robot = &args.files.load()?.robot_or_sample()?;
    let has_formulas = robot.limbs().iter().all(|limb| !limb.fold_and_twist.is_empty());
    ensure!(
        !args.raw || has_formulas,
        "{}: the formulas of --raw need [chains], and this robot has a URDF\n  Leave out --raw.",
        robot.files.config_name
    );
    let (source, name) = match args.file.to_string_lossy() {
        name if name == "-" => (SourceName::Stdin, STREAM_NAME.into()),
        name => (SourceName::Path(args.file.clone()), name),
    };
    let options =
        SourceArgs { convention: args.convention, ..SourceArgs::default() }.options(&source)?;
    // A recording has every frame, and a table leaves out those with nobody.
    let omits_empty_frames = !source.is_recording();
    let frames = match source {
        SourceName::Stdin => options.read_stream(&name, BufReader::new(io::stdin()))?,
        _ if omits_empty_frames => options.open_table(&args.file)?,
        _ => Box::new(open_recording(&args.file)?.skeletons()?),
    };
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
    let joints = match has_formulas {
        true => "the joints that [chains] names",
        false => "a head, a neck, a shoulder and an elbow",
    };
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
