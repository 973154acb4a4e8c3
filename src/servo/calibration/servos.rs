//! The servos during calibration: which are limp, which are locked, and where they are.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, bail};

use crate::servo::driver::{self, CheckedServo};
use crate::servo::{Bus, torque};
use crate::units::{MotorValue, ServoId};

pub struct CalibrationServos {
    pub bus: Bus,
    /// Only these are ever written to. A second servo locks and goes limp with its first.
    pub servos: BTreeMap<ServoId, CheckedServo>,
    locked: BTreeSet<ServoId>,
}

impl CalibrationServos {
    pub fn new(bus: Bus, servos: Vec<CheckedServo>) -> Self {
        let holding = servos.iter().filter(|servo| servo.reading.torque_on);
        let locked = holding.map(CheckedServo::joint_id).collect();
        Self { bus, servos: servos.into_iter().map(|servo| (servo.id, servo)).collect(), locked }
    }

    /// One for each joint.
    pub fn ids(&self) -> BTreeSet<ServoId> {
        self.servos.values().map(CheckedServo::joint_id).collect()
    }

    pub fn any_locked(&self) -> bool {
        !self.locked.is_empty()
    }

    /// Within one turn, so that a joint that passes either end is seen to cross the seam.
    pub fn position(&mut self, id: ServoId) -> Result<MotorValue> {
        let reading = self.bus.read(id)?;
        let units = i32::from(reading.position.0).saturating_add(reading.beyond);
        Ok(MotorValue(units.rem_euclid(self.servos[&id].model.positions.into()) as u16))
    }

    /// Locks every other servo where it is, and only then lets these go. A joint in the dead zone
    /// stays limp, since any goal would be a guess, and so does one that is unfit to hold.
    pub fn free_only(&mut self, free: &BTreeSet<ServoId>) -> Result<()> {
        let to_lock = &(&self.ids() - free) - &self.locked;
        for second in self.servos.values() {
            let Some(first) = second.first.filter(|id| to_lock.contains(id)) else { continue };
            let mut reread = |servo: &CheckedServo| {
                self.bus.read(servo.id).map(|reading| CheckedServo { reading, ..servo.clone() })
            };
            if let Some(why) = reread(second)?.disagreement(&reread(&self.servos[&first])?) {
                bail!("{} {why}", second.label());
            }
        }
        self.locked.extend(&to_lock);
        let limp = driver::hold(&mut self.bus, to_lock.iter().map(|id| self.servos[id].clone()))?;
        self.locked.retain(|id| !limp.contains(id));

        let joints = free & &self.locked;
        let to_free = self.servos.values().filter(|servo| joints.contains(&servo.joint_id()));
        let to_free = Vec::from_iter(to_free.map(|servo| servo.id));
        if let Some(id) = torque::disable(&mut self.bus, &to_free)?.first() {
            bail!("cannot turn the torque of servo {id} off. Check its cable and the power supply");
        }
        self.locked.retain(|id| !free.contains(id));
        Ok(())
    }
}
