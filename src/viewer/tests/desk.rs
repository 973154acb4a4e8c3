//! The window of an arm that follows a hand.

use eframe::egui::Event;
use egui_kittest::kittest::Queryable;

use super::*;
use crate::retarget::{HandKey, Retargeter};
use crate::viewer::theme;

/// Somebody has been 0.9 m from the camera for a second, with their right wrist that far before
/// its shoulder.
fn at_desk(phase: Phase, wrist_ahead: f64) -> Run {
    let mut run = Run { robot: Robot::example_arm(), ..Run::new() };
    let mut person = standing(0.0, 0.9);
    person[Joint::RightWrist] = person[Joint::RightShoulder];
    person[Joint::RightWrist].position.z -= wrist_ahead;
    let mut retargeter = Retargeter::new(&run.robot, false);
    (0..30).for_each(|frame| _ = retargeter.retarget(&person, f64::from(frame) / 30.0));
    run.set(Status { hands: retargeter.hands_status(), ..status(phase) });
    run.send(run.start_values());
    run.film(&[person]);
    run
}

#[test]
fn the_banner_asks_for_one_hand_and_sends_nobody_back() {
    for (phase, wrist_ahead, headline) in [
        (Phase::NobodyInView, 0.0, "Sit down in view"),
        (Phase::AwaitingGesture, 0.0, "Raise your right hand"),
        (FOLLOWING, 0.0, "Hold your right hand still in the box"),
        (FOLLOWING, 0.3, "Following you"),
    ] {
        let window = at_desk(phase, wrist_ahead).window();
        assert!(has_text(&window, headline) && !has_text(&window, "Step"), "{headline}");
    }
}

#[test]
fn the_box_is_green_while_the_hand_leads_and_amber_while_it_does_not() {
    for (wrist_ahead, colour) in [(0.3, theme::GREEN), (0.0, theme::AMBER)] {
        let window = at_desk(FOLLOWING, wrist_ahead).window();
        let edge = eframe::egui::Stroke::new(2.0, colour);
        let edges = shapes(&window)
            .filter(|shape| matches!(shape, Shape::LineSegment { stroke, .. } if *stroke == edge));
        assert!(edges.count() >= 4 * 12);
    }
}

#[test]
fn its_keys_and_their_buttons_reach_the_controller_and_other_robots_have_none() {
    let mut run = at_desk(FOLLOWING, 0.3);
    let mut window = run.window();
    window.event(Event::Text("bGz".to_owned()));
    window.run();
    window.get_by_label("Roll left").click();
    window.run();
    assert_eq!(run.sent(), [HandKey::Clutch, HandKey::Grip, HandKey::RollLeft].map(Command::Hand));
    assert!(!has_text(&window, "Choose arm") && !has_text(&Run::following().window(), "Grip"));
}
