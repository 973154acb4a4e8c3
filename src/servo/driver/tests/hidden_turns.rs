//! A Feetech that steers by a turn which its position does not show.

use super::*;
use crate::servo::family::feetech::{GAIN, INTEGRAL_GAIN};

const DEGREE: f64 = 4096.0 / 360.0;

fn sts3215s(gain: u32, position: u16) -> Fixture {
    let fixture = Fixture::of_model(Model::STS3215, position);
    fixture.sim.for_each_servo(|servo| servo.set(GAIN.register, gain));
    fixture
}

/// The start must fail for `m2` alone, and leave both limp. Returns the degrees that it moved.
#[track_caller]
fn failed_start(fixture: &Fixture) -> f64 {
    let before = fixture.servo(2, |servo| servo.exact_position());
    let message = fixture.connect().unwrap().torque_on().unwrap_err().to_string();
    assert!(message.contains("m2 (id 2) left its goal") && !message.contains("m1"), "{message}");
    assert!(message.contains("off and on") && message.contains("are limp"), "{message}");
    fixture.sim.wait(Duration::from_secs(1));
    fixture.sim.for_each_servo(|servo| assert!(servo.is_limp()));
    (fixture.servo(2, |servo| servo.exact_position()) - before) / DEGREE
}

#[test]
fn one_that_leaves_its_goal_is_let_go_within_its_sag_and_holds_once_it_is_reset() {
    for (gain, turns, most) in [(32, 1, 13.0), (32, -1, 13.0), (16, 1, 22.0), (16, -3, 22.0)] {
        let fixture = sts3215s(gain, 500);
        fixture.servo(2, |servo| servo.add_turns(turns));
        let moved = failed_start(&fixture);
        assert!((5.0..most).contains(&(-moved * f64::from(turns.signum()))), "{moved}");
        fixture.servo(2, SimServo::brown_out);
        running(&fixture);
    }
}

#[test]
fn one_that_creeps_into_its_range_is_let_go_when_it_overshoots() {
    // It is 20° beyond its range.
    let fixture = sts3215s(32, 1028);
    fixture.servo(2, |servo| servo.add_turns(1));
    assert!((-33.0..-25.0).contains(&failed_start(&fixture)));
}

#[test]
fn one_that_rests_on_a_stop_is_let_go_when_it_pushes() {
    for (gain, position) in [(32, 200), (16, 200), (16, 160)] {
        let fixture = sts3215s(gain, position);
        fixture.servo(2, |servo| servo.obstruct(Some(position.into()..=900.0)));
        fixture.servo(2, |servo| servo.add_turns(1));
        assert!(failed_start(&fixture).abs() < 0.1);
        assert!(fixture.servo(2, |servo| !servo.has_shut_down()));
    }
}

#[test]
fn no_distance_from_a_stop_and_no_torque_limit_lets_it_pass_for_sag() {
    for (gain, limit) in [(32, 1.0), (32, 0.5), (16, 1.0), (16, 0.5)] {
        for degrees in 0..20 {
            let fixture = sts3215s(gain, 600);
            fixture.servo(2, |servo| {
                servo.obstruct(Some(600.0 - f64::from(degrees) * DEGREE..=900.0));
                servo.limit_torque(limit);
                servo.add_turns(1);
            });
            failed_start(&fixture);
        }
    }
}

#[test]
fn during_a_run_it_stays_limp_through_an_outage_until_it_is_switched_off_and_on() {
    let fixture = sts3215s(16, 500);
    let mut driver = running(&fixture);
    fixture.servo(2, |servo| servo.trip(Alarm::Overload));
    fixture.stream(&mut driver, 700, 1);
    fixture.servo(2, |servo| {
        servo.set(servo.layout().torque_enable, 0);
        servo.add_turns(1);
    });
    driver.rearm();
    assert_eq!(gist(&fixture.stream(&mut driver, 700, 3)), ["m2 RanAway"]);
    for is_unplugged in [true, false] {
        fixture.sim.set_faults(|faults| faults.unplugged = is_unplugged);
        driver.rearm();
        fixture.stream(&mut driver, 700, 2);
    }
    assert!(fixture.servo(2, |servo| servo.is_limp()) && fixture.position(2) > 400);
    fixture.servo(2, SimServo::brown_out);
    assert_eq!(gist(&fixture.stream(&mut driver, 700, 2)), ["m2 Resumed"]);
}

#[test]
fn a_joint_that_sags_or_was_falling_keeps_its_torque() {
    for (gain, integral, newton_metres) in [(32, 0, 2.0), (16, 0, 2.0), (16, 0, -0.5), (32, 4, 2.0)]
    {
        let mut fixture = sts3215s(gain, 2000);
        fixture.motors[1].range = MotorValue(200)..=MotorValue(3900);
        fixture.servo(2, |servo| servo.set(INTEGRAL_GAIN, integral));
        let mut driver = fixture.start();
        fixture.servo(2, |servo| servo.set_load(newton_metres));
        assert_eq!(fixture.stream(&mut driver, 2000, 4), []);
        fixture.servo(2, SimServo::brown_out);
        assert_eq!(gist(&fixture.stream(&mut driver, 2000, 4)), ["m2 Restarted", "m2 Resumed"]);
    }
}

#[test]
fn a_joint_that_is_found_holding_a_heavy_load_keeps_its_torque_and_its_place() {
    for (gain, newton_metres) in [(32, 2.0), (16, 2.0), (16, -1.5)] {
        let fixture = sts3215s(gain, 500);
        fixture.servo(2, |servo| {
            servo.hold_where_it_is();
            servo.set_load(newton_metres);
        });
        fixture.sim.wait(Duration::from_secs(1));
        let sagged = fixture.position(2);
        fixture.start();
        assert!(fixture.servo(2, |servo| !servo.is_limp()) && fixture.is_at(2, sagged));
    }
}
