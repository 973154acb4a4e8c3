//! A robot's servos, on one bus or several, with a driver for each bus.

use std::time::Duration;

use anyhow::Result;

use super::{Actuators, Order, Torque};
use crate::config::Config;
use crate::robot::{Condition, FoundAt, Goals, JointState, Motor, MotorIndex, Robot};
use crate::servo::driver::{
    CheckedServo, Driver, DriverEvent, MotorCommand, MotorEvent, ServoSpec, check_ports,
    on_each_bus, torque_on,
};
use crate::servo::{Bus, BusStats};
use crate::telemetry::{Event, Readings};

pub struct ServoBuses {
    robot: Robot,
    /// In the order of the configuration's buses.
    drivers: Vec<Driver>,
}

impl ServoBuses {
    /// Checks every servo of every bus. Nothing is written to any.
    pub fn connect(robot: &Robot, mut buses: Vec<Bus>) -> Result<Self> {
        let (motors, max_speed) = (ServoSpec::by_bus(robot), robot.general.max_speed);
        check_ports(&mut buses, &motors)?;
        let connect = |(bus, motors): (Bus, Vec<_>)| Driver::connect(bus, &motors, max_speed);
        let drivers = on_each_bus(buses.into_iter().zip(motors), connect)?;
        Ok(Self::limiting(robot.clone(), drivers))
    }

    /// Loads the robot again, with each motor that stays at the place where its servo was found.
    pub fn with_motors_as_found(self, config: &Config) -> Result<Self> {
        let found = |motor: &Motor| {
            let checked = self.drivers[motor.bus].checked(motor.id)?;
            let radians_per_unit = checked.model.radian_per_unit();
            Some(FoundAt { value: checked.standing_position(), radians_per_unit })
        };
        Ok(Self::limiting(Robot::found_at(config, self.robot.calibration(), found)?, self.drivers))
    }

    fn limiting(mut robot: Robot, drivers: Vec<Driver>) -> Self {
        for index in (0..robot.motors().len()).map(MotorIndex) {
            drivers[robot.motor(index).bus].limit(&mut robot, index);
        }
        Self { robot, drivers }
    }

    /// The robot, kept to what its servos can do.
    pub fn robot(&self) -> &Robot {
        &self.robot
    }

    /// Those whose wires have room for intermediate goals.
    fn fast_drivers(&self) -> impl Iterator<Item = &Driver> {
        self.drivers.iter().filter(|driver| driver.intermediate_period().is_some())
    }
}

impl Actuators for ServoBuses {
    fn set_torque(&mut self, torque: Torque<'_>) -> Result<()> {
        match torque {
            Torque::On => torque_on(&mut self.drivers),
            Torque::Halt => on_each_bus(&mut self.drivers, Driver::halt).map(drop),
            Torque::Off { kept } => on_each_bus((0..).zip(&mut self.drivers), |(bus, driver)| {
                let kept = kept.iter().map(|&index| self.robot.motor(index));
                let own = kept.filter(|motor| motor.bus == bus);
                driver.torque_off(&Vec::from_iter(own.map(|motor| motor.id)))
            })
            .map(drop),
        }
    }

    fn read(&mut self, states: &mut [Option<JointState>]) {
        for (state, motor) in states.iter_mut().zip(self.robot.motors()) {
            *state = self.drivers[motor.bus].joint_state(motor.id, |value| motor.angle(value));
        }
        // The silent bus's arm may be falling, so the others wait for it as its own joints do.
        if self.drivers.iter().any(Driver::is_falling_silent) {
            let following =
                states.iter_mut().flatten().filter(|state| state.condition == Condition::Following);
            following.for_each(|state| state.condition = Condition::Lagging);
        }
    }

    fn write(&mut self, goals: &Goals, is_intermediate: bool) {
        // Intermediate goals come at the fastest bus's rate. The others take those that they have room for.
        let period = self.intermediate_period();
        for (bus, driver) in self.drivers.iter_mut().enumerate() {
            let motors = self.robot.indexed().filter(|(_, motor)| motor.bus == bus);
            let commands = motors.map(|(index, motor)| MotorCommand {
                id: motor.id,
                value: motor.value(goals.pose[index]),
                speed: goals.speeds[index.0],
            });
            match is_intermediate {
                true if driver.intermediate_period() > period && !driver.has_room_for_goals() => {}
                true => driver.write_intermediate_goals(commands),
                false => driver.write_goals(commands),
            }
        }
    }

    fn order(&mut self, order: Order) {
        match order {
            Order::Freeze(is_frozen) => {
                self.drivers.iter_mut().for_each(|driver| driver.is_frozen = is_frozen)
            }
            Order::RetryStalled => self.drivers.iter_mut().for_each(Driver::retry_stalled),
            Order::Release(index) => {
                let motor = self.robot.motor(index);
                self.drivers[motor.bus].release_at_rest(motor.id);
            }
        }
    }

    fn rearm(&mut self) -> usize {
        self.drivers.iter_mut().map(Driver::rearm).sum()
    }

    fn poll(&mut self, goals_in: Option<Duration>) -> Duration {
        for driver in &mut self.drivers {
            driver.poll(driver.intermediate_period().and(goals_in));
        }
        let goals_go_in =
            |driver: &Driver| Some(goals_in?.max(driver.wire_busy_for().unwrap_or_default()));
        let polls = self.drivers.iter().filter_map(Driver::poll_again_in);
        polls.chain(self.fast_drivers().filter_map(goals_go_in)).fold(Duration::MAX, Duration::min)
    }

    fn intermediate_period(&self) -> Option<Duration> {
        self.drivers.iter().filter_map(Driver::intermediate_period).min()
    }

    fn is_ready(&self) -> bool {
        self.fast_drivers().any(|driver| driver.wire_busy_for().is_none())
    }

    fn is_online(&self) -> bool {
        self.drivers.iter().all(Driver::is_online)
    }

    fn take_events(&mut self, events: &mut Vec<Event>) -> bool {
        let mut is_interruption = false;
        for event in self.drivers.iter_mut().flat_map(Driver::take_events) {
            // Servos share a supply: if one has been reset, others may have fallen too.
            let is_reset = matches!(event, DriverEvent::Motor { kind: MotorEvent::Restarted, .. });
            is_interruption |= is_reset || event.calls_for_easing();
            events.push(Event::Servos(event));
        }
        is_interruption
    }

    fn readings(&self) -> Option<Readings> {
        let motors = self.robot.motors().iter();
        let servos = motors.map(|motor| self.drivers[motor.bus].checked(motor.id));
        let limits = servos.clone().map(|servo| servo.map_or(0, CheckedServo::temperature_limit));
        Some(Readings {
            temperature_limits: limits.collect(),
            servos: servos.map(|servo| Some(servo?.reading)).collect(),
            lost_buses: (0..self.drivers.len())
                .filter(|&bus| !self.drivers[bus].is_online())
                .collect(),
            bus: self.drivers.iter().map(Driver::stats).reduce(BusStats::merged)?,
        })
    }
}
