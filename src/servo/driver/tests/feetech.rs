//! What only a Feetech can get wrong.

use super::*;
use crate::servo::family::feetech::*;

fn sts3215s() -> Fixture {
    Fixture::new(Model::STS3215, 2)
}

#[test]
fn a_speed_means_the_same_whatever_the_phase() {
    for phase in [0x00, 0x04, 0x08, 0x0C, 0x1C] {
        let fixture = sts3215s();
        fixture.servo(2, |servo| servo.set(PHASE, phase));
        let mut driver = fixture.start();
        fixture.sim.wait(FRAME);
        driver.write_goals([MotorCommand { id: id(2), value: MotorValue(800), speed: 0.31 }]);
        fixture.sim.wait(Duration::from_secs(1));
        // 0.31 rad is 202 steps.
        assert!((680..705).contains(&fixture.position(2)), "{phase}: {}", fixture.position(2));
        driver.write_goals([MotorCommand { id: id(2), value: MotorValue(200), speed: 0.0 }]);
        fixture.sim.wait(FRAME);
        assert_eq!(fixture.writes_to(2).last().unwrap().speed(), Some(1));
    }
}

#[test]
fn one_that_has_counted_a_turn_or_passed_0_gets_no_goal() {
    for position in [4596, -3596, -20] {
        let fixture = sts3215s();
        fixture.servo(2, |servo| servo.set(PHASE, 0x1C));
        fixture.servo(2, |servo| servo.push_to(position.into()));
        let message = fixture.connect().unwrap().torque_on().unwrap_err().to_string();
        assert!(message.contains(&format!("m2 (id 2) is at {position}, outside")), "{message}");
        assert_eq!(fixture.sim.take_writes(), []);
    }
}

#[test]
fn one_that_starts_with_torque_and_a_goal_of_0_stays_where_it_is() {
    let fixture = Fixture::new(Model::STS3215, 16);
    // With this phase, it is the speed of 0 that keeps it still.
    fixture.sim.for_each_servo(|servo| servo.set(PHASE, 0x04));
    fixture.sim.for_each_servo(SimServo::turn_torque_on);
    let mut driver = fixture.start();
    let writes = fixture.sim.take_writes();
    assert!(writes.iter().all(|write| write.position == MotorValue(500)), "{writes:?}");
    fixture.stream(&mut driver, 700, 1);
    fixture.servo(2, SimServo::brown_out);
    fixture.servo(2, SimServo::turn_torque_on);
    assert_eq!(gist(&fixture.stream(&mut driver, 700, 1)), ["m2 Restarted", "m2 Resumed"]);
}

#[test]
fn a_lasting_load_is_named_by_the_servos_own_rule_even_if_each_goal_clears_the_alarm() {
    // Each error is enough for the overload, and too small for a stall.
    for (gain, percent, hundredths, degrees) in
        [(64, 80, 200, 4.5), (16, 25, 200, 6.0), (32, 50, 60, 6.0)]
    {
        for goal_clears_overload in [false, true] {
            let fixture = sts3215s();
            fixture.servo(2, |servo| {
                servo.quirks.goal_clears_overload = goal_clears_overload;
                servo.set(GAIN.register, gain);
                servo.set(OVERLOAD_TORQUE, percent);
                servo.set(OVERLOAD_TIME, hundredths);
            });
            let mut driver = running(&fixture);
            fixture.servo(2, SimServo::jam);
            let goal = fixture.position(2) - Model::STS3215.units_in_degrees(degrees);
            let events = gist(&fixture.stream(&mut driver, goal, 4));
            assert_eq!(events[0], "m2 Strained");
            assert!(goal_clears_overload || events[1..] == ["m2 Tripped"], "{events:?}");
        }
    }
}

#[test]
fn modes_in_which_a_goal_is_no_position_are_refused_with_their_fix() {
    for (register, value, cause) in [
        (OPERATING_MODE, 2, "wheel mode"),
        (OPERATING_MODE, 3, "step mode"),
        (LAYOUT.highest_position, 0, "multi-turn mode"),
        // An HLS3625 and an SCS0009.
        (LAYOUT.model, 4618, "unknown model number 4618. The known Feetech STS models are"),
        (LAYOUT.model, 1284, "unknown model number 1284"),
    ] {
        let fixture = sts3215s();
        fixture.servo(2, |servo| servo.set(register, value));
        let message = fixture.refusal();
        assert!(message.contains(cause) && !message.contains("Dynamixel"), "{message}");
    }
}

#[test]
fn an_sts3215_gets_over_8_4_volts_only_by_the_factorys_limit_or_the_users_word() {
    const ASKS: &str = "add `sts3215Voltage = 12`";
    const TOO_HIGH: &str = "is rated for 8.4 V at most";
    for (limit, word, volts, refusal) in [
        (140, None, 12.0, None),
        (120, None, 8.4, None),
        (120, Some(12.0), 12.0, None),
        (120, None, 8.5, Some(ASKS)),
        (160, None, 12.0, Some(ASKS)),
        (80, None, 12.0, Some(TOO_HIGH)),
        (80, Some(12.0), 12.0, Some(TOO_HIGH)),
        (140, Some(7.4), 12.0, Some(TOO_HIGH)),
    ] {
        let mut fixture = sts3215s();
        fixture.motors[1].sts3215_volts = word;
        fixture.servo(2, |servo| (servo.set(LAYOUT.most_voltage, limit), servo.set_volts(volts)));
        match refusal {
            Some(cause) => assert!(fixture.refusal().contains(cause), "{limit} on {volts} V"),
            None => drop(running(&fixture)),
        }
    }
}

#[test]
fn one_of_unknown_kind_that_comes_back_on_12_volts_gets_no_torque() {
    let fixture = Fixture::new(Model::STS3215_7V4, 1);
    let mut driver = running(&fixture);
    fixture.servo(1, |servo| servo.powered = false);
    fixture.stream(&mut driver, 700, 4);
    fixture.servo(1, |servo| (servo.powered = true, servo.brown_out(), servo.set_volts(12.0)));
    fixture.sim.take_writes();
    assert_eq!(gist(&fixture.stream(&mut driver, 700, 3)), ["m1 Overvoltage", "Reconnected"]);
    assert_eq!(fixture.writes_to(1), []);
}

#[test]
fn every_goal_carries_the_greatest_acceleration_so_that_a_reset_cannot_take_it_away() {
    let fixture = sts3215s();
    running(&fixture);
    let writes = fixture.writes_to(2);
    assert!(writes.iter().all(|it| it.value(ACCELERATION) == it.goal().map(|_| 254)));
    assert!(writes.len() > 90);
}

#[test]
fn the_marker_never_raises_the_torque_limit_and_a_slow_acceleration_is_replaced() {
    for (max_torque, limit, marked) in [(1000, 1000, 999), (500, 500, 499), (1000, 300, 300)] {
        let fixture = sts3215s();
        fixture.servo(2, |servo| {
            servo.set(LAYOUT.max_torque, max_torque);
            servo.set(LAYOUT.torque_limit, limit);
            servo.set(ACCELERATION, 1);
        });
        let mut driver = running(&fixture);
        assert_eq!(fixture.servo(2, |servo| servo.get(LAYOUT.torque_limit)), marked);
        fixture.servo(2, SimServo::brown_out);
        assert_eq!(gist(&fixture.stream(&mut driver, 700, 1)), ["m2 Restarted", "m2 Resumed"]);
    }
}

#[test]
fn one_that_an_overload_has_weakened_loses_the_rest_of_its_torque_to_heat_or_volts() {
    for harm in [|servo: &mut SimServo| servo.heat_unprotected(95.0), SimServo::raise_supply] {
        let fixture = sts3215s();
        let mut driver = running(&fixture);
        fixture.servo(2, |servo| servo.trip(Alarm::Overload));
        fixture.stream(&mut driver, 700, 1);
        assert_eq!(driver.state(id(2)).condition, Condition::Weakened);
        fixture.servo(2, harm);
        fixture.stream(&mut driver, 700, 1);
        assert_eq!(fixture.servo(2, |servo| servo.get(LAYOUT.torque_enable)), 0);
    }
}
