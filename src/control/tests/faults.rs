use super::*;
use crate::servo::driver;
use crate::sim::servos::LinkFaults;

/// `left_shoulder_side`, which is at 197 when the arm hangs.
fn shoulder() -> ServoId {
    ServoId::new(1).unwrap()
}

/// The servo has been without power, and has ended up there.
fn restart_at(sim: &SimBus, value: u16) {
    sim.with_servo(shoulder(), |servo| {
        servo.push_to(units(servo, value.into()));
        servo.brown_out();
    });
}

#[test]
fn the_demonstration_runs_as_usual_on_every_kind_of_bad_link() {
    for model in each_series() {
        let none = LinkFaults::default;
        let all = LinkFaults {
            lost_replies: 0.08,
            echo: true,
            stray_bytes: true,
            pieces: true,
            ..none()
        };
        for (faults, is_acknowledged) in [
            (LinkFaults { lost_replies: 0.08, ..none() }, true),
            (LinkFaults { echo: true, ..none() }, true),
            (LinkFaults { stray_bytes: true, pieces: true, ..none() }, true),
            (none(), false),
            (all, false),
        ] {
            let mut harness = SimHarness::powered_as(model, |sim| {
                sim.set_faults(|set| *set = faults.clone());
                if !is_acknowledged {
                    sim.for_each_servo(SimServo::acknowledge_no_write);
                }
            });
            assert!(harness.wait_until(Controller::is_running).unwrap() < 3.7);
            harness.show(1.0, &[(1, both(Arm::RAISED))]);
            harness.show(20.0, &[(1, both(Arm::HANGING))]);
            assert!(harness.error_from(&both(Arm::HANGING)) < 6.0, "{faults:?}");
            harness.handle(Command::Quit);
            harness.wait_until(Controller::is_stopped).unwrap();
            let visit = [Event::NewUser(ONE), Event::Calibrating(ONE), Event::Ready(ONE)];
            let usual = [&[Event::Started][..], &visit, &[Event::Parking, Event::Parked]].concat();
            assert_eq!((harness.limp_servos(), harness.events), (MOTORS, usual), "{faults:?}");
        }
    }
}

#[test]
fn the_start_is_from_where_the_servos_are_even_out_of_range() {
    for model in each_series() {
        let mut harness = SimHarness::powered_as(model, |sim| restart_at(sim, 820));
        assert!(harness.show_nothing(5.0) < GENTLE);
        assert!(harness.is_at(harness.robot.start_pose()));
    }
}

#[test]
fn an_unplugged_kinect_holds_the_robot_and_is_told_once() {
    let mut harness = SimHarness::following();
    for _ in 0..10 {
        harness.controller.lose_sensor("gone".to_owned());
        assert_eq!(harness.show_nothing(1.0), 0.0);
    }
    harness.assert_eases_into(both(Arm::RAISED));
    let sensor = harness.controller.status().sensor;
    assert_eq!(
        harness.events,
        [Event::SensorLost(sensor, "gone".to_owned()), Event::SensorBack(sensor)]
    );
}

#[test]
fn an_unplugged_adapter_is_told_once_and_the_robot_goes_on_from_where_it_is_found() {
    for model in each_series() {
        let mut harness = SimHarness::following_as(model, "");
        let raised = [(1, both(Arm::RAISED))];
        harness.sim.set_faults(|faults| faults.unplugged = true);
        assert_eq!(harness.show(10.0, &raised), 0.0);
        restart_at(&harness.sim, 400);
        // Something holds the arm up there.
        harness.inject("left_shoulder_side", |servo| {
            servo.obstruct(Some(units(servo, 400.0)..=f64::MAX))
        });
        let found = harness.pose();
        harness.sim.set_faults(|faults| faults.unplugged = false);
        while harness.controller.status().is_bus_lost {
            assert!(harness.show(FRAME, &raised) < GENTLE && harness.now() < 60.0);
        }
        assert!(harness.is_at(&found));
        harness.assert_eases_into(both(Arm::RAISED));
        use driver::DriverEvent::{Reconnected, Unplugged};
        let events = &harness.events[..];
        assert!(
            matches!(events, [Event::Servos(Unplugged { .. }), Event::Servos(Reconnected { .. })]),
            "{events:?}"
        );
    }
}

#[test]
fn an_overloaded_servo_stays_limp_until_it_is_rearmed_and_then_eases_in() {
    for model in each_series() {
        let mut harness = SimHarness::following_as(model, "");
        let sideways = [(1, both(Arm::SIDEWAYS))];
        harness.sim.with_servo(shoulder(), |servo| servo.trip(Alarm::Overload));
        harness.show(5.0, &sideways);
        let events = harness.take_events();
        assert!(
            events.len() == 1
                && events[0].to_string().starts_with("left_shoulder_side (id 1) has shut")
        );
        assert_eq!(harness.limp_servos(), 1);

        harness.handle(Command::Rearm);
        while harness.limp_servos() > 0 {
            assert!(harness.show(FRAME, &sideways) < GENTLE && harness.now() < 60.0);
        }
        harness.assert_eases_into(both(Arm::SIDEWAYS));
        assert_eq!(harness.events[0], Event::Rearming(1));
    }
}
