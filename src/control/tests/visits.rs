use super::*;
use crate::sim::scene::performer;

#[test]
fn it_goes_gently_to_the_start_pose_in_about_three_seconds() {
    let mut harness = SimHarness::powered(|_| {});
    assert!(harness.show(2.5, &[(1, both(Arm::RAISED))]) < GENTLE);
    assert_eq!((harness.phase(), harness.take_events()), (Phase::Starting, vec![]));
    let rest = harness.wait_until(Controller::is_running).unwrap();
    assert!(rest < 1.2, "{rest}");
    assert_eq!(harness.events, [Event::Started]);
    let away = harness.pose().distance(harness.robot.start_pose());
    assert!(away < 0.1, "{away}");
}

#[test]
fn a_visit_is_told_in_order_and_ends_in_the_start_pose() {
    let mut harness = SimHarness::powered(|_| {});
    harness.wait_until(Controller::is_running).unwrap();
    harness.show(1.0, &[]);
    assert_eq!(harness.show(3.0, &[(1, both(Arm::SIDEWAYS))]), 0.0);
    assert_eq!(harness.take_events(), [Event::Started, Event::NewUser(ONE)]);
    harness.show(2.0, &[(1, both(Arm::RAISED))]);
    assert_eq!(harness.take_events(), [Event::Calibrating(ONE), Event::Ready(ONE)]);

    let waving = person(Arm::RAISED, Arm::HANGING);
    harness.show(3.0, &[(1, waving.clone())]);
    assert!(harness.error_from(&waving) < 6.0);
    assert!(harness.show(6.0, &[]) < GENTLE);
    assert_eq!(
        (harness.phase(), harness.take_events()),
        (Phase::NobodyInView, vec![Event::UserLeft(ONE)])
    );
    assert!(harness.is_at(harness.robot.start_pose()));
}

#[test]
fn the_next_user_is_eased_into() {
    let mut harness = SimHarness::following();
    let raised = [(2, both(Arm::RAISED))];
    while harness.phase() != (Phase::Following { user: TWO }) {
        assert!(harness.show(FRAME, &raised) < GENTLE && harness.now() < 60.0);
    }
    assert!(harness.error_from(&raised[0].1) > 45.0);
    assert!(harness.show(0.3, &raised) < 1.6);
    harness.show(3.0, &raised);
    assert!(harness.error_from(&raised[0].1) < 6.0);
}

#[test]
fn a_user_who_was_hidden_for_a_moment_is_eased_into_without_a_word() {
    let mut harness = SimHarness::following();
    assert_eq!(harness.show(1.0, &[]), 0.0);
    harness.assert_eases_into(both(Arm::RAISED));
    assert_eq!(harness.events, []);
}

#[test]
fn somebody_walking_behind_never_moves_the_robot() {
    let mut harness = SimHarness::following();
    for step in 0..300 {
        let behind = Person { at: [f64::from(step) / 75.0 - 2.0, 3.3], ..both(Arm::RAISED) };
        assert_eq!(harness.show(FRAME, &[(0, behind), (1, both(Arm::HANGING))]), 0.0);
    }
    assert_eq!((harness.phase(), harness.events), (Phase::Following { user: ONE }, vec![]));
}

#[test]
fn freezing_holds_the_robot_and_resuming_eases_in() {
    let mut harness = SimHarness::following();
    harness.handle(Command::ToggleFreeze);
    assert_eq!(harness.show(2.0, &[(1, both(Arm::RAISED))]), 0.0);
    harness.handle(Command::ToggleFreeze);
    harness.assert_eases_into(both(Arm::RAISED));
    assert_eq!(harness.events, [Event::Frozen(true), Event::Frozen(false)]);
}

#[test]
fn freezing_stops_a_fast_move_within_a_third_of_a_second() {
    let mut harness = SimHarness::following();
    let raised = [(1, both(Arm::RAISED))];
    assert!(harness.show(0.3, &raised) > 3.0);
    harness.handle(Command::ToggleFreeze);
    harness.show(0.3, &raised);
    assert_eq!(harness.show(1.0, &raised), 0.0);
}

#[test]
fn the_mirror_swaps_the_arms_gently() {
    let mut harness = SimHarness::following();
    let left_up = [(1, person(Arm::RAISED, Arm::HANGING))];
    harness.show(3.0, &left_up);
    harness.handle(Command::ToggleMirror);
    assert!(harness.show(0.3, &left_up) < 1.6);
    harness.show(3.0, &left_up);
    assert!(harness.error_from(&person(Arm::HANGING, Arm::RAISED)) < 6.0);
}

#[test]
fn it_keeps_up_with_the_whole_routine() {
    let mut harness = SimHarness::following();
    harness.show(2.0, &[(1, both(Arm::RAISED))]);
    let mut errors = Vec::from_iter((90..900).map(|frame| {
        let person = Person { turn: 0.0, bow: 0.0, ..performer(f64::from(frame) * FRAME) };
        harness.show(FRAME, &[(1, person.clone())]);
        harness.error_from(&person)
    }));
    errors.sort_by(f64::total_cmp);
    let (median, nearly_all) = (errors[errors.len() / 2], errors[errors.len() * 95 / 100]);
    assert!(median < 10.0 && nearly_all < 30.0, "{median}°, {nearly_all}°");
}
