//! Heat, volts and load, by each model's rating.

use super::*;

#[test]
fn heat_and_voltage_are_each_told_once_while_they_hover() {
    let fixture = Fixture::new(3);
    let mut driver = running(&fixture);
    let mut events = Vec::new();
    for (celsius, low, high) in [(71.0, 105, 189), (69.0, 112, 187), (72.0, 104, 190)] {
        fixture.servo(1, |servo| servo.celsius = celsius);
        fixture.servo(2, |servo| servo.set_byte(VOLTAGE, low));
        fixture.servo(3, |servo| servo.set_byte(VOLTAGE, high));
        events.extend(fixture.stream(&mut driver, 700, 1));
    }
    assert_eq!(events.len(), 3, "{events:?}");
    assert!(events.contains(&about(1, MotorEvent::Hot { celsius: 71, limit: 80 })));
    assert!(
        events.contains(&about(2, MotorEvent::BadVoltage { volts: 10.5, model: Model::RX_28 }))
    );
    assert!(
        events.contains(&about(3, MotorEvent::BadVoltage { volts: 18.9, model: Model::RX_28 }))
    );
}

#[test]
fn a_push_too_short_to_be_a_stall_is_told_as_a_heavy_load_whatever_the_torque_limit() {
    let fixture = Fixture::new(1);
    fixture.servo(1, |servo| servo.set_word(TORQUE_LIMIT, 400));
    let mut driver = running(&fixture);
    fixture.servo(1, SimServo::jam);
    assert_eq!(fixture.stream(&mut driver, 718, 3), [about(1, MotorEvent::Strained)]);
}

#[test]
fn heat_is_judged_by_the_models_rating_though_the_servo_allows_more() {
    for model in Model::ALL {
        let fixture = Fixture::of_model(model, 500);
        fixture.servo(2, |servo| servo.set_byte(TEMPERATURE_LIMIT, 99));
        let mut driver = running(&fixture);
        let limit = if model.name.starts_with("AX") { 70.0 } else { 80.0 };
        for (margin, kind, must_rest) in [
            (9.0, "m2 Hot", false),
            (4.0, "m2 TooHot", true),
            (-1.0, "m2 Overheated", true),
            (16.0, "m2 Recovered", false),
        ] {
            fixture.servo(2, |servo| servo.heat_unprotected(limit - margin));
            assert_eq!(gist(&fixture.stream(&mut driver, 700, 1)), [kind], "{}", model.name);
            assert_eq!(driver.must_rest(id(2)), must_rest);
        }
    }
}

#[test]
fn the_servos_own_overheating_alarm_is_believed_at_any_temperature() {
    let fixture = Fixture::new(2);
    let mut driver = running(&fixture);
    fixture.servo(2, |servo| {
        servo.heat_unprotected(50.0);
        servo.set_byte(TEMPERATURE_LIMIT, 45);
    });
    assert_eq!(gist(&fixture.stream(&mut driver, 700, 1)), ["m2 Overheated"]);
    assert!(driver.must_rest(id(2)) && !driver.must_rest(id(1)));
}

#[test]
fn a_servo_that_is_overheated_at_the_start_gets_no_torque_until_it_has_cooled() {
    let fixture = Fixture::new(2);
    fixture.servo(2, |servo| servo.heat_unprotected(90.0));
    let mut driver = fixture.start();
    assert_eq!(gist(&fixture.stream(&mut driver, 700, 2)), ["m2 Overheated"]);
    assert_eq!(fixture.writes_to(2), []);
    fixture.servo(2, |servo| servo.celsius = 60.0);
    assert_eq!(gist(&fixture.stream(&mut driver, 700, 2)), ["m2 Recovered", "m2 Resumed"]);
    assert_soft_start(&fixture.writes_to(2), 500);
}

#[test]
fn rearming_waits_for_a_servo_to_cool() {
    let fixture = Fixture::new(1);
    let mut driver = running(&fixture);
    fixture.servo(1, |servo| servo.celsius = 85.0);
    assert_eq!(gist(&fixture.stream(&mut driver, 700, 1)), ["m1 Overheated", "m1 Tripped"]);
    fixture.sim.take_writes();
    driver.rearm();
    assert_eq!((fixture.stream(&mut driver, 700, 2), fixture.writes_to(1)), (vec![], vec![]));
    fixture.servo(1, |servo| servo.celsius = 60.0);
    assert_eq!(gist(&fixture.stream(&mut driver, 700, 1)), ["m1 Recovered", "m1 Resumed"]);
}

#[test]
fn a_supply_far_above_the_rating_is_refused_though_the_servos_alarm_is_silent() {
    for (number, decivolts) in [(24, 150), (12, 140), (29, 170), (64, 220)] {
        let fixture = Fixture::of_model(Model::from_number(number).unwrap(), 500);
        fixture.servo(2, |servo| servo.set_byte(VOLTAGE, decivolts));
        fixture.servo(2, |servo| servo.set_byte(MOST_VOLTAGE, 250));
        let message = fixture.refusal();
        assert!(message.contains(&format!("m2 (id 2) has a supply of {}.0 V", decivolts / 10)));
    }
}
