use super::*;
use crate::sim::scene::performer;

#[test]
fn it_goes_gently_to_the_start_pose_in_about_three_seconds() {
    let mut rig = Rig::powered(|_| {});
    assert!(rig.show(2.5, &[(1, both(Arm::RAISED))]) < GENTLE);
    assert_eq!((rig.phase(), rig.take_told()), (Phase::Starting, vec![]));
    let rest = rig.wait_until(Control::is_running).unwrap();
    assert!(rest < 1.2, "{rest}");
    assert_eq!(rig.told, [Event::Started]);
    let away = rig.pose().distance(rig.robot.start_pose());
    assert!(away < 0.1, "{away}");
}

#[test]
fn a_visit_is_told_in_order_and_ends_in_the_start_pose() {
    let mut rig = Rig::powered(|_| {});
    rig.wait_until(Control::is_running).unwrap();
    rig.show(1.0, &[]);
    assert_eq!(rig.show(3.0, &[(1, both(Arm::SIDEWAYS))]), 0.0);
    assert_eq!(rig.take_told(), [Event::Started, Event::NewUser(ONE)]);
    rig.show(2.0, &[(1, both(Arm::RAISED))]);
    assert_eq!(rig.take_told(), [Event::Calibrating(ONE), Event::Ready(ONE)]);

    let waving = person(Arm::RAISED, Arm::HANGING);
    rig.show(3.0, &[(1, waving.clone())]);
    assert!(rig.error_from(&waving) < 6.0);
    assert!(rig.show(6.0, &[]) < GENTLE);
    assert_eq!((rig.phase(), rig.take_told()), (Phase::NobodyInView, vec![Event::UserLeft(ONE)]));
    assert!(rig.is_at(rig.robot.start_pose()));
}

#[test]
fn the_next_user_is_eased_into() {
    let mut rig = Rig::following();
    let raised = [(2, both(Arm::RAISED))];
    while rig.phase() != (Phase::Following { user: TWO }) {
        assert!(rig.show(FRAME, &raised) < GENTLE && rig.now() < 60.0);
    }
    assert!(rig.error_from(&raised[0].1) > 45.0);
    assert!(rig.show(0.3, &raised) < 1.6);
    rig.show(3.0, &raised);
    assert!(rig.error_from(&raised[0].1) < 6.0);
}

#[test]
fn a_user_who_was_hidden_for_a_moment_is_eased_into_without_a_word() {
    let mut rig = Rig::following();
    assert_eq!(rig.show(1.0, &[]), 0.0);
    rig.assert_eases_into(both(Arm::RAISED));
    assert_eq!(rig.told, []);
}

#[test]
fn somebody_walking_behind_never_moves_the_robot() {
    let mut rig = Rig::following();
    for step in 0..300 {
        let behind = Person { at: [f64::from(step) / 75.0 - 2.0, 3.3], ..both(Arm::RAISED) };
        assert_eq!(rig.show(FRAME, &[(0, behind), (1, both(Arm::HANGING))]), 0.0);
    }
    assert_eq!((rig.phase(), rig.told), (Phase::Following { user: ONE }, vec![]));
}

#[test]
fn freezing_holds_the_robot_and_resuming_eases_in() {
    let mut rig = Rig::following();
    rig.obey(Command::ToggleFreeze);
    assert_eq!(rig.show(2.0, &[(1, both(Arm::RAISED))]), 0.0);
    rig.obey(Command::ToggleFreeze);
    rig.assert_eases_into(both(Arm::RAISED));
    assert_eq!(rig.told, [Event::Frozen(true), Event::Frozen(false)]);
}

#[test]
fn freezing_stops_a_fast_move_within_a_third_of_a_second() {
    let mut rig = Rig::following();
    let raised = [(1, both(Arm::RAISED))];
    assert!(rig.show(0.3, &raised) > 3.0);
    rig.obey(Command::ToggleFreeze);
    rig.show(0.3, &raised);
    assert_eq!(rig.show(1.0, &raised), 0.0);
}

#[test]
fn the_mirror_swaps_the_arms_gently() {
    let mut rig = Rig::following();
    let left_up = [(1, person(Arm::RAISED, Arm::HANGING))];
    rig.show(3.0, &left_up);
    rig.obey(Command::ToggleMirror);
    assert!(rig.show(0.3, &left_up) < 1.6);
    rig.show(3.0, &left_up);
    assert!(rig.error_from(&person(Arm::HANGING, Arm::RAISED)) < 6.0);
}

#[test]
fn it_keeps_up_with_the_whole_routine() {
    let mut rig = Rig::following();
    rig.show(2.0, &[(1, both(Arm::RAISED))]);
    let mut errors = Vec::from_iter((90..900).map(|frame| {
        let person = Person { turn: 0.0, bow: 0.0, ..performer(f64::from(frame) * FRAME) };
        rig.show(FRAME, &[(1, person.clone())]);
        rig.error_from(&person)
    }));
    errors.sort_by(f64::total_cmp);
    let (median, nearly_all) = (errors[errors.len() / 2], errors[errors.len() * 95 / 100]);
    assert!(median < 10.0 && nearly_all < 30.0, "{median}°, {nearly_all}°");
}
