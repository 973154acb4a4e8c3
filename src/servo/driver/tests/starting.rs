//! What is checked before anything moves, and the goals that follow.

use super::*;

#[test]
fn servos_take_time_to_reach_their_goals() {
    for model in each_series() {
        let mut fixture = Fixture::new(model, 16);
        let far = 500 + model.units_in_degrees(88.0);
        fixture.motors[15].range = MotorValue(200)..=MotorValue(far);
        let mut driver = fixture.start();
        driver.write_goals([MotorCommand { id: id(16), value: MotorValue(far), speed: 1.0 }]);
        fixture.sim.wait(Duration::from_secs(1));
        let travel = f64::from(fixture.position(16) - 500) * model.radian_per_unit();
        assert!((0.88..1.02).contains(&travel), "{travel}");
        assert_eq!(fixture.stream(&mut driver, 800, 2), []);
        assert!(fixture.is_near(driver.position(id(16)).unwrap().0, 800));
        assert!(
            fixture
                .sim
                .take_writes()
                .iter()
                .all(|write| write.address >= write.layout().torque_enable.address.into())
        );
    }
}

#[test]
fn no_speed_is_zero_and_no_goal_out_of_range() {
    for model in each_series() {
        let fixture = Fixture::new(model, 1);
        let mut driver = fixture.start();
        fixture.sim.wait(FRAME);
        fixture.sim.take_writes();
        for (value, speed) in [(0, 0.0), (65535, 1e-6), (199, f64::NAN), (801, -1.0)] {
            driver.write_goals([MotorCommand { id: id(1), value: MotorValue(value), speed }]);
            fixture.sim.wait(FRAME);
        }
        let sent: Vec<_> = fixture
            .writes_to(1)
            .iter()
            .map(|w| (w.goal().unwrap().0, w.speed().unwrap()))
            .collect();
        assert_eq!(sent, [(200, 1), (800, 1), (200, 1), (800, 1)]);
    }
}

#[test]
fn more_servos_than_one_packet_holds_all_move() {
    for model in each_series() {
        let fixture = Fixture::new(model, 40);
        fixture.stream(&mut fixture.start(), 550, 1);
        assert!((1..=40).all(|n| fixture.is_at(n, 550)));
    }
}

#[test]
fn a_stale_goal_makes_no_jump() {
    for model in each_series() {
        let fixture = Fixture::new(model, 2);
        fixture.servo(2, |servo| servo.set(servo.layout().goal, 20));
        let _driver = fixture.start();
        fixture.sim.wait(Duration::from_secs(1));
        assert_soft_start(&fixture.writes_to(2), 500);
        assert_eq!(fixture.servo(2, |servo| (servo.position().0, servo.is_limp())), (500, false));
    }
}

#[test]
fn lost_writes_never_leave_a_stale_goal_under_torque() {
    for model in each_series() {
        let fixture = Fixture::new(model, 16);
        fixture.sim.for_each_servo(|servo| servo.set(servo.layout().goal, 20));
        fixture.sim.set_faults(|faults| faults.lost_requests = 0.2);
        let mut driver = fixture.start();
        fixture.sim.wait(Duration::from_secs(1));
        fixture.sim.for_each_servo(|servo| assert!(servo.position().0 == 500 && !servo.is_limp()));
        driver.torque_off(&[]).unwrap();
        fixture.sim.for_each_servo(|servo| assert!(servo.is_limp()));
    }
}

#[test]
fn a_joint_outside_its_range_creeps_to_the_nearest_end() {
    for model in each_series() {
        let mut fixture = Fixture::new(model, 1);
        fixture.motors[0].range = MotorValue(600)..=MotorValue(600);
        let _driver = fixture.start();
        fixture.sim.wait(FRAME);
        assert_soft_start(&fixture.writes_to(1), 600);
    }
}

#[test]
fn a_limp_joint_is_sent_no_goal() {
    for model in each_series() {
        let fixture = Fixture::new(model, 2);
        let mut driver = fixture.connect().unwrap();
        fixture.stream(&mut driver, 700, 1);
        assert_eq!(fixture.sim.take_writes(), []);
        driver.torque_on().unwrap();
        driver.torque_off(&[]).unwrap();
        fixture.sim.wait(FRAME);
        fixture.sim.take_writes();
        assert_eq!(fixture.stream(&mut driver, 700, 1), []);
        assert_eq!(fixture.sim.take_writes(), []);
    }
}

#[test]
fn goals_stay_within_the_servos_own_limits() {
    for model in each_series() {
        let fixture = Fixture::new(model, 1);
        fixture.servo(1, |servo| servo.set_limits(100..=600));
        let events = fixture.stream(&mut fixture.start(), 800, 2);
        assert_eq!(events, [about(1, MotorEvent::Narrowed(MotorValue(200)..=MotorValue(600)))]);
        assert!(fixture.is_at(1, 600));
    }
}

#[test]
fn every_unfit_servo_is_refused_by_name() {
    for model in each_series() {
        let mut fixture = Fixture::with_servos(model, 1..=8, [1, 2, 3, 3, 5, 6, 7, 8]);
        fixture.servo(2, SimServo::set_wheel_mode);
        fixture.motors[4].radian_per_unit = Some(model.radian_per_unit() / 2.0);
        fixture.servo(6, |servo| servo.set(servo.layout().model, 999));
        fixture.servo(7, |servo| servo.set_limits(900..=1000));
        fixture.servo(8, |servo| servo.set(servo.layout().status_return_level, 0));
        let message = fixture.refusal();
        for expected in [
            "m2 (id 2) is in wheel mode",
            "m3 (id 3) gives garbled replies",
            "m4 (id 4) does not answer",
            &format!("m5 (id 5) is an {}, which radianPerUnit", model.name),
            "m6 (id 6) has the unknown model number 999",
            "m7 (id 7) has angle limits of 900 to 1000",
        ] {
            assert!(message.contains(expected), "{expected} not in {message}");
        }
        // A Feetech answers reads at any level.
        assert_eq!(
            message.contains("m8 (id 8) answers a ping but no read"),
            model.series != Series::Sts
        );
        assert!(!message.contains("m1 "));
    }
}

#[test]
fn an_absent_optional_motor_is_left_out() {
    for model in each_series() {
        let mut fixture = Fixture::with_servos(model, 1..=2, [1]);
        fixture.motors[1].optional = true;
        let mut driver = fixture.start();
        assert_eq!(fixture.stream(&mut driver, 600, 1), [about(2, MotorEvent::Skipped)]);
        assert_eq!(driver.stats().lost, 0);
        assert_eq!(fixture.writes_to(2), []);
    }
}

#[test]
fn a_silent_bus_is_reported_soon_even_through_an_echo() {
    for model in each_series() {
        let fixture = Fixture::with_servos(model, 1..=16, []);
        fixture.sim.set_faults(|faults| faults.echo = true);
        let message = fixture.refusal();
        assert!(message.contains("no servo answers") && message.contains("--demo"), "{message}");
        assert!(fixture.sim.now() < Duration::from_secs(3));
    }
}

#[test]
fn a_joint_in_the_dead_zone_gets_no_torque() {
    for model in each_series() {
        let fixture = Fixture::new(model, 2);
        fixture.servo(2, |servo| servo.in_dead_zone = true);
        let message = fixture.connect().unwrap().torque_on().unwrap_err().to_string();
        assert!(message.contains("m2 (id 2)") && message.contains("dead zone"), "{message}");
        assert_eq!(fixture.sim.take_writes(), []);
    }
}

#[test]
fn a_halted_robot_stays_where_it_is() {
    for model in each_series() {
        let fixture = Fixture::new(model, 1);
        let mut driver = fixture.start();
        driver.write_goals([MotorCommand { id: id(1), value: MotorValue(800), speed: 0.3 }]);
        fixture.sim.wait(Duration::from_secs(1));
        let before = fixture.position(1);
        driver.halt().unwrap();
        drop(driver);
        fixture.sim.wait(Duration::from_secs(2));
        assert!(
            fixture.position(1).abs_diff(before) <= model.units_in_degrees(0.6)
                && !fixture.servo(1, |servo| servo.is_limp())
        );
    }
}

#[test]
fn a_joint_across_the_seam_or_far_outside_its_range_is_named_before_any_write() {
    for (model, range, position, cause) in [
        (Model::MX_28, 20..=900, 4090, "across the servo's seam"),
        (Model::find(Family::Dynamixel1, 310).unwrap(), 400..=4080, 15, "across the servo's seam"),
        (Model::MX_28, 60..=60, 3900, "across the servo's seam"),
        (Model::XL430, 20..=900, 4090, "across the servo's seam"),
        (Model::STS3215, 400..=4080, 15, "across the servo's seam"),
        (Model::XL_320, 400..=800, 100, "88° outside its range"),
        (Model::MX_28, 200..=800, 1400, "53° outside its range"),
        (Model::RX_28, 400..=800, 100, "88° outside its range"),
    ] {
        let mut fixture = Fixture::of_model(model, position);
        fixture.motors[1].range = MotorValue(*range.start())..=MotorValue(*range.end());
        let message = fixture.connect().unwrap().torque_on().unwrap_err().to_string();
        assert!(message.contains("m2 (id 2) is at") && message.contains(cause), "{message}");
        assert!(!message.contains("m1 ") && fixture.sim.take_writes().is_empty(), "{message}");
    }
    // Beside the seam, on the same side as its range.
    Fixture::of_model(Model::MX_28, 2).start();
}

#[test]
fn multi_turn_mode_and_a_max_torque_of_zero_are_refused() {
    let mut fixture = Fixture::with_servos(Model::RX_28, 1..=2, [2]);
    fixture.sim.add(SimServo::new(id(1), Model::MX_28, MotorValue(500)));
    fixture.motors[0].radian_per_unit = None;
    fixture.servo(1, |servo| servo.set_limits(4095..=4095));
    fixture.servo(2, |servo| servo.set(servo.layout().max_torque, 0));
    let message = fixture.refusal();
    assert!(message.contains("m1 (id 1) is in multi-turn mode"), "{message}");
    assert!(message.contains("m2 (id 2) has a max torque of 0"), "{message}");
}
