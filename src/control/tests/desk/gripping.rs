use super::*;

#[test]
fn a_fist_closes_it_an_open_hand_opens_it_and_an_unknown_state_changes_nothing() {
    let mut desk = Desk::leading();
    assert!(desk.is_open());
    assert!(desk.hand(None).wait(2.0).is_open() && desk.hand(Some(0.5)).wait(2.0).is_open());
    assert!(desk.hand(Some(0.1)).wait(1.0).is_closed());
    assert!(desk.hand(None).wait(2.0).is_closed() && desk.hand(Some(0.5)).wait(2.0).is_closed());
    assert!(desk.hand(Some(1.0)).wait(0.1).hand(Some(0.0)).wait(FRAME).is_closed());
    assert!(desk.hand(Some(0.9)).wait(1.0).is_open());
}

#[test]
fn the_shift_of_a_closing_hand_is_taken_back() {
    let mut desk = Desk::leading();
    let before = desk.wait(1.0).tip();
    desk.shift(Vec3::y() * 0.012, 0.15).hand(Some(0.0)).shift(Vec3::y() * 0.012, 0.2).wait(1.5);
    assert!((desk.tip() - before).norm() < 0.004, "{:?}", desk.tip() - before);
}

#[test]
fn after_a_freeze_only_a_fist_takes_up_a_grip_and_parking_does_not_open_it() {
    let mut desk = Desk::leading();
    desk.hand(Some(0.0)).wait(1.0).harness.handle(Command::ToggleFreeze);
    desk.hand(Some(1.0)).wait(1.0).harness.handle(Command::ToggleFreeze);
    assert!(desk.wait(2.0).is_closed());
    assert!(desk.hand(Some(0.0)).wait(0.3).hand(Some(1.0)).wait(1.5).is_open());

    desk.harness.handle(Command::Quit);
    assert!(desk.wait(6.0).is_open() && desk.harness.events.contains(&Event::Parked));
}

#[test]
fn acrobans_pincers_follow_each_hand_once_they_can_open() {
    let config = crate::config::BUILT_IN.replace("pincer = closed", "pincer = closed open");
    let sample = crate::config::Calibration::built_in().document.text().to_owned();
    let sample = sample
        .replace("closed:516", "closed:516 open:616")
        .replace("closed:344", "closed:344 open:244");
    let config = Config::parse(Document::new("config.ini", &config)).unwrap();
    let calibration = crate::config::Calibration::parse(Document::new("calibration.txt", &sample));
    let robot = Robot::new(&config, &calibration.unwrap()).unwrap();
    let sim = SimBus::for_robot(&robot, None, SimClock::stepped());
    let mut harness = SimHarness::new(&robot, sim, ImitateMode::new(&robot, false)).unwrap();
    harness.wait_until(Controller::is_running).unwrap();
    for (openness, expected) in [
        ([Some(1.0), Some(0.0)], [616, 344]),
        ([None, Some(1.0)], [616, 244]),
        ([Some(0.0), None], [516, 244]),
    ] {
        let mut user = harness.user(1, &both(Arm::RAISED));
        Side::BOTH
            .into_iter()
            .for_each(|side| user.skeleton.set_openness(side, openness[side as usize]));
        (0..60).for_each(|_| harness.step(Some(vec![user.clone()])).unwrap());
        let values = harness.telemetry.motion.newest().unwrap().item.values.clone();
        assert_eq!(Side::BOTH.map(|side| values[robot.gripper(side).unwrap().motor.0].0), expected);
    }
}
