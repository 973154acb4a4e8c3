use super::*;

#[test]
fn the_clutch_is_tapped_twice_or_held_down() {
    let away = |desk: &mut Desk| _ = desk.hand(Some(0.0)).shift(Vec3::y() * 0.1, 1.0);
    let tapped = |desk: &mut Desk| {
        away(desk.press(HandKey::Clutch));
        assert_eq!(desk.wait(2.0).status(), "Clutch on");
        desk.hand(Some(1.0)).press(HandKey::Clutch);
    };
    let held = |desk: &mut Desk| {
        desk.press(HandKey::Clutch).wait(0.5);
        for _ in 0..45 {
            desk.press(HandKey::Clutch).shift(Vec3::y() * 0.002, FRAME);
        }
        assert_eq!(desk.status(), "Clutch on");
    };
    for clutch in [&tapped as &dyn Fn(&mut Desk), &held] {
        let mut desk = Desk::leading();
        let travel = desk.travel(|desk| {
            clutch(desk);
            desk.wait(1.5)
        });
        assert!(travel < 0.002 && desk.is_open(), "{travel}");
        assert!(desk.travel(|desk| desk.shift(-Vec3::y() * 0.05, 1.0)) > 0.02);
    }
}

#[test]
fn the_grippers_key_overrides_the_hand_until_that_is_given_it_back() {
    let mut desk = Desk::leading();
    desk.press(HandKey::Grip).wait(0.5);
    (0..30).for_each(|_| _ = desk.press(HandKey::Grip).wait(FRAME));
    assert!(desk.hand(Some(0.0)).wait(1.0).hand(Some(1.0)).wait(1.0).is_closed());
    assert!(desk.press(HandKey::Grip).hand(Some(0.0)).wait(1.0).is_open());
    assert!(desk.press(HandKey::GripByHand).wait(1.0).is_closed());
}

#[test]
fn keys_point_and_roll_the_gripper_about_its_fingertips() {
    let mut desk = Desk::leading();
    desk.steer(Vec3::new(0.29, 0.08, 0.09));
    let travel = desk.travel(|desk| desk.press(HandKey::Point).wait(4.0));
    assert!(travel < 0.015, "{travel}");
    let (tip, pointing) = desk.aim(Side::Right);
    assert!(pointing.angle(&Vec3::new(tip.x, tip.y, 0.0)) < 0.09, "{pointing:?}");

    // Clockwise, to somebody who looks along the fingers, is a positive turn about them.
    let robot = desk.harness.robot.clone();
    let palm = |desk: &Desk| {
        Kinematics::new(robot.tree(), desk.pose()).frame(robot.desk_arms()[0].palm).rotation
    };
    for (key, expected) in [(HandKey::RollRight, 0.5), (HandKey::RollLeft, -0.5)] {
        let before = palm(&desk);
        let travel = desk.travel(|desk| (0..5).fold(desk, |desk, _| desk.press(key).wait(0.2)));
        let turn = (palm(desk.wait(0.5)) * before.inverse()).scaled_axis();
        let rolled = turn.dot(&in_robot_axes(pointing));
        assert!((rolled - expected).abs() < 0.03 && travel < 0.004, "{rolled} {travel}");
    }
}

#[test]
fn keys_set_the_scale() {
    let moved = |presses: &[HandKey]| {
        let mut desk = Desk::leading();
        presses.iter().for_each(|&key| _ = desk.press(key).wait(0.3));
        desk.travel(|desk| desk.shift(Vec3::y() * 0.06, 1.0).wait(1.0))
    };
    let usual = moved(&[]);
    for (presses, factor) in [(&[HandKey::Finer; 3][..], 0.512), (&[HandKey::Coarser], 1.25)] {
        assert!((moved(presses) / usual - factor).abs() < 0.07, "{presses:?}");
    }
}

#[test]
fn keys_do_nothing_to_a_frozen_robot_then_or_later() {
    let mut desk = Desk::leading();
    let before = desk.pose().clone();
    desk.harness.handle(Command::ToggleFreeze);
    desk.press(HandKey::Grip).press(HandKey::RollLeft).press(HandKey::Point).wait(1.0);
    desk.harness.handle(Command::ToggleFreeze);
    assert!(desk.wait(2.0).pose().distance(&before) < 0.03);
}
