//! What the solver knows of the robot's body and the table: which ways are clear, and when a limb
//! has stalled against them.

use crate::robot::{CollisionGuard, JointPositions, Limb, Robot};

/// A limb is stuck once it has kept within `still` radians of one pose for `time` seconds, while
/// more than `short` radians from its target.
struct Tuning {
    still: f64,
    time: f64,
    short: f64,
}

const STUCK: Tuning = Tuning { still: 0.1, time: 0.4, short: 0.35 };

pub struct Obstacles {
    guard: CollisionGuard,
    /// The other limbs' angles, and room for one limb's.
    pose: JointPositions,
}

impl Obstacles {
    pub fn new(robot: &Robot) -> Self {
        Self { guard: CollisionGuard::new(robot), pose: robot.start_pose().clone() }
    }

    /// Whether the limb hits nothing at each of so many `steps` on the straight way from `pose` to
    /// `angles`. With one step, only the end is checked.
    pub fn is_clear(
        &mut self,
        robot: &Robot,
        limb: &Limb,
        pose: &JointPositions,
        angles: &[f64],
        steps: u32,
    ) -> bool {
        self.pose.clone_from(pose);
        (1..=steps).rev().map(|step| f64::from(step) / f64::from(steps)).all(|share| {
            for (&motor, angle) in limb.motors.iter().zip(angles) {
                self.pose[motor] = pose[motor] + (angle - pose[motor]) * share;
            }
            self.guard.collision(robot, &self.pose).is_none()
        })
    }
}

/// Tells when a limb stands still, short of its target.
pub struct StallDetector {
    /// Where it has stood, and for how many seconds.
    angles: Vec<f64>,
    stood_for: f64,
}

impl StallDetector {
    pub fn new(limb: &Limb, pose: &JointPositions) -> Self {
        Self { angles: limb.angles(pose), stood_for: 0.0 }
    }

    /// Its angles, once each time that it has been stuck for a while.
    pub fn stuck_at(
        &mut self,
        limb: &Limb,
        [present, target]: [&JointPositions; 2],
        elapsed: f64,
    ) -> Option<&[f64]> {
        let mut motors = limb.motors.iter().zip(&self.angles);
        let is_still = motors.all(|(&motor, angle)| (present[motor] - angle).abs() < STUCK.still);
        let is_short =
            limb.motors.iter().any(|&motor| (present[motor] - target[motor]).abs() > STUCK.short);
        let stood_for = if is_still && is_short { self.stood_for + elapsed } else { 0.0 };
        self.stood_for = if stood_for > STUCK.time { 0.0 } else { stood_for };
        if self.stood_for == 0.0 {
            self.angles.clear();
            self.angles.extend(limb.motors.iter().map(|&motor| present[motor]));
        }
        (stood_for > STUCK.time).then_some(&self.angles)
    }
}
