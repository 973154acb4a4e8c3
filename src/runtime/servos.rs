//! The robot's end of the control: a driver, or nothing in a dry run, spoken to in poses.

use anyhow::Result;

use crate::history::{Event, Readings};
use crate::robot::driver::{self, Driver, Goal};
use crate::robot::{Goals, Motor, Pose, Robot};
use crate::servo::MotorValue;

pub struct Servos {
    robot: Robot,
    driver: Option<Driver>,
}

impl Servos {
    /// Turns torque on. From here on, dropping it lowers the robot to its rest pose.
    pub fn engage(robot: &Robot, mut driver: Option<Driver>) -> Result<Servos> {
        if let Some(driver) = &mut driver {
            driver.torque_on()?;
        }
        Ok(Servos { robot: robot.clone(), driver })
    }

    pub fn is_dry_run(&self) -> bool {
        self.driver.is_none()
    }

    pub fn is_online(&self) -> bool {
        self.driver.as_ref().is_none_or(Driver::is_online)
    }

    /// Where the servos were last read to be. Motors that have none keep their angle in `assumed`.
    pub fn measured(&self, assumed: &Pose) -> Pose {
        let angle = |(index, motor): (_, &Motor)| {
            let position = self.driver.as_ref().and_then(|driver| driver.position(motor.id));
            position.map_or(assumed[index], |value| motor.angle(value))
        };
        self.robot.indexed().map(angle).collect()
    }

    /// Whether every servo that has torque was last read near that pose.
    pub fn are_at(&self, pose: &Pose) -> bool {
        /// Radians. More than a loaded servo sags.
        const NEAR: f64 = 0.1;
        let Some(driver) = &self.driver else { return true };
        let mut goals = self.robot.motors().iter().zip(self.values(pose));
        goals.all(|(motor, goal)| {
            let position = driver.position(motor.id).filter(|_| driver.is_holding(motor.id));
            position.is_none_or(|at| f64::from(at.distance(goal)) * motor.radians_per_unit() < NEAR)
        })
    }

    pub fn send(&mut self, goals: &Goals) {
        let Some(driver) = &mut self.driver else { return };
        driver.send(self.robot.indexed().map(|(index, motor)| Goal {
            id: motor.id,
            value: motor.value(goals.pose[index]),
            speed: goals.speeds[index.0],
        }));
    }

    /// What [`Self::send`] makes of a pose, within the servos' own limits.
    pub fn values(&self, pose: &Pose) -> Vec<MotorValue> {
        let value = |(index, motor): (_, &Motor)| {
            let value = motor.value(pose[index]);
            let range = self.driver.as_ref().and_then(|driver| driver.range(motor.id));
            range.map_or(value, |range| value.clamp(*range.start(), *range.end()))
        };
        self.robot.indexed().map(value).collect()
    }

    /// Collects the servos' news. If some are no longer where `sent` put them, returns the pose
    /// from which to start again.
    pub fn poll(&mut self, sent: &Pose, events: &mut Vec<Event>) -> Option<Pose> {
        let mut restart: Option<Pose> = None;
        for event in self.driver.as_mut()?.poll() {
            if event.calls_for_easing() {
                let (measured, pose) =
                    (self.measured(sent), restart.get_or_insert_with(|| sent.clone()));
                for (index, motor) in self.robot.indexed() {
                    // The others' readings are up to a round of polling old, and would pull them back.
                    if !matches!(event, driver::Event::Motor { id, .. } if id != motor.id) {
                        pose[index] = measured[index];
                    }
                }
            }
            events.push(Event::Servos(event));
        }
        restart
    }

    pub fn readings(&self) -> Option<Readings> {
        let driver = self.driver.as_ref()?;
        let servos = self.robot.motors().iter().map(|motor| driver.reading(motor.id)).collect();
        Some(Readings { servos, bus: driver.stats() })
    }

    pub fn rearm(&mut self) -> usize {
        self.driver.as_mut().map_or(0, Driver::rearm)
    }

    pub fn release(&mut self) -> Result<()> {
        self.driver.as_mut().map_or(Ok(()), Driver::torque_off)
    }

    pub fn halt(&mut self) -> Result<()> {
        self.driver.as_mut().map_or(Ok(()), Driver::halt)
    }
}
