//! Noticing that two buses' ports have swapped names, as they may after a reboot.

use anyhow::{Result, bail};

use super::{Finding, ServoSpec, fit_servos, on_each_bus};
use crate::servo::{Bus, scan};
use crate::text::advice::DOCTOR;

/// Fails if two buses' servos would fit their motors better with the ports exchanged.
/// `motors` has a list for each bus. Nothing is written.
pub fn check_ports(buses: &mut [Bus], motors: &[Vec<ServoSpec>]) -> Result<()> {
    if buses.len() < 2 {
        return Ok(());
    }
    let fit = on_each_bus(buses.iter_mut().zip(motors), |(bus, motors)| count_fit(bus, motors))?;
    let is_whole = |bus: usize| fit[bus] == Some(motors[bus].len());
    let pairs = (0..buses.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
    for (first, second) in pairs.filter(|&(first, second)| !(is_whole(first) && is_whole(second))) {
        if let Some(one) = count_fit(&mut buses[first], &motors[second])?
            && let Some(other) = count_fit(&mut buses[second], &motors[first])?
            && fit[first].zip(fit[second]).is_none_or(|own| one + other > own.0 + own.1)
        {
            let [first, second] = [first, second].map(|bus| buses[bus].transport().name());
            bail!(
                "the ports {first} and {second} seem to have swapped names: each has the other's servos; nothing has moved\n  \
                 In config.ini, exchange them, or better, use the stable names that `{DOCTOR}` prints."
            );
        }
    }
    Ok(())
}

/// How many motors' servos are there as they were calibrated. `None` if any bars driving the bus.
fn count_fit(bus: &mut Bus, motors: &[ServoSpec]) -> Result<Option<usize>> {
    let found = scan::examine(bus, &Vec::from_iter(motors.iter().map(|motor| motor.id)))?;
    Ok(fit_servos(&Finding::all(motors, &found, None)).ok().map(|servos| servos.len()))
}
