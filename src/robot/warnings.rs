//! What is allowed in the two files, but probably not meant.

use super::collision::Collision;
use super::description::Description;
use crate::config::{Calibration, Config};

/// Guarding this many pairs of shapes takes about 0.6 ms a frame on an AMD EPYC, which is over the
/// control path's budget. The time grows in proportion.
const MANY_PAIRS: usize = 10_000;

pub fn find_warnings(
    robot: &Description,
    config: &Config,
    calibration: &Calibration,
) -> Vec<String> {
    const TOLERANCE: f64 = 0.02;
    let mut in_config = config.document.problems();
    let poses =
        [("start", &config.start, robot.start_pose()), ("rest", &config.rest, robot.rest_pose())];
    for (section, given, pose) in poses {
        let mut is_replaced = false;
        for (index, motor) in robot.indexed() {
            let Some(angle) = given.get(&motor.name.to_lowercase()) else { continue };
            let (asked, reached) =
                (motor.range.nearest_turn(angle.radians), motor.range.limit(angle.radians));
            is_replaced |= (reached - pose[index]).abs() > TOLERANCE;
            if (asked - reached).abs() > TOLERANCE {
                let (name, asked, used) =
                    (&motor.name, angle.radians.to_degrees(), reached.to_degrees());
                let message = format!("{name} cannot reach {asked:.1}°, and stops at {used:.1}°");
                in_config.add(angle.line, message);
            }
        }
        if is_replaced {
            let message = format!(
                "the [{section}] pose would hit the robot or what it stands on, so it takes a clear one\n  \
                 If the arms hang over an edge, give the floor's height as tableTop in [urdf]"
            );
            in_config.add(None, message);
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
    let in_doubt = robot.motors().iter().filter(|motor| motor.unknown_turn > 0.0);
    let in_doubt = Vec::from_iter(in_doubt.map(|motor| &*motor.name));
    if !in_doubt.is_empty() {
        let message = format!(
            "the arms keep clear of both places that these joints may be turned to: {}\n  \
             For more room, give each `zero:zero lower:min upper:max` in [motors], and calibrate it",
            in_doubt.join(", ")
        );
        in_config.add(None, message);
    }
    if robot.pairs.len() > MANY_PAIRS {
        let message =
            "the robot has so many shapes that guarding them may make it lag. Remove small parts";
        in_config.add(None, message);
    }
    in_config.messages().chain(in_calibration.messages()).collect()
}
