//! Noticing that two buses' ports have swapped names, as they may after a reboot.

use anyhow::{Result, bail};

use super::verify::verify;
use super::{ServoSpec, on_each_bus};
use crate::servo::{Bus, scan};
use crate::text::advice::DOCTOR;

/// Fails if a bus's servos do not fit its motors, but would with another bus's port in its place.
/// `motors` has a list for each bus. Nothing is written.
pub fn check_ports(buses: &mut [Bus], motors: &[Vec<ServoSpec>]) -> Result<()> {
    if buses.len() < 2 {
        return Ok(());
    }
    let fit = on_each_bus(buses.iter_mut().zip(motors), |(bus, motors)| fits(bus, motors))?;
    let pairs = (0..buses.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
    for (first, second) in pairs.filter(|&(first, second)| !(fit[first] && fit[second])) {
        if fits(&mut buses[first], &motors[second])? && fits(&mut buses[second], &motors[first])? {
            let [first, second] = [first, second].map(|bus| buses[bus].transport().name());
            bail!(
                "the ports {first} and {second} seem to have swapped names: each has the other's servos; nothing has moved\n  \
                 In config.ini, exchange them, or better, use the stable names that `{DOCTOR}` prints."
            );
        }
    }
    Ok(())
}

/// Whether every motor's servo is there, as it was calibrated.
fn fits(bus: &mut Bus, motors: &[ServoSpec]) -> Result<bool> {
    let found = scan::examine(bus, &Vec::from_iter(motors.iter().map(|motor| motor.id)))?;
    Ok(motors.iter().all(|motor| verify(motor, &found[&motor.id]).is_ok()))
}
