//! The driver against the simulated bus, on a stepped clock.

mod recovery;
mod starting;
mod wire;

use std::time::Duration;

use super::*;
use crate::dynamixel::registers::*;
use crate::dynamixel::{Alarms, Model, Transport};
use crate::sim::servos::{Clock, Faults, SimBus, SimServo, Written};

const FRAME: Duration = Duration::from_micros(33_333);

fn id(id: u8) -> ServoId {
    ServoId::new(id).unwrap()
}

/// Motors `m1`, `m2`... with those ids, each an RX-28 at 500 with a range of 200 to 800.
struct Rig {
    sim: SimBus,
    motors: Vec<MotorSpec>,
}

impl Rig {
    fn new(count: u8) -> Self {
        Self::with_servos(1..=count, 1..=count)
    }

    fn with_servos(
        motors: impl IntoIterator<Item = u8>,
        servos: impl IntoIterator<Item = u8>,
    ) -> Self {
        let servo = |n| SimServo::new(id(n), Model::RX_28, MotorValue(500));
        let motor = |n| MotorSpec {
            name: format!("m{n}"),
            id: id(n),
            range: MotorValue(200)..=MotorValue(800),
            optional: false,
            radian_per_unit: Some(Model::RX_28.radian_per_unit()),
        };
        let sim = SimBus::new(servos.into_iter().map(servo), Clock::stepped());
        sim.take_writes();
        Self { sim, motors: motors.into_iter().map(motor).collect() }
    }

    fn servo<T>(&self, n: u8, action: impl FnOnce(&mut SimServo) -> T) -> T {
        self.sim.with_servo(id(n), action).unwrap()
    }

    fn position(&self, n: u8) -> u16 {
        self.servo(n, |servo| servo.position().0)
    }

    fn connect(&self) -> Result<Driver> {
        Driver::connect(Bus::new(self.sim.transport()), &self.motors)
    }

    /// The message of a refused start, which must have written nothing.
    fn refusal(&self) -> String {
        let message = self.connect().err().unwrap().to_string();
        assert_eq!(self.sim.take_writes(), []);
        message
    }

    fn start(&self) -> Driver {
        let mut driver = self.connect().unwrap();
        driver.torque_on().unwrap();
        driver
    }

    /// Sends every motor to `value` at 30 frames a second.
    fn stream(&self, driver: &mut Driver, value: u16, seconds: u32) -> Vec<Event> {
        let mut events = Vec::new();
        for _ in 0..30 * seconds {
            driver.send(self.motors.iter().map(|m| Goal {
                id: m.id,
                value: MotorValue(value),
                speed: 3.0,
            }));
            self.sim.wait(FRAME);
            events.extend(driver.poll());
        }
        events
    }

    /// The writes to one servo since the last look at any.
    fn writes_to(&self, n: u8) -> Vec<Written> {
        self.sim.take_writes().into_iter().filter(|write| write.id == id(n)).collect()
    }
}

fn about(n: u8, news: MotorNews) -> Event {
    Event::Motor { name: format!("m{n}"), id: id(n), news }
}

/// Checks for a low speed, then the goal, and only then torque.
fn assert_soft_start(writes: &[Written], position: u16) {
    let first = |address| writes.iter().position(|write| write.address == address).unwrap();
    assert!(first(SPEED) < first(GOAL) && first(GOAL) < first(TORQUE_ENABLE), "{writes:?}");
    assert!((1..50).contains(&writes[first(SPEED)].word(SPEED).unwrap()));
    assert_eq!(writes[first(GOAL)].word(GOAL), Some(position));
}
