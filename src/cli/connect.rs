//! The options of a command that moves the robot, and getting from them to its driver.

use anyhow::Result;

use super::bus::DeviceArgs;
use super::calibrate::ready_robot;
use super::files::{FileArgs, Files};
use crate::control::check_way_to_rest;
use crate::robot::Robot;
use crate::servo::driver::Driver;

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

    /// The robot as it is found, within what its servos can do, and unless this is a dry run its driver. Nothing
    /// has torque yet. `None` if the person broke off a calibration, which opens a window unless it is `headless`.
    pub fn connect(
        &self,
        files: &Files,
        headless: bool,
    ) -> Result<Option<(Robot, Option<Driver>)>> {
        if self.no_robot {
            return Ok(Some((files.robot_or_sample()?, None)));
        }
        let device = self.bus.choose(&files.config)?;
        let Some((robot, bus)) = ready_robot(files, &device, headless)? else { return Ok(None) };
        let driver = Driver::for_robot(bus, &robot)?;
        let robot = driver.robot_as_found(&robot)?;
        if !device.is_sim() {
            check_way_to_rest(&robot)?;
        }
        Ok(Some((robot, Some(driver))))
    }
}
