//! The options of a command that moves the robot, and getting from them to its actuators.

use anyhow::Result;

use super::bus::DeviceArgs;
use super::calibrate::ready_robot;
use super::files::{FileArgs, Files};
use crate::actuators::{Actuators, DryRun, ServoBuses};
use crate::control::check_way_to_rest;
use crate::robot::Robot;

#[derive(clap::Args)]
pub struct RobotArgs {
    /// Dry run: open no bus, and show the angles and motor values
    #[arg(short = 'r', long)]
    pub no_robot: bool,
    #[command(flatten)]
    pub bus: DeviceArgs,
    #[command(flatten)]
    pub files: FileArgs,
}

impl RobotArgs {
    pub fn load(&self) -> Result<Files> {
        self.bus.load(&self.files)
    }

    /// The robot as it is found, within what its servos can do, and its actuators. Nothing has torque
    /// yet. `None` if the person broke off a calibration, which opens a window unless it is `headless`.
    pub fn connect(
        &self,
        files: &Files,
        headless: bool,
    ) -> Result<Option<(Robot, Box<dyn Actuators>)>> {
        if self.no_robot {
            return Ok(Some((files.robot_or_sample()?, Box::new(DryRun))));
        }
        let devices = self.bus.choose(&files.config)?;
        let Some((robot, buses)) = ready_robot(files, &devices, headless)? else { return Ok(None) };
        let servos = ServoBuses::connect(&robot, buses)?.with_motors_as_found(&files.config)?;
        if !devices.is_sim() {
            check_way_to_rest(servos.robot())?;
        }
        Ok(Some((servos.robot().clone(), Box::new(servos))))
    }
}
