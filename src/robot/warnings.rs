//! What is allowed in the two files, but probably not meant.

use super::collision::Collision;
use super::model::Robot;

/// Ten times a full-size humanoid's pairs of shapes.
const MANY_PAIRS: usize = 10_000;

pub fn warnings(robot: &Robot) -> Vec<String> {
    const TOLERANCE: f64 = 0.02;
    let (config, calibration) = (robot.config(), robot.calibration());
    let mut in_config = config.document.problems();
    let poses =
        [("start", &config.start, robot.start_pose()), ("rest", &config.rest, robot.rest_pose())];
    for (section, given, pose) in poses {
        for (index, motor) in robot.indexed() {
            if let Some(angle) = given.get(&motor.name.to_lowercase())
                && (motor.range.nearest_turn(angle.radians) - pose[index]).abs() > TOLERANCE
            {
                let (asked, used) = (angle.radians.to_degrees(), pose[index].to_degrees());
                let name = &motor.name;
                let message = format!("{name} cannot reach {asked:.1}°, and stops at {used:.1}°");
                in_config.add(angle.line, message);
            }
        }
        if let Some(collision) = Collision::find(robot, pose) {
            let message = format!("in the [{section}] pose {collision}, so the robot stops short");
            in_config.add(None, message);
        }
    }
    let mut in_calibration = calibration.document.problems();
    for stray in calibration.motors.iter().filter(|known| config.motor(&known.name).is_err()) {
        let file = config.document.name();
        in_calibration
            .add(stray.line, format!("{} is not in {file}, so it is left alone", stray.name));
    }
    if let Some(given) = &config.urdf
        && let Some(estimate) = given.urdf.estimate_note()
    {
        in_config.add(*given.file_lines.start(), estimate);
    }
    if robot.collision_pairs().len() > MANY_PAIRS {
        let message =
            "the robot has so many shapes that guarding them will make it lag. Remove small parts";
        in_config.add(None, message);
    }
    in_config.messages().chain(in_calibration.messages()).collect()
}
