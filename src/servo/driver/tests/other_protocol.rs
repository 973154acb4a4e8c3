//! The driver on a bus that has no packets and no registers: it needs only the trait.

use std::collections::BTreeSet;
use std::io;
use std::sync::{Arc, Mutex};

use super::*;
use crate::servo::{Alarms, Identity, OperatingMode, Query, Reply, RequestStatus, ServoBus};

const LIMP: ServoReading = ServoReading {
    position: MotorValue(500),
    goal: MotorValue(20),
    speed: None,
    torque_on: false,
    has_reset_marker: false,
    torque_limit: 1.0,
    load: 0.0,
    volts: 12.0,
    celsius: 30,
    alarms: Alarms { voltage: false, overheating: false, overload: false, code: 0 },
};

/// One servo that is at its goal as soon as it has torque. The simulated bus is only its clock.
struct IdealBus {
    clock: SimBus,
    servo: Arc<Mutex<ServoReading>>,
    responders: BTreeSet<ServoId>,
    query: Query,
}

impl IdealBus {
    fn change<T>(
        &self,
        rows: &[T],
        change: impl Fn(&mut ServoReading, &T),
    ) -> Result<(), BusError> {
        let servo = &mut self.servo.lock().unwrap();
        rows.iter().for_each(|row| change(servo, row));
        if servo.torque_on {
            servo.position = servo.goal;
        }
        Ok(())
    }
}

#[rustfmt::skip]
impl ServoBus for IdealBus {
    fn transport(&self) -> &dyn Transport { &self.clock }
    fn set_baud(&mut self, _: u32) -> bool { false }
    fn reopen(&mut self) -> io::Result<()> { Ok(()) }
    fn stats(&self) -> BusStats { BusStats::default() }
    fn reset_counts(&mut self) {}
    fn responders(&self) -> &BTreeSet<ServoId> { &self.responders }
    fn backlog(&self) -> Duration { Duration::ZERO }
    fn is_reply_pending(&self) -> bool { false }
    fn round_trip(&self) -> Duration { Duration::ZERO }
    fn timeout(&self, _: u32) -> Duration { FRAME }
    fn pause(&mut self, time: Duration) -> Result<(), BusError> { self.clock.wait(time); Ok(()) }

    fn request(&mut self, id: ServoId, query: Query, _: Duration) -> Result<(), BusError> {
        self.responders.insert(id);
        self.query = query;
        Ok(())
    }

    fn poll_reply(&mut self, _: Duration) -> Result<RequestStatus, BusError> {
        Ok(RequestStatus::Replied(match self.query {
            Query::Ping => Reply::Ack,
            Query::Reading => Reply::Reading(*self.servo.lock().unwrap()),
            Query::Identity => Reply::Identity(Identity {
                model: Ok(Model::RX_28),
                mode: OperatingMode::Position,
                limits: MotorValue(0)..=MotorValue(1023),
                temperature_limit: 80,
                max_torque: 1.0,
            }),
        }))
    }

    fn write_goals(&mut self, goals: &[ServoGoal]) -> Result<(), BusError> {
        self.change(goals, |servo, it| (servo.goal, servo.speed) = (it.goal, Some(it.speed)))
    }

    fn write_speeds(&mut self, goals: &[ServoGoal]) -> Result<(), BusError> {
        self.change(goals, |servo, it| servo.speed = Some(it.speed))
    }

    fn write_torque(&mut self, ids: &[ServoId], is_on: bool) -> Result<(), BusError> {
        self.change(ids, |servo, _| servo.torque_on = is_on)
    }

    fn write_torque_off_to(&mut self, id: ServoId) -> Result<(), BusError> {
        self.write_torque(&[id], false)
    }

    fn write_reset_marker(&mut self, ids: &[ServoId], is_set: bool) -> Result<(), BusError> {
        self.change(ids, |servo, _| servo.has_reset_marker = is_set)
    }

    fn clear_shutdown(&mut self, id: ServoId, identity: &Identity) -> Result<(), BusError> {
        self.change(&[id], |servo, _| servo.torque_limit = identity.max_torque)
    }
}

#[test]
fn it_starts_softly_follows_recovers_and_lets_go() {
    let (fixture, servo) = (Fixture::with_servos([1], []), Arc::new(Mutex::new(LIMP)));
    let (clock, responders) = (fixture.sim.clone(), BTreeSet::new());
    let bus = IdealBus { clock, servo: Arc::clone(&servo), responders, query: Query::Ping };
    let mut driver = Driver::connect(Box::new(bus), &fixture.motors).unwrap();
    let state = || {
        let servo = servo.lock().unwrap();
        (servo.position.0, servo.torque_on)
    };
    driver.torque_on().unwrap();
    assert_eq!(state(), (500, true));
    assert_eq!((fixture.stream(&mut driver, 700, 1), state()), (vec![], (700, true)));

    *servo.lock().unwrap() = LIMP;
    assert_eq!(gist(&fixture.stream(&mut driver, 600, 1)), ["m1 Restarted", "m1 Resumed"]);
    servo.lock().unwrap().torque_limit = 0.0;
    assert_eq!(gist(&fixture.stream(&mut driver, 600, 1)), ["m1 Tripped"]);
    driver.rearm();
    assert_eq!(gist(&fixture.stream(&mut driver, 400, 1)), ["m1 Resumed"]);
    driver.torque_off().unwrap();
    assert_eq!(state(), (400, false));
}
