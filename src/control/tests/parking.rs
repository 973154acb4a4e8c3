use super::*;
use crate::servo::protocol1::registers::SPEED;

#[test]
fn quitting_lowers_the_arms_slowly_and_then_turns_torque_off() {
    let mut rig = Rig::following();
    rig.show(3.0, &[(1, both(Arm::RAISED))]);
    rig.obey(Command::ToggleFreeze);
    rig.obey(Command::Quit);
    assert!(rig.show(2.0, &[(1, both(Arm::RAISED))]) < GENTLE);
    assert_eq!(rig.limp_servos(), 0);
    assert!(rig.wait_until(Control::is_stopped).unwrap() < 2.5);
    assert_eq!(rig.told, [Event::Frozen(true), Event::Parking, Event::Parked]);
    assert!(rig.limp_servos() == MOTORS && rig.is_at_rest());
}

#[test]
fn it_parks_from_any_pose_that_a_user_leads_it_into() {
    let mut random = fastrand::Rng::with_seed(4);
    let mut direction = || [(); 3].map(|()| random.f64() * 2.0 - 1.0);
    for _ in 0..25 {
        let [left, right] = [(); 2].map(|()| Arm::new(direction(), direction()));
        let mut rig = Rig::following();
        rig.show(1.5, &[(1, person(left, right))]);
        rig.obey(Command::Quit);
        let seconds = rig.wait_until(Control::is_stopped).unwrap();
        assert_eq!(rig.told, [Event::Parking, Event::Parked], "{left:?} {right:?}");
        assert!(seconds < 12.0 && rig.is_at_rest(), "{left:?} {right:?}");
    }
}

#[test]
fn quitting_on_the_way_to_the_start_pose_parks_too() {
    let mut rig = Rig::powered(|_| {});
    rig.show_nothing(1.5);
    rig.obey(Command::Quit);
    rig.wait_until(Control::is_stopped).unwrap();
    assert_eq!(rig.told, [Event::Parking, Event::Parked]);
    assert!(rig.is_at_rest());
}

#[test]
fn torque_stays_on_until_servos_that_trail_have_come_down() {
    let mut rig = Rig::following();
    rig.show(3.0, &[(1, both(Arm::RAISED))]);
    rig.obey(Command::Quit);
    // For two seconds the servos crawl, as under a heavy load.
    for _ in 0..60 {
        rig.control.drive(rig.now(), None);
        rig.sim.for_each_servo(|servo| servo.set_word(SPEED, 40));
        rig.sim.wait(std::time::Duration::from_secs_f64(FRAME));
        rig.control.tend(rig.now()).unwrap();
    }
    rig.wait_until(Control::is_stopped).unwrap();
    let away = rig.pose().distance(rig.robot.rest_pose());
    assert!(rig.limp_servos() == MOTORS && away < 0.1, "{away}");
}

#[test]
fn halting_stops_at_once_and_leaves_the_servos_holding() {
    let mut rig = Rig::following();
    rig.show(3.0, &[(1, both(Arm::RAISED))]);
    rig.obey(Command::Quit);
    rig.show_nothing(1.0);
    rig.obey(Command::Halt);
    assert!(rig.control.is_stopped());
    let stopped_at = rig.pose();
    rig.show_nothing(0.5);
    assert!(rig.show_nothing(1.0) == 0.0 && rig.is_at(&stopped_at));
    assert_eq!(rig.told, [Event::Parking, Event::Halted]);

    let sim = rig.sim.clone();
    drop(rig);
    assert_eq!(sim.take_writes(), []);
    sim.for_each_servo(|servo| assert!(!servo.is_limp()));
}

#[test]
fn parking_with_no_adapter_fails_and_says_that_the_servos_may_hold() {
    let mut rig = Rig::following();
    rig.sim.set_faults(|faults| faults.unplugged = true);
    rig.obey(Command::Quit);
    let error = rig.wait_until(Control::is_stopped).unwrap_err();
    assert!(error.to_string().contains("They may still hold"), "{error}");
    assert!(rig.control.is_stopped());
}

#[test]
fn parking_waits_for_every_reading_however_slow_the_link() {
    for (baud, latency) in [(1_000_000, 150), (1_000_000, 400), (57_600, 250), (19_200, 16)] {
        let robot = sample_with(Model::RX_28, &format!("baud = {baud}"));
        let sim = SimBus::for_robot(&robot, Clock::stepped());
        sim.set_faults(|faults| faults.latency = std::time::Duration::from_millis(latency));
        let mut rig = Rig::new(&robot, sim, Demonstration::new(&robot, true)).unwrap();
        rig.wait_until(Control::is_running).unwrap();
        rig.obey(Command::Quit);
        let outcome = rig.wait_until(Control::is_stopped);
        assert!(outcome.is_ok(), "{baud} baud, {latency} ms: {outcome:?}");
        assert!(rig.limp_servos() == MOTORS && rig.is_at_rest());
    }
}
