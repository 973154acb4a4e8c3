//! What the solver knows of the robot's body and the table: which poses and ways are clear, and
//! when a limb has stalled against them.

use crate::robot::{CollisionGuard, JointPositions, Limb, Robot};

/// Seconds for which a limb must have stood still, short of its target, to be stuck. Within these
/// radians it is still, and beyond these it is short.
const STUCK_AFTER: f64 = 0.4;
const STILL: f64 = 0.1;
const SHORT: f64 = 0.35;

pub struct Obstacles {
    guard: CollisionGuard,
    /// The other limbs' angles, and room for one limb's.
    pose: JointPositions,
}

impl Obstacles {
    pub fn new(robot: &Robot) -> Self {
        Self { guard: CollisionGuard::new(robot), pose: robot.start_pose().clone() }
    }

    /// Whether the limb hits nothing at those angles, with the rest of the robot as in `pose`.
    pub fn is_clear(
        &mut self,
        robot: &Robot,
        limb: &Limb,
        pose: &JointPositions,
        angles: &[f64],
    ) -> bool {
        self.pose.clone_from(pose);
        limb.set_angles(angles, &mut self.pose);
        self.guard.collision(robot, &self.pose).is_none()
    }

    /// The same, all along the straight way there from `pose`.
    pub fn is_way_clear(
        &mut self,
        robot: &Robot,
        limb: &Limb,
        pose: &JointPositions,
        angles: &[f64],
    ) -> bool {
        const STEPS: u32 = 10;
        self.pose.clone_from(pose);
        (1..=STEPS).rev().all(|step| {
            for (&motor, angle) in limb.motors.iter().zip(angles) {
                self.pose[motor] =
                    pose[motor] + (angle - pose[motor]) * f64::from(step) / f64::from(STEPS);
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
        let is_still = motors.all(|(&motor, angle)| (present[motor] - angle).abs() < STILL);
        let is_short =
            limb.motors.iter().any(|&motor| (present[motor] - target[motor]).abs() > SHORT);
        let stood_for = if is_still && is_short { self.stood_for + elapsed } else { 0.0 };
        self.stood_for = if stood_for > STUCK_AFTER { 0.0 } else { stood_for };
        if self.stood_for == 0.0 {
            self.angles.iter_mut().zip(&limb.motors).for_each(|(angle, &it)| *angle = present[it]);
        }
        (stood_for > STUCK_AFTER).then_some(&self.angles)
    }
}
