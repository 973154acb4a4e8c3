//! `handover`: plans handing an object to a person, or performs it.

mod live;

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, anyhow, ensure};

use self::live::LiveArgs;
use super::destination::Destination;
use super::output;
use super::record::WRITTEN_FILES;
use crate::handover::{self, Scene, report};
use crate::platform::is_same_file;
use crate::text::{self, Document, plain};

/// Hand an object to the person in view, or plan a hand-over in a scene file
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    acroban-kinect handover --demo\n  \
    acroban-kinect handover examples/scenes/table.ini --necessity 0.8 --svg plan.svg")]
pub struct Args {
    /// A file that describes the room, the person and the robot
    #[arg(conflicts_with_all = LiveArgs::ids())]
    scene: Option<PathBuf>,
    /// How urgently the person needs the object: 0 spares them effort, 1 saves time [default: the
    /// scene's, else 0.5; 0 without a scene]
    #[arg(long, value_name = "0..1", value_parser = necessity, allow_negative_numbers = true)]
    necessity: Option<f64>,
    /// Print the plan as JSON
    #[arg(long, requires = "scene", conflicts_with_all = LiveArgs::ids())]
    json: bool,
    /// Draw the room, the cost map and the plan
    #[arg(long, value_name = "FILE", group = WRITTEN_FILES, requires = "scene", conflicts_with_all = LiveArgs::ids())]
    svg: Option<PathBuf>,
    #[command(flatten)]
    live: LiveArgs,
}

fn necessity(text: &str) -> Result<f64, String> {
    match text::number(text)? {
        value @ 0.0..=1.0 => Ok(value.abs()),
        _ => Err("give a number from 0 to 1".to_owned()),
    }
}

pub fn run(args: Args) -> Result<()> {
    let Some(file) = &args.scene else {
        return live::run(args.live, args.necessity.unwrap_or(0.0));
    };
    let mut scene = Scene::parse(&Document::read(file)?)?;
    scene.human.necessity = args.necessity.unwrap_or(scene.human.necessity);
    let plan = handover::plan(&scene);
    // Drawn even without a plan: the picture is the quickest way to see what is in the way.
    if let Some(path) = &args.svg {
        let name = path.display();
        ensure!(!is_same_file(path, file), "{name} is the scene. Give --svg another name");
        Destination::new(path, args.live.record.overwrite)?
            .write(&report::svg(&scene, plan.as_ref().ok()))?;
    }
    let plan = plan.map_err(|why| anyhow!("{}: no exchange is possible: {why}", file.display()))?;

    let mut out = output::results();
    if args.json {
        writeln!(out, "{}", report::json(&plan))?;
    } else {
        writeln!(out, "{}", plain(&report::account(&scene, &plan)))?;
    }
    Ok(out.flush()?)
}
