//! What is taken from the telemetry.

use super::*;
use crate::viewer::framing;

#[test]
fn steps_that_change_nothing_call_for_no_repaint() {
    let mut run = Run::following();
    let before = run.update();
    run.set(status(FOLLOWING));
    run.send(run.start_values());
    run.measure(|servos| servos[0].as_mut().unwrap().load = 0.2);
    assert!(run.update() == before);
    run.measure(|servos| servos[0].as_mut().unwrap().celsius += 1);
    assert!(run.update() != before);
    assert_eq!(run.window().run(), 1, "the window asks for none of its own");
}

#[test]
fn a_skeleton_is_drawn_on_its_own_depth_frame() {
    let mut run = Run::following();
    let telemetry = std::sync::Arc::clone(&run.handle.telemetry);
    for index in [100, 101] {
        let frame = DepthFrame { index, ..telemetry.depth.newest().unwrap().item.clone() };
        telemetry.depth.push(index as f64, frame);
        run.update();
    }
    telemetry.skeletons.push(100.0, SkeletonFrame::default());
    assert_eq!(run.update().depth.unwrap().index, 100);
}

#[test]
fn the_views_show_the_leader_or_else_the_nearest() {
    let mut run = Run::following();
    let people = [standing(0.5, 3.2), standing(-0.5, 2.2)];
    run.film(&people);
    assert_eq!(run.update().subject.unwrap().id, UserId(1));
    run.set(status(Phase::AwaitingGesture));
    run.film(&people);
    assert_eq!(run.update().subject.unwrap().id, UserId(2));
}

#[test]
fn one_odd_frame_gives_no_hint() {
    let mut run = Run::following();
    let users = vec![User { id: UserId(1), skeleton: standing(0.0, 0.8) }];
    run.handle.telemetry.skeletons.push(1.03, SkeletonFrame { users, ..Default::default() });
    assert_eq!(run.update().hint, None);
    run.film(&[standing(0.0, 0.8)]);
    assert_eq!(run.update().hint, Some(framing::STEP_BACK));
}

#[test]
fn skeletons_without_depth_are_not_told_to_fit_in_the_picture() {
    let mut run = Run::new();
    run.set(status(Phase::AwaitingGesture));
    for index in 0..30 {
        let time = index as f64 / 30.0;
        let users = vec![User { id: UserId(1), skeleton: standing(0.0, 0.8) }];
        run.handle.telemetry.skeletons.push(time, SkeletonFrame { index, time, users });
        assert_eq!(run.update().hint, None);
    }
    assert!(has_text(&run.window(), "Raise both arms"));
}

#[test]
fn a_warning_goes_after_a_while_but_its_fault_shows_until_it_clears() {
    let mut run = Run::following();
    run.push_event("left_wrist", MotorEvent::Lost { garbled: false });
    assert!(has_text(&run.window(), "has stopped answering"));
    run.now += 20.0;
    let window = run.window();
    assert!(!has_text(&window, "has stopped answering") && has_text(&window, "no reply"));
    run.push_event("left_wrist", MotorEvent::Resumed);
    assert!(!has_text(&run.window(), "no reply"));
}

#[test]
fn bones_pass_over_joints_that_a_file_lacks() {
    let mut skeleton = standing(0.0, 2.7);
    skeleton[Joint::LeftWrist] = Landmark::default();
    let hand = framing::bones(&skeleton).find(|bone| bone.joint == Joint::LeftHand).unwrap();
    assert_eq!(hand.ends[0], skeleton[Joint::LeftElbow].position);
    assert!(hand.is_sure);
}

#[test]
fn only_the_motors_of_a_lost_bus_are_shown_as_silent() {
    for (lost, is_silent) in [(0, true), (1, false)] {
        let mut run = Run::following();
        let servos = vec![Some(ServoReading::holding(MotorValue(0))); 16];
        let readings = Readings {
            servos,
            temperature_limits: vec![80; 16],
            lost_buses: vec![lost],
            ..Readings::default()
        };
        run.handle.telemetry.readings.push(run.now, readings);
        assert_eq!(has_text(&run.window(), "no reply"), is_silent);
    }
}

#[test]
fn a_temperature_is_judged_by_each_servos_own_limit() {
    let mut run = Run::following();
    let servos =
        vec![Some(ServoReading { celsius: 62, ..ServoReading::holding(MotorValue(0)) }); 2];
    let readings = Readings { servos, temperature_limits: vec![80, 65], ..Readings::default() };
    run.handle.telemetry.readings.push(run.now, readings);
    let views = run.update().servos.unwrap();
    assert_eq!(Vec::from_iter(views.iter().flatten().map(|it| it.headroom)), [18, 3]);
}

#[test]
fn the_banner_names_the_gravest_fault_and_counts_its_other_motors() {
    let mut run = Run::following();
    run.push_event("left_elbow_fold", MotorEvent::Stalled { degrees: 12.0 });
    for name in ["right_wrist", "left_wrist"] {
        run.push_event(name, MotorEvent::Lost { garbled: false });
    }
    assert!(has_text(&run.window(), "Check the cable of left_wrist and 1 more"));
    run.push_event("left_wrist", MotorEvent::RanAway);
    run.push_event("right_wrist", MotorEvent::Resumed);
    assert!(has_text(&run.window(), "left_wrist is limp. Support the arms"));
    run.push_event("left_wrist", MotorEvent::Restarted);
    assert!(has_text(&run.window(), "press R to re-arm left_elbow_fold"));
}
