//! Robots other than the sample: from a URDF, and with a trunk that moves.

use super::*;
use crate::config::{self, Calibration, Config};
use crate::harness::stick_robot::StickRobot;
use crate::servo::calibration::{Caption, Illustration, Movement};
use crate::text::Document;
use crate::viewer::calibration::CalibrationScreen;
use crate::viewer::figure::Figure;
use crate::viewer::screen::OrbitCameras;
use crate::viewer::theme;

/// The mean place of the pixels that pass the test, from 0 to 1 across and down.
fn middle(picture: &ColorImage, test: impl Fn([i32; 3]) -> bool) -> Vec2 {
    let [width, height] = picture.size;
    let place = |index: usize| {
        Vec2::new((index % width) as f32 / width as f32, (index / width) as f32 / height as f32)
    };
    let pixels = picture.pixels.iter().enumerate();
    let found = pixels.filter(|(_, it)| test([it.r(), it.g(), it.b()].map(i32::from)));
    let places = Vec::from_iter(found.map(|(index, _)| place(index)));
    assert!(places.len() > 100);
    places.iter().fold(Vec2::ZERO, |sum, &it| sum + it) / places.len() as f32
}

#[test]
fn a_robot_from_a_urdf_has_its_side_colours_and_is_redrawn_only_when_it_moves() {
    let (robot, context) = (StickRobot::default().robot(), Context::default());
    let (mut figure, mut pose) = (Figure::new(&robot), robot.rest_pose().clone());
    let view = figure.projection(&OrbitCameras::HOME.robot, usual_layout().robot);
    let mut draw = |pose: &_| pictures(&context, |ui| figure.draw(ui.painter(), &view, pose));
    let arms = |picture: &ColorImage| {
        [middle(picture, |[r, g, _]| g > r + 60), middle(picture, |[r, g, _]| r > g + 60)]
    };
    let [left, right] = arms(&draw(&pose)[0].0);
    assert!(left.x > 0.7 && right.x < 0.3 && (left.y - right.y).abs() < 0.05, "{left} {right}");
    assert!(draw(&pose).is_empty());

    pose[robot.find("A2").unwrap()] = 1.9;
    let [left, right] = arms(&draw(&pose)[0].0);
    assert!(left.y < right.y - 0.15, "{left} {right}");
}

#[test]
fn of_forty_motors_those_that_move_or_need_attention_have_bars() {
    let mut run = Run::new();
    run.robot = StickRobot { fingers: 20, ..StickRobot::default() }.robot();
    run.set(status(FOLLOWING));
    run.send(run.start_values());
    run.measure(|servos| servos[39].as_mut().unwrap().celsius = 72);
    let window = run.window();
    for text in ["A1", "B4", "72 °C", "Left_Hand", "…", "Joint_19", "and 20 more, up to"] {
        assert!(has_text(&window, text), "no {text:?}");
    }
    assert!(!has_text(&window, "Joint_18"));
}

#[test]
fn the_badge_moves_with_the_trunk() {
    let text = config::BUILT_IN
        .replace("\n[trunk]\n", "\n[trunk]\nlean = waist\n")
        .replace("\n[motors]\n", "\n[motors]\nwaist = a:zero b:min c:max\n");
    let config = Config::parse(Document::new("config.ini", &text)).unwrap();
    let values =
        format!("{}\nwaist 99 a:512 b:400 c:624\n", Calibration::built_in().document.text());
    let mut run = Run::new();
    run.robot = Robot::new(&config, &Calibration::parse(Document::new("values", &values)).unwrap())
        .unwrap();
    run.set(status(FOLLOWING));
    let mut badge_at = |waist| {
        let mut values = run.start_values();
        values[0] = MotorValue(waist);
        run.send(values);
        run.middle_of_robot(theme::BLUE).x
    };
    assert!(badge_at(624) > badge_at(512) + 20.0);
}

#[test]
fn the_calibration_shows_its_words_and_highlights_what_the_joint_moves() {
    let robot = StickRobot::default().robot();
    let (link, _) = robot.motor(robot.find("B4").unwrap()).joint.unwrap();
    let (pose, movement) = (robot.rest_pose().clone(), Movement::Turned(-1.0));
    let caption = Caption {
        headline: "Bend the right elbow".to_owned(),
        question: Some("Found value 7?".to_owned()),
        illustration: Some(Illustration { pose, link, movement }),
        ..Caption::default()
    };
    let mut screen = CalibrationScreen::new(robot.clone());
    let views = pictures(&Context::default(), |ui| screen.show(ui, &caption));
    let leftmost =
        views.iter().map(|(view, _)| middle(view, |[r, _, b]| r > b + 80).x).fold(1.0, f32::min);
    assert!(views.len() == 2 && leftmost < 0.2, "the right forearm is amber: {leftmost}");

    let mut screen = CalibrationScreen::new(robot);
    let window =
        Harness::builder().with_size(layout::LEAST_SIZE).build_ui(|ui| screen.show(ui, &caption));
    let texts = ["Bend the right elbow", "Found value 7?", "From its right"];
    assert!(texts.iter().all(|text| has_text(&window, text)));
}

#[test]
fn a_stick_figure_of_any_size_or_on_a_table_is_drawn() {
    for sizes in ["tableTop = 0.35", "trunkWidth = 0.07", "trunkDepth = 0.14\nheadRadius = 0.06"] {
        let text = config::BUILT_IN.replace("\n[body]\n", &format!("\n[body]\n{sizes}\n"));
        let config = Config::parse(Document::new("config.ini", &text)).unwrap();
        let mut run = Run::new();
        run.robot = Robot::new(&config, &Calibration::built_in()).unwrap();
        let [red, badge, green] =
            [theme::RED, theme::BLUE, theme::GREEN].map(|colour| run.middle_of_robot(colour).x);
        assert!(red < badge && badge < green, "{sizes}: {red} {badge} {green}");
    }
}
