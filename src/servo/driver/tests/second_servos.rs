//! A joint's second servo, which obeys the first one's id and is in no calibration.

use super::*;
use crate::servo::family::x_series::{DRIVE_MODE, OPERATING_MODE, SECONDARY_ID};

const SECOND: u8 = 200;

/// Servo 200 is on the shaft of `m2`, and reversed, as on an Interbotix shoulder.
fn shoulder(mode: u32) -> Fixture {
    let fixture = Fixture::new(Model::XL430, 3);
    fixture.sim.for_each_servo(|servo| servo.set(OPERATING_MODE, mode));
    fixture.sim.add_second_servo(id(2), id(SECOND));
    fixture.servo(SECOND, |servo| servo.set(DRIVE_MODE, 1));
    fixture
}

fn are_limp(fixture: &Fixture) -> [bool; 2] {
    [2, SECOND].map(|n| fixture.servo(n, |servo| servo.is_limp()))
}

#[test]
fn it_is_found_on_a_lossy_bus_and_gets_its_torque_and_goals_by_the_firsts_id() {
    for mode in [3, 4] {
        let fixture = shoulder(mode);
        fixture.sim.set_faults(|faults| (faults.lost_replies, faults.echo) = (0.08, true));
        for _ in 0..10 {
            let mut driver = running(&fixture);
            assert!(driver.reading(id(SECOND)).unwrap().torque_on && fixture.is_at(SECOND, 700));
            assert_eq!(fixture.writes_to(SECOND), []);
            driver.torque_off(&[]).unwrap();
            assert_eq!(are_limp(&fixture), [true; 2]);
            fixture.sim.wait(FRAME);
            fixture.sim.take_writes();
        }
    }
}

#[test]
fn its_heat_and_its_supply_count_as_the_joints() {
    let fixture = shoulder(3);
    let mut driver = running(&fixture);
    fixture.servo(SECOND, |servo| servo.celsius = 69.0);
    assert_eq!(gist(&fixture.stream(&mut driver, 700, 1)), ["m2's second servo TooHot"]);
    assert!(driver.must_rest(id(2)) && !driver.must_rest(id(1)));
    fixture.servo(SECOND, SimServo::raise_supply);
    fixture.stream(&mut driver, 700, 1);
    driver.release_at_rest(id(2));
    fixture.stream(&mut driver, 700, 1);
    assert_eq!(are_limp(&fixture), [true; 2]);
    fixture.servo(SECOND, |servo| (servo.celsius = 40.0, servo.set_volts(12.0)));
    fixture.stream(&mut driver, 600, 2);
    assert!(!driver.must_rest(id(2)) && are_limp(&fixture) == [false; 2] && fixture.is_at(2, 600));
}

#[test]
fn while_it_is_shut_down_or_lost_the_joint_rests_and_after_a_reset_both_hold_again() {
    let fixture = shoulder(3);
    let mut driver = running(&fixture);
    fixture.servo(SECOND, |servo| servo.trip(Alarm::Overload));
    assert_eq!(gist(&fixture.stream(&mut driver, 700, 1)), ["m2's second servo Tripped"]);
    assert!(driver.must_rest(id(2)) && driver.rearm() == 1);
    let both = ["m2 Resumed", "m2's second servo Resumed"];
    assert_eq!(gist(&fixture.stream(&mut driver, 700, 3)), both);

    fixture.servo(SECOND, |servo| servo.powered = false);
    assert_eq!(gist(&fixture.stream(&mut driver, 700, 2)), ["m2's second servo Lost"]);
    assert!(driver.must_rest(id(2)));
    fixture.servo(SECOND, |servo| (servo.powered = true, servo.brown_out()));
    assert_eq!(gist(&fixture.stream(&mut driver, 700, 2)), both);

    fixture.servo(SECOND, SimServo::brown_out);
    assert_eq!(gist(&fixture.stream(&mut driver, 300, 2))[1..], both);
    assert!(!driver.must_rest(id(2)) && are_limp(&fixture) == [false; 2] && fixture.is_at(2, 300));
}

#[test]
fn its_limits_are_the_joints() {
    let fixture = shoulder(3);
    fixture.servo(SECOND, |servo| servo.set_limits(300..=600));
    let events = fixture.stream(&mut fixture.start(), 800, 2);
    assert_eq!(events, [about(2, MotorEvent::Narrowed(MotorValue(300)..=MotorValue(600)))]);
    assert!(fixture.is_at(2, 600));
}

#[test]
fn one_that_is_unfit_or_would_fight_the_first_is_refused_before_any_write() {
    for (register, value, cause) in [
        (OPERATING_MODE, 1, "wheel mode"),
        (OPERATING_MODE, 4, "Operating Mode"),
        (DRIVE_MODE, 4, "time-based"),
    ] {
        let fixture = shoulder(3);
        fixture.servo(SECOND, |servo| servo.set(register, value));
        let message = fixture.refusal();
        assert!(
            message.contains("m2's second servo (id 200)") && message.contains(cause),
            "{message}"
        );
    }
    let (apart, a_turn_apart) = (Fixture::new(Model::XL430, 2), shoulder(4));
    apart.sim.add(SimServo::new(id(SECOND), Model::XL430, MotorValue(600)));
    apart.servo(SECOND, |servo| servo.set(SECONDARY_ID, 2));
    a_turn_apart.servo(SECOND, |servo| servo.add_turns(1));
    for (fixture, cause) in [(apart, "is 9° from"), (a_turn_apart, "is 360° from")] {
        let message = fixture.connect().unwrap().torque_on().unwrap_err().to_string();
        assert!(message.contains(cause) && fixture.sim.take_writes().is_empty(), "{message}");
    }
}

#[test]
fn one_whose_reset_has_dropped_a_turn_that_the_first_keeps_stays_limp() {
    let fixture = shoulder(4);
    [2, SECOND].into_iter().for_each(|n| fixture.servo(n, |servo| servo.add_turns(1)));
    let mut driver = running(&fixture);
    fixture.servo(SECOND, SimServo::brown_out);
    assert_eq!(
        gist(&fixture.stream(&mut driver, 600, 3)),
        ["m2's second servo Misplaced(ApartFromFirst"]
    );
    assert!(
        driver.must_rest(id(2)) && are_limp(&fixture) == [false, true] && fixture.is_at(2, 600)
    );
}

#[test]
fn with_no_motors_it_is_still_its_firsts_and_is_left_out_with_that() {
    let fixture = shoulder(3);
    let joints = || {
        let found = scan::scan(&mut fixture.sim.open(), &mut |_| true).unwrap();
        let fit = fit_servos(&Finding::all(&[], &found, None)).unwrap();
        Vec::from_iter(fit.iter().map(|servo| (servo.id.get(), servo.joint_id().get())))
    };
    assert_eq!(joints(), [(1, 1), (2, 2), (3, 3), (SECOND, 2)]);
    fixture.servo(2, SimServo::set_wheel_mode);
    assert_eq!(joints(), [(1, 1), (3, 3)]);
}
