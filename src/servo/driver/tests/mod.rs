//! The driver against the simulated bus, on a stepped clock. Most tests run once for each series.

mod buses;
mod feetech;
mod following;
mod grip;
mod health;
mod hidden_turns;
mod recovery;
mod resets;
mod second_servos;
mod starting;
mod wild_readings;
mod wire;
mod x_series;

use std::time::Duration;

use anyhow::Result;

use super::*;
use crate::harness::fixtures::each_series;
use crate::robot::{Condition, JointState};
use crate::servo::scan;
use crate::servo::{Family, Model, Series, ServoReading, Transport, Unusable};
use crate::sim::servos::{Alarm, Gesture, LinkFaults, RegisterWrite, SimBus, SimClock, SimServo};

const FRAME: Duration = Duration::from_micros(33_333);

fn id(id: u8) -> ServoId {
    ServoId::new(id).unwrap()
}

impl Driver {
    fn torque_on(&mut self) -> Result<()> {
        torque_on(std::slice::from_mut(self))
    }

    /// With the servo's values for angles.
    fn state(&mut self, id: ServoId) -> JointState {
        self.joint_state(id, |value| value.0.into()).unwrap()
    }

    fn reading(&self, id: ServoId) -> Option<ServoReading> {
        Some(self.checked(id)?.reading)
    }

    fn position(&self, id: ServoId) -> Option<MotorValue> {
        Some(self.reading(id)?.position)
    }
}

/// Motors `m1`, `m2`... with those ids, each at 500 with a range of 200 to 800.
struct Fixture {
    sim: SimBus,
    motors: Vec<ServoSpec>,
}

impl Fixture {
    fn new(model: Model, count: u8) -> Self {
        Self::with_servos(model, 1..=count, 1..=count)
    }

    fn with_servos(
        model: Model,
        motors: impl IntoIterator<Item = u8>,
        servos: impl IntoIterator<Item = u8>,
    ) -> Self {
        let servo = |n| SimServo::new(id(n), model, MotorValue(500));
        let motor = |n| ServoSpec {
            name: format!("m{n}"),
            id: id(n),
            range: MotorValue(200)..=MotorValue(800),
            stays: false,
            optional: false,
            radian_per_unit: Some(model.radian_per_unit()),
            may_be_geared: false,
            offset: None,
            model: None,
            sts3215_volts: None,
            jaw: None,
        };
        let sim = SimBus::new(servos.into_iter().map(servo), SimClock::stepped());
        sim.take_writes();
        Self { sim, motors: motors.into_iter().map(motor).collect() }
    }

    /// Motors `m1` and `m2` of that model, with the same range, and the second at that position.
    fn of_model(model: Model, position: u16) -> Self {
        let fixture = Self::with_servos(model, 1..=2, []);
        fixture.sim.add(SimServo::new(id(1), model, MotorValue(500)));
        fixture.sim.add(SimServo::new(id(2), model, MotorValue(position)));
        fixture
    }

    fn servo<T>(&self, n: u8, action: impl FnOnce(&mut SimServo) -> T) -> T {
        self.sim.with_servo(id(n), action).unwrap()
    }

    fn position(&self, n: u8) -> u16 {
        self.servo(n, |servo| servo.position().0)
    }

    /// Friction leaves a servo a little short of its goal.
    fn is_near(&self, position: u16, value: u16) -> bool {
        let degree = self.motors[0].radian_per_unit.unwrap().to_degrees().recip();
        f64::from(position.abs_diff(value)) <= 0.55 * degree
    }

    fn is_at(&self, n: u8, value: u16) -> bool {
        self.is_near(self.position(n), value)
    }

    fn connect(&self) -> Result<Driver> {
        Driver::connect(self.sim.open(), &self.motors, 0.0)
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
    fn stream(&self, driver: &mut Driver, value: u16, seconds: u32) -> Vec<DriverEvent> {
        self.stream_frames(driver, value, 30 * seconds)
    }

    fn stream_frames(&self, driver: &mut Driver, value: u16, frames: u32) -> Vec<DriverEvent> {
        let mut events = Vec::new();
        for _ in 0..frames {
            self.motors
                .iter()
                .for_each(|motor| _ = driver.joint_state(motor.id, |value| value.0.into()));
            driver.write_goals(self.motors.iter().map(|m| MotorCommand {
                id: m.id,
                value: MotorValue(value),
                speed: 3.0,
            }));
            self.sim.run_for(FRAME, || {
                driver.poll(None);
                driver.poll_again_in()
            });
            events.extend(driver.take_events());
        }
        assert_eq!(self.sim.collisions(), 0);
        events
    }

    /// The writes to one servo since the last look at any.
    fn writes_to(&self, n: u8) -> Vec<RegisterWrite> {
        self.sim.take_writes().into_iter().filter(|write| write.id == id(n)).collect()
    }
}

fn about(n: u8, kind: MotorEvent) -> DriverEvent {
    DriverEvent::Motor { name: format!("m{n}"), id: id(n), kind }
}

/// Every motor has gone to 700.
fn running(fixture: &Fixture) -> Driver {
    let mut driver = fixture.start();
    assert_eq!(fixture.stream(&mut driver, 700, 3), []);
    driver
}

/// A limp joint falls to 300.
fn sag(servo: &mut SimServo) {
    servo.hand = Some(Gesture::Put(MotorValue(300)));
}

/// The events, without their figures, as `m1 Stalled`.
fn gist(events: &[DriverEvent]) -> Vec<String> {
    let gist = |event: &DriverEvent| match event {
        DriverEvent::Motor { name, kind: MotorEvent::Tripped(_), .. } => format!("{name} Tripped"),
        DriverEvent::Motor { name, kind, .. } => format!("{name} {kind:?}"),
        other => format!("{other:?}"),
    };
    events.iter().map(|event| gist(event).split(" {").next().unwrap().to_owned()).collect()
}

/// Checks for a low speed, then the goal, and only then torque.
fn assert_soft_start(writes: &[RegisterWrite], position: u16) {
    let first = |has: fn(&RegisterWrite) -> bool| writes.iter().position(has).unwrap();
    let (speed, goal) = (first(|it| it.speed().is_some()), first(|it| it.goal().is_some()));
    let torque = first(|it| it.value(it.layout().torque_enable) == Some(1));
    // A servo that may be holding a stale goal gets its speed and its new goal in one write.
    let is_together =
        speed == goal && writes[0].series != Series::Protocol1 && writes[0].series != Series::Xl320;
    assert!((speed < goal || is_together) && goal < torque, "{writes:?}");
    let model = Model::ALL.into_iter().find(|model| model.series == writes[0].series).unwrap();
    assert!((1..=model.speed(0.5).get()).contains(&writes[speed].speed().unwrap()));
    let away = writes[goal].goal().unwrap().distance(MotorValue(position));
    assert!(away <= model.units_in_degrees(0.4), "{writes:?}");
}
