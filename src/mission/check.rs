//! Whether the robot can follow a mission's trajectory: in time, and without hitting itself.

use super::Keyframe;
use super::trajectory::{Trajectory, sufficient_time};
use crate::robot::{CollisionGuard, Robot};
use crate::text::Problems;

/// Keeps rounding from refusing a leg that is exactly at a limit.
const SLACK: f64 = 1.0 + 1e-6;

pub fn check(robot: &Robot, keyframes: &[Keyframe], path: &Trajectory, problems: &mut Problems) {
    let mut guard = CollisionGuard::new(robot);
    let mut last_was_clear = false;
    for (index, Keyframe { line, pose, .. }) in keyframes.iter().enumerate() {
        let collision = guard.collision(robot, pose);
        if let Some(collision) = &collision {
            let advice = "Change the pose. If the real robot has room, correct";
            let advice = format!("{advice} {}", collision.source(robot));
            problems.add(*line, format!("collision: in this pose {collision}\n  {advice}"));
        }
        if let Some(leg) = index.checked_sub(1) {
            if let Some(message) =
                timing_error(robot, path, leg, &keyframes[leg], &keyframes[index])
            {
                problems.add(*line, message);
            }
            if last_was_clear
                && collision.is_none()
                && let Some(collision) = path.collision(leg, robot, &mut guard)
            {
                let from = keyframes[leg].line;
                let message = format!(
                    "collision: on the way here from line {from}, {collision}\n  \
                     Add a pose between the two that leads round it"
                );
                problems.add(*line, message);
            }
        }
        last_was_clear = collision.is_none();
    }
}

/// How many times longer the path must take, if some servo cannot do all that the configuration
/// allows. All of it is slowed alike, so that it keeps the shape that was checked for collisions.
pub fn slowing_for_servos(robot: &Robot, path: &Trajectory, legs: usize) -> Option<f64> {
    let strains = (0..legs).flat_map(|leg| {
        robot.indexed().map(move |(index, motor)| {
            let (speed, acceleration) = path.peaks(leg, index);
            (speed / motor.max_speed).max((acceleration / motor.max_acceleration).sqrt())
        })
    });
    strains.reduce(f64::max).filter(|&worst| worst > SLACK && worst.is_finite())
}

/// Why a leg is too short, if it is.
fn timing_error(
    robot: &Robot,
    path: &Trajectory,
    leg: usize,
    from: &Keyframe,
    to: &Keyframe,
) -> Option<String> {
    let limits = &robot.general;
    let strains = robot.indexed().flat_map(|(index, motor)| {
        let (speed, acceleration) = path.peaks(leg, index);
        [
            (speed / limits.max_speed, "maxSpeed", index, motor),
            ((acceleration / limits.max_acceleration).sqrt(), "maxAcceleration", index, motor),
        ]
    });
    let (_, key, index, motor) =
        strains.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|worst| worst.0 > SLACK)?;
    let degrees = (to.pose[index] - from.pose[index]).abs().to_degrees();
    let enough = (sufficient_time(
        from.pose.distance(&to.pose),
        (limits.max_speed, limits.max_acceleration),
    ) * 100.0)
        .ceil()
        / 100.0;
    Some(format!(
        "too soon: {} cannot turn {degrees:.1}° in {} s within {key}\n  \
         Put this pose {enough} s or more after the one on line {}",
        motor.name,
        (to.interval * 1000.0).round() / 1000.0,
        from.line
    ))
}

#[cfg(test)]
mod tests {
    use std::path::Path;
    use std::sync::Arc;

    use super::*;
    use crate::import::{Findings, Given};
    use crate::robot::{Collision, Part};
    use crate::text::Document;
    use crate::urdf::Urdf;

    #[test]
    fn a_collision_is_traced_to_the_file_that_describes_the_robot() {
        let document = Document::new("torso.urdf", include_str!("../../examples/urdf/torso.urdf"));
        let urdf = Arc::new(Urdf::parse(&document, Path::new("torso.urdf")).unwrap());
        let torso = Findings::of(urdf, Given::default()).unwrap().robot().unwrap();
        let source = |robot: &Robot, part| Collision(Part::Head, part).source(robot);
        assert_eq!(source(&torso, Part::Trunk), "its shapes in torso.urdf");
        assert_eq!(source(&torso, Part::Table), "tableTop in [urdf]");
        assert_eq!(source(&Robot::sample(), Part::Table), "its sizes in [body]");
    }
}
