//! The driver on a bus that has no packets and no registers: it needs only the trait.

use std::collections::BTreeMap;
use std::io;
use std::sync::{Arc, Mutex};

use super::*;
use crate::servo::{Framing, Identity, Query, Reply, RequestStatus, ServoBus};

fn limp() -> ServoReading {
    ServoReading {
        goal: MotorValue(20),
        torque_on: false,
        ..ServoReading::holding(MotorValue(500))
    }
}

/// One servo that is at its goal as soon as it has torque. The simulated bus is only its clock.
struct IdealBus {
    clock: SimBus,
    servo: Arc<Mutex<ServoReading>>,
    responders: BTreeMap<ServoId, Framing>,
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
    fn responders(&self) -> &BTreeMap<ServoId, Framing> { &self.responders }
    fn backlog(&self) -> Duration { Duration::ZERO }
    fn is_reply_pending(&self) -> bool { false }
    fn is_late_reply_possible(&self) -> bool { false }
    fn seek_in(&mut self, _: Framing) {}
    fn round_trip(&self, _: ServoId) -> Duration { Duration::ZERO }
    fn sync_read_capacity(&self, _: ServoId, _: Duration) -> usize { 0 }
    fn request_readings(&mut self, _: &[ServoId], _: Duration) -> Result<(), BusError> { Ok(()) }
    fn roll_call(&mut self) -> Result<Vec<ServoId>, BusError> { Ok(vec![]) }
    fn latency(&self) -> Duration { Duration::ZERO }
    fn timeout(&self, _: u32) -> Duration { FRAME }
    fn pause(&mut self, time: Duration) -> Result<(), BusError> { self.clock.wait(time); Ok(()) }

    fn request(&mut self, id: ServoId, query: Query, _: Duration) -> Result<(), BusError> {
        self.responders.insert(id, Framing::V1);
        self.query = query;
        Ok(())
    }

    fn poll_reply(&mut self, _: Duration) -> Result<RequestStatus, BusError> {
        Ok(RequestStatus::Replied(id(1), match self.query {
            Query::Ping => Reply::Ack,
            Query::Reading => Reply::Reading(*self.servo.lock().unwrap()),
            Query::ShortIdentity => Reply::ShortIdentity(None),
            Query::Identity => Reply::Identity(Ok(Identity {
                model: Model::RX_28,
                bad_setting: None,
                limits: MotorValue(0)..=MotorValue(1023),
                offset: None,
                secondary_id: None,
                temperature_limit: 80,
                has_max_torque: true,
                keeps_turns: false,
                voltage_limits: 6.0..=19.0,
                acceleration: None,
                overload: None,
                is_proportional: false,
            })),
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

    fn clear_shutdown(&mut self, id: ServoId) -> Result<(), BusError> {
        self.change(&[id], |servo, _| servo.torque_limit = 1.0)
    }
}

#[test]
fn it_starts_softly_follows_recovers_and_lets_go() {
    let (fixture, servo) =
        (Fixture::with_servos(Model::RX_28, [1], []), Arc::new(Mutex::new(limp())));
    let (clock, responders) = (fixture.sim.clone(), BTreeMap::new());
    let bus = IdealBus { clock, servo: Arc::clone(&servo), responders, query: Query::Ping };
    let mut driver = Driver::connect(Box::new(bus), &fixture.motors).unwrap();
    let state = || {
        let servo = servo.lock().unwrap();
        (servo.position.0, servo.torque_on)
    };
    driver.torque_on().unwrap();
    assert_eq!(state(), (500, true));
    assert_eq!((fixture.stream(&mut driver, 700, 1), state()), (vec![], (700, true)));

    *servo.lock().unwrap() = limp();
    assert_eq!(gist(&fixture.stream(&mut driver, 600, 1)), ["m1 Restarted", "m1 Resumed"]);
    servo.lock().unwrap().torque_limit = 0.0;
    assert_eq!(gist(&fixture.stream(&mut driver, 600, 1)), ["m1 Tripped"]);
    driver.rearm();
    assert_eq!(gist(&fixture.stream(&mut driver, 400, 1)), ["m1 Resumed"]);
    driver.torque_off(&[]).unwrap();
    assert_eq!(state(), (400, false));
}
