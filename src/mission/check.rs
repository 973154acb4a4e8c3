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
            let advice = "Change the pose. If the real robot has room, correct its sizes in [body]";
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

/// Why a leg is too short, if it is.
fn timing_error(
    robot: &Robot,
    path: &Trajectory,
    leg: usize,
    from: &Keyframe,
    to: &Keyframe,
) -> Option<String> {
    let limits = &robot.config().general;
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
    let enough = (sufficient_time(from.pose.distance(&to.pose), limits) * 100.0).ceil() / 100.0;
    Some(format!(
        "too soon: {} cannot turn {degrees:.1}° in {} s within {key}\n  \
         Put this pose {enough} s or more after the one on line {}",
        motor.name,
        (to.interval * 1000.0).round() / 1000.0,
        from.line
    ))
}
