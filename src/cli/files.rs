//! Finding `config.ini` and `calibration.txt`.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use crate::config::{Calibration, Config};
use crate::mission::Mission;
use crate::platform::quote_for_shell;
use crate::robot::{Robot, check_calibrated, nominal_calibration};
use crate::servo::Model;
use crate::sim::servos::sample_for;
use crate::text::advice::{CALIBRATE, FILE_OPTIONS};
use crate::text::{Document, Problems};

pub const CONFIG_NAME: &str = "config.ini";
const CALIBRATION_NAME: &str = "calibration.txt";

#[derive(clap::Args, Clone, Debug, Default)]
pub struct FileArgs {
    /// The robot's description [default: config.ini in this folder, then in your configuration
    /// folder, else the built-in copy]
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// The motors' ids and positions [default: calibration.txt beside config.ini]
    #[arg(long, value_name = "FILE")]
    pub calibration: Option<PathBuf>,
}

/// The two files, each valid by itself. The calibration may be absent or incomplete.
pub struct Files {
    pub config: Config,
    config_folder: PathBuf,
    /// `None` if nothing is at `calibration_path`.
    pub calibration: Option<Calibration>,
    /// Where the calibration is, or is to be saved. Its folder may not exist yet.
    pub calibration_path: PathBuf,
    pub calibration_was_named: bool,
}

impl FileArgs {
    /// Reads both files, and reports the mistakes of both at once.
    pub fn load(&self) -> Result<Files> {
        let option = |(name, path): (&str, &Option<PathBuf>)| {
            Some(format!(" --{name} {}", quote_for_shell(&path.as_ref()?.to_string_lossy())))
        };
        let named = [("config", &self.config), ("calibration", &self.calibration)];
        FILE_OPTIONS.get_or_init(|| named.into_iter().filter_map(option).collect());
        let config_path = self.config.clone().or_else(|| find(CONFIG_NAME));
        let calibration_path = self.calibration.clone().unwrap_or_else(|| match &config_path {
            Some(path) => path.with_file_name(CALIBRATION_NAME),
            None => find(CALIBRATION_NAME).unwrap_or_else(|| CALIBRATION_NAME.into()),
        });
        let config = match &config_path {
            Some(path) => Config::read(path),
            None => Ok(Config::built_in()),
        };
        let calibration = match calibration_path.try_exists() {
            Ok(false) => Ok(None),
            _ => read_calibration(&calibration_path, config.as_ref().ok()).map(Some),
        };
        let (config, calibration) = Problems::both(config, calibration)?;
        log::debug!("configuration: {}", config.document.name());
        let lack = if calibration.is_some() { "" } else { ", which does not exist" };
        log::debug!("calibration: {}{lack}", calibration_path.display());
        let calibration_was_named = self.calibration.is_some();
        let config_folder = config_path.map(|path| path.with_file_name("")).unwrap_or_default();
        Ok(Files { config, config_folder, calibration, calibration_path, calibration_was_named })
    }
}

impl Files {
    /// The robot as the calibration file describes it.
    pub fn robot(&self) -> Result<Robot> {
        match &self.calibration {
            Some(calibration) => Ok(Robot::new(&self.config, calibration)?),
            None => bail!(
                "{} does not exist\n  To make it, run: {CALIBRATE}",
                self.calibration_path.display()
            ),
        }
    }

    /// For commands that drive no real bus: without a calibration file, the limits of a URDF or the
    /// built-in sample serve, unless `--calibration` named the file or the sample is of another robot.
    pub fn robot_or_sample(&self) -> Result<Robot> {
        let sample = nominal_calibration(&self.config).unwrap_or_else(Calibration::built_in);
        let fits = self.config.missing_from(&sample).iter().all(|missing| !missing.is_needed());
        if self.calibration.is_none() && !self.calibration_was_named && fits {
            return Ok(Robot::new(&self.config, &sample)?);
        }
        self.robot()
    }

    /// Puts the sample robot in a simulated model's units. Anybody's own files are left as they are.
    pub fn with_sample_for(self, model: Option<Model>) -> Result<Self> {
        let Some(model) = model else { return Ok(self) };
        let Ok(robot) = self.robot_or_sample() else { return Ok(self) };
        let has_sample_units = robot.motors().iter().all(|motor| !motor.has_own_unit)
            && self.config.urdf.is_none()
            && Model::RX_28.has_unit(self.config.general.radian_per_unit);
        if !robot.calibration().is_sample
            || !has_sample_units
            || model.positions == Model::RX_28.positions
        {
            return Ok(self);
        }
        log::debug!("the sample robot is put in the units of an {}", model.name);
        let (config, sample) = sample_for(model, &self.config, robot.calibration())?;
        Ok(Self { config, calibration: Some(sample), ..self })
    }

    /// The mission that `idleMission` names, checked whole for this robot.
    pub fn idle_mission(&self, robot: &Robot) -> Result<Option<Mission>> {
        let Some((name, line)) = &self.config.general.idle_mission else { return Ok(None) };
        let file = self.config.document.name();
        let path = self.config_folder.join(name);
        if !path.is_file() {
            let message = format!(
                "idleMission: there is no file {}\n  Its path starts from the folder of {file}",
                path.display()
            );
            return Err(Problems::one(file, Some(*line), message).into());
        }
        Ok(Some(Mission::parse(&Document::read(&path)?, robot)?))
    }
}

/// A file that reads well is not held against the configuration yet, but for its ids, since
/// `calibrate` can mend it.
fn read_calibration(path: &Path, config: Option<&Config>) -> Result<Calibration, Problems> {
    let (calibration, mut problems) = Calibration::salvage(Document::read(path)?);
    config.iter().for_each(|config| config.check_ids(&calibration, &mut problems));
    let was_read = !calibration.document.text().is_empty();
    if let Some(config) = config.filter(|_| was_read && !problems.is_empty()) {
        check_calibrated(config, &calibration, &mut problems);
    }
    problems.or(calibration)
}

/// The file of that name in the current folder, else in the user's configuration folder.
fn find(name: &str) -> Option<PathBuf> {
    let places = [Some(PathBuf::from(name)), user_folder().map(|folder| folder.join(name))];
    places.into_iter().flatten().find(|path| path.symlink_metadata().is_ok())
}

/// This program's folder among the user's configuration.
pub fn user_folder() -> Option<PathBuf> {
    let variable = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let base = variable("XDG_CONFIG_HOME")
        .or_else(|| variable("APPDATA"))
        .or_else(|| Some(variable("HOME")?.join(Path::new(".config"))))?;
    Some(base.join("acroban-kinect"))
}
