use super::*;
use crate::servo::driver;
use crate::servo::protocol1::packet::ErrorBits;
use crate::servo::protocol1::registers::STATUS_RETURN_LEVEL;
use crate::sim::servos::Faults;

/// `left_shoulder_side`, which is at 197 when the arm hangs.
fn shoulder() -> ServoId {
    ServoId::new(1).unwrap()
}

/// The servo has been without power, and has ended up there.
fn restart_at(sim: &SimBus, value: u16) {
    sim.with_servo(shoulder(), |servo| {
        servo.push_to(value.into());
        servo.brown_out();
    });
}

#[test]
fn the_demonstration_runs_as_usual_on_every_kind_of_bad_link() {
    let none = Faults::default;
    let all = Faults { lost_replies: 0.08, echo: true, stray_bytes: true, pieces: true, ..none() };
    for (faults, status_return_level) in [
        (Faults { lost_replies: 0.08, ..none() }, 2),
        (Faults { echo: true, ..none() }, 2),
        (Faults { stray_bytes: true, pieces: true, ..none() }, 2),
        (none(), 1),
        (all, 1),
    ] {
        let mut rig = Rig::powered(|sim| {
            sim.set_faults(|set| *set = faults.clone());
            sim.for_each_servo(|servo| servo.set_byte(STATUS_RETURN_LEVEL, status_return_level));
        });
        assert!(rig.wait_until(Control::is_running).unwrap() < 3.7);
        rig.show(1.0, &[(1, both(Arm::RAISED))]);
        rig.show(20.0, &[(1, both(Arm::HANGING))]);
        assert!(rig.error_from(&both(Arm::HANGING)) < 6.0, "{faults:?}");
        rig.obey(Command::Quit);
        rig.wait_until(Control::is_stopped).unwrap();
        let visit = [Event::NewUser(ONE), Event::Calibrating(ONE), Event::Ready(ONE)];
        let usual = [&[Event::Started][..], &visit, &[Event::Parking, Event::Parked]].concat();
        assert_eq!((rig.limp_servos(), rig.told), (MOTORS, usual), "{faults:?}");
    }
}

#[test]
fn the_start_is_from_where_the_servos_are_even_out_of_range() {
    let mut rig = Rig::powered(|sim| restart_at(sim, 820));
    assert!(rig.show_nothing(5.0) < GENTLE);
    assert!(rig.is_at(rig.robot.start_pose()));
}

#[test]
fn an_unplugged_kinect_holds_the_robot_and_is_told_once() {
    let mut rig = Rig::following();
    for _ in 0..10 {
        rig.control.lose_sensor("gone".to_owned());
        assert_eq!(rig.show_nothing(1.0), 0.0);
    }
    rig.assert_eases_into(both(Arm::RAISED));
    assert_eq!(rig.told, [Event::SensorLost("gone".to_owned()), Event::SensorBack]);
}

#[test]
fn an_unplugged_adapter_is_told_once_and_the_robot_goes_on_from_where_it_is_found() {
    let mut rig = Rig::following();
    let raised = [(1, both(Arm::RAISED))];
    rig.sim.set_faults(|faults| faults.unplugged = true);
    assert_eq!(rig.show(10.0, &raised), 0.0);
    restart_at(&rig.sim, 400);
    // Something holds the arm up there.
    rig.harm("left_shoulder_side", |servo| servo.obstruct(Some(400.0..=1023.0)));
    let found = rig.pose();
    rig.sim.set_faults(|faults| faults.unplugged = false);
    while rig.control.status().is_bus_lost {
        assert!(rig.show(FRAME, &raised) < GENTLE && rig.now() < 60.0);
    }
    assert!(rig.is_at(&found));
    rig.assert_eases_into(both(Arm::RAISED));
    use driver::Event::{Reconnected, Unplugged};
    let told = &rig.told[..];
    assert!(
        matches!(told, [Event::Servos(Unplugged { .. }), Event::Servos(Reconnected)]),
        "{told:?}"
    );
}

#[test]
fn an_overloaded_servo_stays_limp_until_it_is_rearmed_and_then_eases_in() {
    let mut rig = Rig::following();
    let sideways = [(1, both(Arm::SIDEWAYS))];
    rig.sim.with_servo(shoulder(), |servo| servo.trip(ErrorBits::OVERLOAD));
    rig.show(5.0, &sideways);
    let told = rig.take_told();
    assert!(
        told.len() == 1 && told[0].to_string().starts_with("left_shoulder_side (id 1) has shut")
    );
    assert_eq!(rig.limp_servos(), 1);

    rig.obey(Command::Rearm);
    while rig.limp_servos() > 0 {
        assert!(rig.show(FRAME, &sideways) < GENTLE && rig.now() < 60.0);
    }
    rig.assert_eases_into(both(Arm::SIDEWAYS));
    assert_eq!(rig.told[0], Event::Rearming(1));
}
