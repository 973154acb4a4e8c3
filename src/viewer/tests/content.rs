//! What is drawn.

use eframe::egui::vec2;
use egui_kittest::kittest::Queryable;

use super::*;
use crate::skeleton::{Side, Vec3};
use crate::viewer::theme::{self, GREEN, RED};

/// Each state of the demonstration, with its headline.
fn states() -> Vec<(&'static str, ViewState)> {
    let at = |status: Status, people: &[Skeleton]| {
        let mut run = Run::following();
        run.set(status);
        run.film(people);
        run.update()
    };
    let posing = |x, distance| at(status(Phase::AwaitingGesture), &[standing(x, distance)]);
    let there = [standing(0.0, 2.7)];
    let lost = Some("the Kinect sends no frames".to_owned());
    let mut tripped = Run::following();
    tripped.measure(|servos| servos[5].as_mut().unwrap().torque_limit = 0.0);
    tripped.push_event(
        "right_shoulder_side",
        MotorEvent::Tripped(crate::servo::driver::Shutdown::Overheating),
    );
    let told = |status| {
        let mut run = Run::following();
        run.push_event("right_shoulder_front", status);
        run.update()
    };
    vec![
        ("Getting ready", Run::new().update()),
        ("Step into view", at(status(Phase::NobodyInView), &[])),
        ("Raise both arms", posing(0.0, 2.7)),
        ("Step back", posing(0.5, 1.5)),
        ("Come closer", posing(0.0, 4.6)),
        ("Step to the middle", posing(-1.3, 2.7)),
        (
            "Keep your arms up",
            at(status(Phase::Calibrating { user: UserId(1), progress: 0.5 }), &there),
        ),
        ("Following you", at(status(FOLLOWING), &there)),
        ("Frozen", at(Status { is_frozen: true, ..status(FOLLOWING) }, &there)),
        ("The Kinect is lost", at(Status { sensor_fault: lost, ..status(FOLLOWING) }, &there)),
        ("The servos do not answer", at(Status { is_bus_lost: true, ..status(FOLLOWING) }, &there)),
        ("A servo has shut down", tripped.update()),
        ("A servo is lost", told(MotorEvent::Lost { garbled: false })),
        ("A servo must rest", told(MotorEvent::TooHot { celsius: 75, limit: 80, cool: 65 })),
        (
            "A joint is out of its range",
            told(MotorEvent::Misplaced(driver::Misplacement::Unsteady)),
        ),
        ("A joint does not follow", told(MotorEvent::Stalled { degrees: 12.0 })),
        ("Playing the mission", at(status(Phase::Playing { progress: 0.3 }), &[])),
        ("Parking", at(status(Phase::Parking), &there)),
        ("Stopped", at(status(Phase::Stopped), &there)),
    ]
}

/// No text is cut short, leaves its panel, or lies on another.
#[track_caller]
pub fn assert_legible(window: &Window) {
    let mut written: Vec<(&str, Rect)> = Vec::new();
    for clipped in &window.output().shapes {
        let Shape::Text(shape) = &clipped.shape else { continue };
        let (text, rect) = (shape.galley.text(), shape.visual_bounding_rect().shrink(1.0));
        assert!(!shape.galley.elided, "{text:?} is cut short");
        if !rect.is_positive() || text.len() == 1 {
            continue;
        }
        assert!(clipped.clip_rect.contains_rect(rect), "{text:?} is clipped");
        let under = written.iter().find(|(other, place)| *other != text && place.intersects(rect));
        assert_eq!(under, None, "{text:?} lies on it");
        written.push((text, rect));
    }
}

#[test]
fn every_state_has_its_headline_and_fits_every_shape_of_screen() {
    let run = Run::new();
    for (headline, state) in states() {
        let mut window = run.window_on(state, layout::LEAST_SIZE);
        window.get_by_label(headline);
        for pixels in [vec2(1920.0, 1080.0), vec2(1024.0, 768.0), vec2(3440.0, 1440.0)] {
            window.set_size(pixels / layout::zoom(pixels)).step();
            assert_legible(&window);
        }
    }
}

#[test]
fn left_is_green_and_right_is_red_from_every_side() {
    let mut run = Run::following();
    let mut skeleton = standing(0.0, 2.7);
    for joint in [Joint::LeftElbow, Joint::LeftWrist, Joint::LeftHand, Joint::LeftFingertip] {
        skeleton[joint].position.z -= 0.6;
    }
    run.film(&[skeleton]);
    let window = run.window();
    let layout = usual_layout();
    let [front, left, right] = layout.people.as_ref().unwrap().sides;
    let green_from_red =
        |panel| middle_of(&window, panel, GREEN).x - middle_of(&window, panel, RED).x;
    assert!(green_from_red(front) > 10.0, "the person faces us");
    let [green, red] = [GREEN, RED].map(|colour| run.middle_of_robot(colour));
    assert!(green.x - red.x > 50.0, "and so does the robot");
    assert!(green_from_red(left) < -5.0, "from their left, they reach to our left");
    assert!(green_from_red(right) > 5.0);
    assert!(middle_of(&window, front, theme::BLUE).x.abs() < 2.0);
}

#[test]
fn the_front_view_has_x_red_to_the_right_and_y_green_up() {
    let window = Run::following().window();
    let front = usual_layout().people.unwrap().sides[0];
    let axis = |colour| {
        shapes(&window).find_map(|shape| match shape {
            Shape::LineSegment { points: [from, to], stroke } if stroke.color == colour => {
                let is_lower_left = from.x < front.center().x && from.y > front.center().y;
                (front.contains(*from) && is_lower_left).then(|| (*to - *from).round())
            }
            _ => None,
        })
    };
    let expected = [vec2(14.0, 0.0), vec2(0.0, -14.0), Vec2::ZERO].map(Some);
    assert_eq!([RED, GREEN, theme::BLUE].map(axis), expected);
}

#[test]
fn the_robot_is_drawn_from_the_values_sent() {
    let mut run = Run::following();
    let height = |run: &mut Run, colour| run.middle_of_robot(colour).y;
    let raised = [GREEN, RED].map(|colour| height(&mut run, colour));
    let mut values = run.start_values();
    let index = run.robot.find("left_shoulder_front").unwrap();
    values[index.0] = run.robot.motor(index).value(0.0);
    run.send(values);
    assert!(height(&mut run, GREEN) > raised[0] + 40.0);
    assert_eq!(height(&mut run, RED), raised[1]);
}

#[test]
fn the_leader_is_marked_and_the_mirror_flips_the_picture() {
    let mut run = Run::following();
    run.film(&[standing(0.7, 3.0), standing(-0.6, 2.2)]);
    let camera = usual_layout().people.unwrap().camera;
    let side_of = |window: &Window, text: &str| {
        let place = shapes(window).find_map(|shape| match shape {
            Shape::Text(shape) if shape.galley.text() == text => Some(shape.visual_bounding_rect()),
            _ => None,
        });
        (place.unwrap().center().x - camera.center().x).signum()
    };
    let sides = |window: Window| ["Following user 1", "User 2"].map(|text| side_of(&window, text));
    assert_eq!(sides(run.window()), [1.0, -1.0]);
    run.set(Status { is_mirrored: true, ..status(FOLLOWING) });
    assert_eq!(sides(run.window()), [-1.0, 1.0]);
}

#[test]
fn an_uncertain_joint_is_a_ring() {
    let mut run = Run::following();
    let rings = |window: Window| {
        let is_ring =
            |shape: &&Shape| matches!(shape, Shape::Circle(ring) if ring.stroke.color == RED);
        shapes(&window).filter(is_ring).count()
    };
    assert_eq!(rings(run.window()), 0);
    let mut skeleton = standing(0.0, 2.7);
    skeleton[Joint::RightHand].confidence = 0.1;
    run.film(&[skeleton]);
    assert_eq!(rings(run.window()), 5, "one on the depth image and one in each of four views");
}

#[test]
fn a_motor_shows_its_angle_limit_and_health() {
    let mut run = Run::following();
    let at_limit = |window: &Window| {
        let is_knob =
            |shape: &&Shape| matches!(shape, Shape::Circle(knob) if knob.fill == theme::AMBER);
        shapes(window).filter(is_knob).count()
    };
    let before = at_limit(&run.window());
    let elbow = run.robot.find("left_elbow_fold").unwrap();
    let (mut values, motor) = (run.start_values(), run.robot.motor(elbow));
    values[elbow.0] = motor.value(motor.range.max);
    let degrees = format!("{:.0}°", motor.range.max.to_degrees());
    run.send(values);
    run.measure(|servos| {
        servos[elbow.0].as_mut().unwrap().celsius = 72;
        servos[0] = None;
    });
    run.push_event("left_wrist", MotorEvent::Lost { garbled: true });
    let window = run.window();
    assert_eq!(at_limit(&window), before + 1);
    let names = run.robot.motors().iter().map(|motor| motor.name.as_str());
    for text in names.chain([&degrees, "72 °C", "absent", "no reply", "30 frames/s", "4.0 ms"]) {
        assert!(has_text(&window, text), "no {text:?}");
    }
}

#[test]
fn a_run_without_a_sensor_or_servos_leaves_out_their_parts() {
    let mut run = Run::following();
    let state = ViewState { has_sensor: false, servos: None, ..run.update() };
    let window = run.window_on(state, layout::LEAST_SIZE);
    assert_legible(&window);
    assert!(has_text(&window, "Dry run") && has_text(&window, &run.start_values()[4].to_string()));
    assert!(["Skeleton", "Camera", "Mirror", "Re-arm"].iter().all(|text| !has_text(&window, text)));
}

#[test]
fn wild_joints_draw_little() {
    let mut run = Run::following();
    let mut skeleton = standing(0.0, 2.7);
    let wild = [f64::NAN, f64::INFINITY, 1e30, -50.0, 1e-9].into_iter().cycle();
    for (index, (joint, value)) in Joint::ALL.into_iter().zip(wild).enumerate() {
        let position = Vec3::new(value, 40.0, 0.002);
        skeleton[joint] = Landmark { position, confidence: [0.1, 1.0][index % 2] };
    }
    run.film(&[skeleton, Skeleton::default()]);
    let window = run.window();
    assert!(shapes(&window).count() < 3000);
    assert!(shapes(&window).all(|shape| !shape.visual_bounding_rect().any_nan()));
}

#[test]
fn a_hand_has_a_badge_in_two_views_only_while_its_state_is_known() {
    let badges = |openness: [Option<f64>; 2]| {
        let (mut run, mut skeleton) = (Run::following(), standing(0.0, 2.7));
        for side in Side::BOTH {
            skeleton.set_openness(side, openness[side as usize]);
        }
        run.film(&[skeleton]);
        let window = run.window();
        Vec::from_iter(shapes(&window).filter_map(|shape| match shape {
            Shape::Circle(badge) if [GREEN, RED].contains(&badge.stroke.color) => {
                Some((badge.stroke.color, badge.fill))
            }
            _ => None,
        }))
    };
    assert_eq!(badges([None; 2]), []);
    assert_eq!(badges([None, Some(0.6)]), [(RED, theme::BACKDROP); 2]);
    let both = [(GREEN, theme::AMBER), (RED, theme::BACKDROP)];
    assert_eq!(badges([Some(0.4), Some(1.0)]), both.repeat(2));
}
