//! Faults of a running robot: each is told once, by name, and ends in a soft start.

use super::*;

#[test]
fn an_overloaded_servo_stays_limp_until_it_is_rearmed() {
    for model in each_series() {
        let fixture = Fixture::new(model, 4);
        let mut driver = running(&fixture);
        fixture.servo(3, |servo| servo.trip(Alarm::Overload));
        fixture.servo(3, sag);
        fixture.sim.take_writes();
        let overload = if model.series == Series::Sts {
            Shutdown::WeakenedByOverload
        } else {
            Shutdown::Overload
        };
        assert_eq!(fixture.stream(&mut driver, 700, 9), [about(3, MotorEvent::Tripped(overload))]);
        assert!(fixture.writes_to(3).iter().all(|write| write.goal().is_some()));
        assert_eq!((fixture.stream(&mut driver, 700, 1), fixture.writes_to(3)), (vec![], vec![]));
        assert!(fixture.servo(3, |servo| servo.has_shut_down()));

        assert_eq!(driver.rearm(), 1);
        assert_eq!(fixture.stream(&mut driver, 700, 4), [about(3, MotorEvent::Resumed)]);
        let writes = fixture.writes_to(3);
        assert_soft_start(&writes, 300);
        let limits = writes.iter().filter_map(|write| write.value(write.layout().torque_limit));
        assert_eq!(limits.count(), usize::from(!model.needs_reboot()));
        assert!(fixture.is_at(3, 700));
    }
}

#[test]
fn a_servo_that_overheated_before_the_start_is_not_rearmed_by_it() {
    for model in each_series() {
        let fixture = Fixture::new(model, 2);
        fixture.servo(2, |servo| servo.trip(Alarm::Overheating));
        let events = fixture.stream(&mut fixture.start(), 700, 2);
        assert_eq!(events, [about(2, MotorEvent::Tripped(Shutdown::Overheating))]);
        assert_eq!(fixture.writes_to(2), []);
    }
}

#[test]
fn a_servo_that_was_without_power_restarts_softly_where_it_fell() {
    for model in each_series() {
        let fixture = Fixture::new(model, 16);
        let mut driver = running(&fixture);
        fixture.servo(5, |servo| servo.powered = false);
        fixture.servo(5, sag);
        assert_eq!(
            fixture.stream(&mut driver, 700, 5),
            [about(5, MotorEvent::Lost { garbled: false })]
        );
        fixture.sim.take_writes();
        fixture.servo(5, |servo| servo.powered = true);
        fixture.servo(5, SimServo::brown_out);
        assert_eq!(fixture.stream(&mut driver, 700, 5), [about(5, MotorEvent::Resumed)]);
        assert_soft_start(&fixture.writes_to(5), 300);
    }
}

#[test]
fn half_a_robot_going_silent_is_not_the_whole_bus() {
    for model in each_series() {
        let fixture = Fixture::new(model, 16);
        let mut driver = running(&fixture);
        (5..=12).for_each(|n| fixture.servo(n, |servo| servo.powered = false));
        let events = fixture.stream(&mut driver, 600, 20);
        assert_eq!(events.len(), 8, "{events:?}");
        assert!((5..=12).all(|n| events.contains(&about(n, MotorEvent::Lost { garbled: false }))));
        assert!(fixture.is_at(16, 600));
    }
}

#[test]
fn a_servo_back_at_id_1_is_named() {
    for model in each_series() {
        let fixture = Fixture::with_servos(model, 2..=5, 2..=5);
        let mut driver = running(&fixture);
        fixture.servo(4, |servo| servo.set(servo.layout().id, 1));
        let events = fixture.stream(&mut driver, 700, 5);
        let found = DriverEvent::UnknownServoAtFactoryId(model.family());
        assert_eq!(events, [about(4, MotorEvent::Lost { garbled: false }), found]);
        assert_eq!(events[1].to_string().contains("Dynamixel"), model.series != Series::Sts);
    }
}

#[test]
fn two_servos_at_id_1_get_no_more_goals() {
    for model in each_series() {
        let fixture = Fixture::new(model, 4);
        let mut driver = running(&fixture);
        fixture.servo(4, |servo| servo.set(servo.layout().id, 1));
        let events = fixture.stream(&mut driver, 700, 6);
        assert!(events.contains(&about(4, MotorEvent::Lost { garbled: false })), "{events:?}");
        assert!(events.contains(&about(1, MotorEvent::Lost { garbled: true })), "{events:?}");
        fixture.sim.take_writes();
        fixture.stream(&mut driver, 600, 1);
        assert_eq!(fixture.writes_to(1), []);
    }
}

#[test]
fn an_unplugged_adapter_holds_the_robot_until_it_returns() {
    for model in each_series() {
        let fixture = Fixture::new(model, 16);
        let mut driver = running(&fixture);
        fixture.sim.set_faults(|faults| faults.unplugged = true);
        let events = fixture.stream(&mut driver, 300, 10);
        assert_eq!(events, [DriverEvent::Unplugged { device: fixture.sim.name() }]);
        assert!(!driver.is_online() && fixture.is_at(1, 700));
        fixture.sim.take_writes();
        fixture.sim.set_faults(|faults| faults.unplugged = false);
        assert_eq!(fixture.stream(&mut driver, 300, 9), [reconnected(&fixture)]);
        assert_soft_start(&fixture.writes_to(9), 700);
        assert!(fixture.is_at(9, 300));
    }
}

#[test]
fn a_power_cut_is_one_message_and_a_servo_that_comes_back_as_a_wheel_is_refused() {
    for model in each_series() {
        let fixture = Fixture::new(model, 16);
        let mut driver = running(&fixture);
        fixture.sim.for_each_servo(|servo| servo.powered = false);
        fixture.sim.for_each_servo(sag);
        assert_eq!(
            fixture.stream(&mut driver, 700, 10),
            [DriverEvent::Silent { device: fixture.sim.name() }]
        );
        fixture.sim.take_writes();
        fixture.servo(2, SimServo::set_wheel_mode);
        fixture.sim.for_each_servo(|servo| servo.powered = true);
        fixture.sim.for_each_servo(SimServo::brown_out);
        assert_eq!(
            fixture.stream(&mut driver, 700, 9),
            [about(2, MotorEvent::Replaced), reconnected(&fixture)]
        );
        assert_eq!(fixture.writes_to(2), []);
        assert!(fixture.is_at(1, 700));
    }
}

#[test]
fn torque_off_says_which_servos_it_could_not_reach() {
    for model in each_series() {
        let fixture = Fixture::new(model, 3);
        let mut driver = running(&fixture);
        fixture.servo(2, |servo| servo.powered = false);
        fixture.stream(&mut driver, 700, 4);
        let message = driver.torque_off(&[]).unwrap_err().to_string();
        assert!(message.contains("reach m2 (id 2) to"), "{message}");
        assert!(fixture.servo(3, |servo| servo.is_limp()));
    }
}

#[test]
fn a_fault_that_cuts_no_torque_and_never_clears_ends_the_goals_and_then_the_rearming() {
    for model in [Model::XL430, Model::STS3215] {
        let bits = &model.series.layout().fault_bits;
        for (bit, cause) in
            [(bits.encoder, Shutdown::Encoder), (bits.electrical, Shutdown::Electrical)]
        {
            let fixture = Fixture::new(model, 2);
            let mut driver = running(&fixture);
            fixture.servo(2, |servo| servo.set(servo.layout().shutdown, 0));
            fixture.servo(2, |servo| servo.quirks.stuck_faults = bit);
            for _ in 0..2 {
                assert_eq!(
                    fixture.stream(&mut driver, 600, 10),
                    [about(2, MotorEvent::Tripped(cause))]
                );
                fixture.sim.take_writes();
                assert_eq!(
                    (fixture.stream(&mut driver, 300, 1), fixture.writes_to(2)),
                    (vec![], vec![])
                );
                assert_eq!(driver.rearm(), 1);
            }
        }
    }
}

fn reconnected(fixture: &Fixture) -> DriverEvent {
    let motors = fixture.motors.iter().map(|motor| motor.name.clone()).collect();
    DriverEvent::Reconnected { device: fixture.sim.name(), motors }
}
