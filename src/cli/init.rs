//! `init`: writes a commented `config.ini`, for Acroban or for the robot of a URDF.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use super::destination::Destination;
use super::files::{CONFIG_NAME, user_folder};
use super::output;
use crate::config::{self, coordinate, direction, within};
use crate::import::{self, Findings, Given};
use crate::platform::quote_for_shell;
use crate::skeleton::Vec3;
use crate::text::Document;
use crate::urdf::Urdf;

/// Write a commented config.ini to start from. Never overwrites a file
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  acroban-kinect init my-robot\n  \
                        acroban-kinect init poppy --from Poppy_Torso.URDF\n  \
                        acroban-kinect init pair --from so101_new_calib.urdf --two 0.4")]
pub struct Args {
    /// The folder to write it in, or the name of an .ini file [default: this folder]
    place: Option<PathBuf>,
    /// Write it in your configuration folder, where it is found from anywhere
    #[arg(long, conflicts_with = "place")]
    user: bool,
    /// Describe the robot of this URDF file, and not Acroban
    #[arg(long, value_name = "ROBOT.urdf")]
    from: Option<PathBuf>,
    /// The URDF's axis along which the robot faces, such as x or -y [default: found]
    #[arg(long, value_name = "AXIS", requires = "from", allow_hyphen_values = true, value_parser = direction)]
    facing: Option<Vec3>,
    /// The URDF's axis that points up [default: found]
    #[arg(long, value_name = "AXIS", requires = "from", allow_hyphen_values = true, value_parser = direction)]
    up: Option<Vec3>,
    /// Keep the arms above a table whose top is at this height in the URDF [default: the robot's
    /// lowest point]
    #[arg(long, value_name = "METRES", requires = "from", allow_hyphen_values = true, value_parser = coordinate)]
    table: Option<f64>,
    /// Describe two copies of the URDF's arm, side by side and this far apart, one for each hand
    #[arg(long, value_name = "METRES", requires = "from", allow_hyphen_values = true, value_parser = distance)]
    two: Option<f64>,
}

fn distance(text: &str) -> Result<f64, String> {
    within(text, 0.05..=1.0, "metres")
}

pub fn run(args: Args) -> Result<()> {
    let place = match args.user {
        true => user_folder()
            .context("neither HOME nor APPDATA is set, so name a folder instead of --user")?,
        false => args.place.clone().unwrap_or_default(),
    };
    let is_file = place.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ini"));
    let path = if is_file { place } else { place.join(CONFIG_NAME) };
    let name = path.display();
    ensure!(
        path.symlink_metadata().is_err(),
        "{name} exists, and is left as it is\n  Move it away, or name another folder"
    );
    let option = format!(" --config {}", quote_for_shell(&name.to_string()));
    let option = if args.place.is_some() { option.as_str() } else { "" };
    let Some(source) = &args.from else {
        create(&path, config::BUILT_IN)?;
        output::say(format_args!(
            "Wrote {name}. Edit it, then run: acroban-kinect calibrate{option}"
        ));
        return Ok(());
    };

    let urdf = Arc::new(Urdf::read(source)?);
    let given = Given { facing: args.facing, up: args.up, table_top: args.table, two: args.two };
    let found = Findings::of(urdf, given)?;
    let urdf = &found.urdf;
    found.robot()?;
    let copy_name = format!("the copy of {}", urdf.file);
    Document::decode_with_line_limit(&copy_name, urdf.standalone.as_bytes(), usize::MAX)?;
    let copy = copy_beside(&path, &urdf.standalone)?;
    create(&path, &import::config_text(&found, &copy))?;
    import::summary(&found).iter().for_each(output::say);
    found.warnings.iter().for_each(output::warn);
    output::say(format_args!(
        "Wrote {name}, and beside it {copy}, a copy of the URDF that needs no mesh files.\n\
         To see it move, run: acroban-kinect --demo{option}\n\
         For the real robot, run: acroban-kinect calibrate{option}"
    ));
    Ok(())
}

/// Returns the name of a file that has that text, which is new unless it had the text already.
fn copy_beside(config: &Path, text: &str) -> Result<String> {
    let numbered = (2..).map(|number| format!("robot-{number}.urdf"));
    for name in ["robot.urdf".to_owned()].into_iter().chain(numbered) {
        let path = config.with_file_name(&name);
        if path.symlink_metadata().is_err() {
            return create(&path, text).map(|()| name);
        }
        if path.is_file() && fs::read(&path).is_ok_and(|bytes| bytes == text.as_bytes()) {
            return Ok(name);
        }
    }
    unreachable!("no folder holds every number")
}

fn create(path: &Path, text: &str) -> Result<()> {
    fs::create_dir_all(path.with_file_name(""))
        .with_context(|| format!("cannot make the folder of {}", path.display()))?;
    Destination::new(path, false)?.write(text)
}
