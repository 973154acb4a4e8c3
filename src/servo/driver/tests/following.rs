//! Joints that do not follow their goals, on every model.

use super::*;

type Injection = fn(&mut SimServo);

#[test]
fn a_joint_that_does_not_follow_is_named_soon_and_stops_pushing() {
    let injections: [Injection; 3] =
        [SimServo::jam, |servo| servo.limit_torque(0.02), |servo| servo.ignores_goals = true];
    for model in Model::ALL {
        for (inject, max_torque, goal) in
            injections.into_iter().flat_map(|inject| [(inject, 1.0, 750), (inject, 0.2, 250)])
        {
            let fixture = Fixture::of_model(model, 500);
            fixture.servo(2, |servo| servo.limit_torque(max_torque));
            let mut driver = fixture.start();
            fixture.servo(2, inject);
            let events = fixture.stream(&mut driver, goal, 1);
            assert_eq!(gist(&events), ["m2 Stalled"], "{} to {goal}", model.name);

            let range = driver.servos_of(id(2)).next().unwrap().free_range.clone();
            let allowed = MotorValue(goal).clamp(*range.start(), *range.end());
            assert!(allowed.0.abs_diff(500) < 120 && range.contains(&MotorValue(1000 - goal)));
            assert_eq!(driver.state(id(1)).free_range, driver.state(id(1)).range);

            assert_eq!(driver.rearm(), 1);
            assert_eq!(driver.take_events(), [about(2, MotorEvent::Retrying)]);
            assert_eq!(driver.state(id(2)).free_range, driver.state(id(2)).range);
        }
    }
}

#[test]
fn a_freed_joint_that_is_retried_at_any_moment_does_not_stall_again() {
    for model in each_series() {
        for frames in 30..46 {
            let fixture = Fixture::of_model(model, 500);
            let mut driver = fixture.start();
            fixture.servo(2, SimServo::jam);
            assert_eq!(gist(&fixture.stream_frames(&mut driver, 750, frames)), ["m2 Stalled"]);
            fixture.servo(2, |servo| servo.obstruct(None));
            driver.rearm();
            let events = fixture.stream(&mut driver, 750, 1);
            assert_eq!(gist(&events), ["m2 Retrying"], "{} after {frames} frames", model.name);
        }
    }
}

#[test]
fn a_new_jam_is_named_while_the_rearm_key_repeats() {
    for model in each_series() {
        let fixture = Fixture::of_model(model, 500);
        let mut driver = fixture.start();
        fixture.servo(2, SimServo::jam);
        let first_news = (0..30).find_map(|_| {
            driver.rearm();
            Some(fixture.stream_frames(&mut driver, 750, 1)).filter(|events| !events.is_empty())
        });
        assert_eq!(gist(&first_news.unwrap_or_default()), ["m2 Stalled"], "{}", model.name);
    }
}

#[test]
fn a_joint_that_is_pushed_across_the_seam_is_not_left_to_drive_the_wrong_way() {
    for model in [Model::MX_28, Model::STS3215] {
        let mut fixture = Fixture::of_model(model, 30);
        fixture.motors[1].range = MotorValue(30)..=MotorValue(800);
        let mut driver = fixture.start();
        fixture.servo(2, |servo| {
            servo.push_to(-20.0);
            // A Feetech steers by its count, and would come back by itself.
            servo.obstruct(Some(-40.0..=if model.can_hide_turns() { -20.0 } else { 900.0 }));
        });
        assert_eq!(gist(&fixture.stream(&mut driver, 200, 2)), ["m2 Misplaced(AcrossSeam"]);
        assert!(fixture.servo(2, |servo| servo.is_limp()));

        fixture.servo(2, |servo| servo.obstruct(None));
        fixture.servo(2, sag);
        assert_eq!(fixture.stream(&mut driver, 200, 2), [about(2, MotorEvent::Resumed)]);
        assert!(fixture.position(2).abs_diff(200) < 5);
    }
}

#[test]
fn a_joint_that_falls_far_or_into_the_dead_zone_without_power_gets_no_goal() {
    for model in each_series() {
        let falls: [(Injection, &str); 2] = [
            (
                |servo| servo.push_to(if servo.model.has_seam() { 1300.0 } else { 20.0 }),
                "m2 Misplaced(FarOutside",
            ),
            (|servo| servo.in_dead_zone = true, "m2 Misplaced(Unsteady)"),
        ];
        for (fall, kind) in falls {
            let fixture = Fixture::new(model, 2);
            let mut driver = running(&fixture);
            fixture.servo(2, |servo| servo.powered = false);
            fixture.stream(&mut driver, 700, 2);
            fixture.servo(2, fall);
            fixture.servo(2, SimServo::brown_out);
            fixture.servo(2, |servo| servo.powered = true);
            fixture.sim.take_writes();
            assert_eq!(gist(&fixture.stream(&mut driver, 700, 30)), [kind]);
            assert!(fixture.writes_to(2).iter().all(|write| write.goal().is_none()));
        }
    }
}

#[test]
fn sag_is_allowed_for_by_the_servos_own_gain() {
    use crate::servo::family::{feetech, protocol1, x_series, xl320};
    // Each setting is half as stiff as the factory's, or is the factory's for the XL430.
    for (model, register, value) in [
        (Model::RX_28, protocol1::SLOPES[0], 64),
        (Model::MX_28, protocol1::MX_GAIN.register, 16),
        (Model::XL430, x_series::GAIN.register, 640),
        (Model::XL_320, xl320::GAIN.register, 16),
        (Model::STS3215, feetech::GAIN.register, 16),
    ] {
        let fixture = Fixture::new(model, 1);
        fixture.servo(1, |servo| servo.set(register, value));
        let mut driver = running(&fixture);
        fixture.servo(1, SimServo::jam);
        let goal = |degrees| fixture.position(1) - model.units_in_degrees(degrees);
        assert_eq!(fixture.stream(&mut driver, goal(11.5), 3), [], "{}", model.name);
        assert_eq!(gist(&fixture.stream(&mut driver, goal(23.0), 1)), ["m1 Stalled"]);
    }
}
