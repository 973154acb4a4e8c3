//! The simulator against figures worked out from the manuals.

use super::*;
use crate::actuators::Actuators;
use crate::config::{Calibration, Config};
use crate::robot::Robot;
use crate::servo::Framing::V1;
use crate::servo::Model;
use crate::servo::packet::{Packet, SYNC_WRITE};
use crate::text::Document;

const ID: ServoId = ServoId::FACTORY;
const SECOND: Duration = Duration::from_secs(1);

impl SimServo {
    pub fn set_limits(&mut self, limits: std::ops::RangeInclusive<u16>) {
        self.set(self.layout().lowest_position, (*limits.start()).into());
        self.set(self.layout().highest_position, (*limits.end()).into());
    }

    /// Forces the joint to that position, at once.
    pub fn push_to(&mut self, position: f64) {
        self.shaft.angle = position * self.model.radian_per_unit();
    }

    /// In N·m, on a bus that has no robot's weight.
    pub fn set_load(&mut self, torque: f64) {
        self.shaft.load = torque;
    }
}

fn mx_28(position: u16) -> SimBus {
    SimBus::new([SimServo::new(ID, Model::MX_28, MotorValue(position))], SimClock::stepped())
}

fn send(sim: &SimBus, id: ServoId, goal: u16, speed: u16) {
    let ([a, b], [c, d]) = (goal.to_le_bytes(), speed.to_le_bytes());
    let mut packet = Packet::sync(V1, SYNC_WRITE, 30, 4);
    packet.add_row(id, &[a, b, c, d]);
    sim.transport().send(&packet.encode()).unwrap();
}

fn position(sim: &SimBus, id: ServoId) -> f64 {
    sim.with_servo(id, |servo| servo.exact_position()).unwrap()
}

#[test]
fn a_level_arm_sags_while_it_holds_and_falls_when_it_is_limp() {
    let sim = SimBus::for_robot(&Robot::sample(), None, SimClock::stepped());
    // The left shoulder's two motors, and its elbow, with the arm straight out to the side.
    for (id, goal) in [(1, 530), (16, 671), (3, 500)] {
        send(&sim, ServoId::new(id).unwrap(), goal, 100);
    }
    sim.wait(3 * SECOND);
    // 0.6 of 2.4 N·m is a quarter of 9°, give or take 0.06 N·m of friction.
    let sag = (530.0 - position(&sim, ID)) * 300.0 / 1024.0;
    assert!((2.0..2.5).contains(&sag), "{sag}°");
    sim.with_servo(ID, SimServo::brown_out);
    sim.wait(SECOND);
    assert!(position(&sim, ID) < 215.0);
}

#[test]
fn a_moving_servo_trails_and_cannot_pass_its_no_load_speed() {
    let travel = |speed| {
        let sim = mx_28(0);
        send(&sim, ID, 4000, speed);
        sim.wait(SECOND);
        position(&sim, ID) * 360.0 / 4096.0
    };
    // 27.4 rpm is half of 55, so it takes half of 11°.
    assert!((164.2 - 5.5 - travel(240)).abs() < 0.7, "{}", travel(240));
    assert!((300.0..330.0).contains(&travel(0)), "{}", travel(0));
}

#[test]
fn the_torque_limit_caps_the_load_and_a_long_push_trips_it() {
    let sim = mx_28(1000);
    sim.with_servo(ID, |servo| servo.set(servo.layout().torque_limit, 512));
    sim.with_servo(ID, |servo| servo.obstruct(Some(0.0..=1100.0)));
    send(&sim, ID, 2000, 0);
    sim.wait(SECOND);
    let duty = sim.with_servo(ID, |servo| servo.duty()).unwrap();
    assert!((duty - 0.5).abs() < 0.01 && (position(&sim, ID) - 1100.0).abs() < 1e-6);
    sim.wait(4 * SECOND);
    assert_eq!(sim.with_servo(ID, |servo| servo.get(servo.layout().torque_limit)), Some(0));
}

#[test]
fn from_across_the_seam_it_goes_the_long_way_round() {
    let sim = mx_28(30);
    sim.with_servo(ID, |servo| servo.push_to(-16.0));
    assert_eq!(sim.with_servo(ID, |servo| servo.position()), Some(MotorValue(4080)));
    send(&sim, ID, 300, 0);
    sim.wait(3 * SECOND);
    assert!((position(&sim, ID) - (300.0 - 4096.0)).abs() < 5.0);
}

#[test]
fn heat_raises_the_alarm_and_shuts_it_down_unless_that_is_turned_off() {
    for is_protected in [true, false] {
        let sim = mx_28(1000);
        send(&sim, ID, 1000, 0);
        sim.with_servo(ID, |it| {
            if is_protected { it.celsius = 85.0 } else { it.heat_unprotected(85.0) }
        });
        sim.wait(SECOND);
        let (mut port, mut reply) = (sim.transport(), [0; 6]);
        port.send(&Packet::ping(V1, ID).encode()).unwrap();
        port.receive(&mut reply, SECOND).unwrap();
        assert_eq!(reply[4], 4);
        assert_eq!(sim.with_servo(ID, |servo| servo.is_limp()), Some(is_protected));
    }
}

#[test]
fn packets_take_time_and_one_sent_over_a_reply_destroys_both() {
    for (pause, collisions) in [(1500, 1), (2600, 0)] {
        let (sim, mut reply) = (mx_28(1000), [0; 6]);
        let mut port = sim.transport();
        sim.with_servo(ID, |servo| servo.baud = 57_600);
        port.set_baud(57_600);
        port.send(&Packet::ping(V1, ID).encode()).unwrap();
        sim.wait(Duration::from_micros(pause));
        send(&sim, ID, 2000, 0);
        port.receive(&mut reply, SECOND).unwrap();
        // Twelve bytes of ten bits, and the return delay.
        assert_eq!(sim.now().as_micros(), pause.max(2583).into());
        sim.wait(SECOND);
        assert_eq!(sim.collisions(), collisions);
        assert_eq!(reply == *b"\xFF\xFF\x01\x02\x00\xFC", collisions == 0);
        assert_eq!(position(&sim, ID) > 1900.0, collisions == 0);
    }
}

#[test]
fn a_real_robots_gears_and_offsets_are_simulated_on_any_model() {
    let document = |text| Document::new("file", text);
    let config = "[general]\nradianPerUnit = 360deg/4096\n[motors]\nelbow = a:zero:min b:max\n\
                  [radianPerUnit]\nelbow = 360deg/4096/2";
    let config = Config::parse(document(config)).unwrap();
    let calibration =
        Calibration::parse(document("elbow 1 a:300 b:900\n# OFFSET: elbow -85 reversed")).unwrap();
    let robot = Robot::new(&config, &calibration).unwrap();
    for model in [None, Some(Model::XL430), Some(Model::STS3215)] {
        let sim = SimBus::for_robot(&robot, model, SimClock::stepped());
        let mut events = Vec::new();
        sim.connect(&robot).unwrap().take_events(&mut events);
        assert!(events[0].to_string().contains("gear of 2.00:1"));
    }
}

fn sts3215() -> SimBus {
    SimBus::new([SimServo::new(ID, Model::STS3215, MotorValue(1000))], SimClock::stepped())
}

fn write(sim: &SimBus, address: u8, data: &[u8]) {
    let mut packet = Packet::sync(V1, SYNC_WRITE, address, data.len() as u8);
    packet.add_row(ID, data);
    sim.transport().send(&packet.encode()).unwrap();
}

#[test]
fn a_feetechs_acceleration_is_50_at_first_is_capped_and_can_be_cancelled() {
    // A goal of 4000, at full speed.
    const GOAL: [u8; 2] = [0xA0, 0x0F];
    let steps = |cap, send: fn(&SimBus)| {
        let sim = sts3215();
        sim.with_servo(ID, |servo| {
            servo.set(crate::servo::family::feetech::ACCELERATION_LIMIT, cap)
        });
        send(&sim);
        sim.wait(SECOND / 4);
        position(&sim, ID) - 1000.0
    };
    let together = |sim: &SimBus| write(sim, 41, &[254, GOAL[0], GOAL[1]]);
    let apart = |sim: &SimBus| {
        write(sim, 41, &[254]);
        write(sim, 42, &GOAL);
    };
    // 5000 steps a second squared make 156 steps, and the shaft trails by about 50.
    for slow in [steps(254, |sim| write(sim, 42, &GOAL)), steps(50, together), steps(254, apart)] {
        assert!((90.0..130.0).contains(&slow), "{slow}");
    }
    assert!(steps(254, together) > 350.0);
}

#[test]
fn a_feetech_that_was_carried_through_the_seam_goes_a_whole_turn_to_where_it_is() {
    let sim = sts3215();
    sim.with_servo(ID, |servo| servo.push_to(1000.0 + 4096.0));
    assert_eq!(
        sim.with_servo(ID, |servo| servo.registers().get(servo.layout().position)),
        Some(1000)
    );
    write(&sim, 42, &1000u16.to_le_bytes());
    sim.wait(4 * SECOND);
    assert!((position(&sim, ID) - 1000.0).abs() < 5.0);
}

#[test]
fn a_servo_that_starts_out_holding_stays_where_it_is() {
    for model in crate::harness::fixtures::each_series() {
        let sim = SimBus::new([SimServo::new(ID, model, MotorValue(500))], SimClock::stepped());
        sim.for_each_servo(SimServo::hold_where_it_is);
        sim.wait(SECOND);
        assert_eq!(
            sim.with_servo(ID, |servo| (servo.position().0, servo.is_limp())),
            Some((500, false))
        );
    }
}
