//! Inverse kinematics for the real arm, within its motors' ranges and clear of the robot's body.

use nalgebra::Matrix3;

use crate::robot::{Collision, JointPositions, Kinematics, MotorIndex, Pace, Robot, Safety};
use crate::skeleton::{Joint, Side, Vec3};

/// The ranges make dead ends, so the search sets out from several poses.
const STARTS: usize = 12;
const ROUNDS: usize = 60;
/// Metres. Keeps the steps small where the arm is nearly straight.
const DAMPING: f64 = 0.02;
/// What a metre of miss weighs, against a square radian of distance from rest.
const MISS_WEIGHT: f64 = 3000.0;

#[derive(Clone)]
pub struct ArmIk {
    motors: Vec<MotorIndex>,
    tip: Joint,
}

impl ArmIk {
    /// `None` if no chain with motors ends at that hand.
    pub fn new(robot: &Robot, side: Side) -> Option<Self> {
        let ends = [Joint::LeftWrist, Joint::LeftHand, Joint::LeftFingertip]
            .map(|left| if side == Side::Left { left } else { left.opposite() });
        robot.limbs().iter().find_map(|limb| {
            let tip = limb.segments.last()?.bone.to;
            let motors = limb.segments.iter().flat_map(|segment| [segment.fold, segment.twist]);
            let motors: Vec<_> = motors.flatten().collect();
            (ends.contains(&tip) && !motors.is_empty()).then_some(Self { motors, tip })
        })
    }

    /// In the robot's frame.
    pub fn tip(&self, robot: &Robot, pose: &JointPositions) -> Vec3 {
        Kinematics::new(robot, pose).joint(self.tip).expect("a limb ends there")
    }

    /// Of the poses that bring the hand nearest to `target`, the one most like the rest pose.
    pub fn towards(&self, robot: &Robot, target: Vec3) -> Option<JointPositions> {
        let rest = robot.rest_pose();
        let mut random = fastrand::Rng::with_seed(0);
        let start = |_| {
            let mut pose = rest.clone();
            for &motor in &self.motors {
                let range = robot.motor(motor).range;
                pose[motor] = range.min + (range.max - range.min) * random.f64();
            }
            pose
        };
        let cost = |pose: &JointPositions| {
            let strain = self.motors.iter().map(|&motor| (pose[motor] - rest[motor]).powi(2));
            MISS_WEIGHT * (self.tip(robot, pose) - target).norm() + strain.sum::<f64>()
        };
        ((0..STARTS).map(start))
            .map(|pose| self.descend(robot, pose, target))
            .filter(|pose| Collision::find(robot, pose).is_none())
            .min_by(|a, b| cost(a).total_cmp(&cost(b)))
            .map(|pose| with_margin(robot, &pose))
    }

    /// Damped least squares. For the first half, the arm's spare freedom drifts towards rest.
    fn descend(&self, robot: &Robot, mut pose: JointPositions, target: Vec3) -> JointPositions {
        const NUDGE: f64 = 1e-4;
        for round in 0..ROUNDS {
            let here = self.tip(robot, &pose);
            let pull = if round < ROUNDS / 2 { 0.2 } else { 0.0 };
            let wanted = (target - here).cap_magnitude(0.05);
            let mut error = wanted;
            let mut normal = Matrix3::identity() * DAMPING.powi(2);
            let mut columns = Vec::with_capacity(self.motors.len());
            for &motor in &self.motors {
                let angle = pose[motor];
                pose[motor] = angle + NUDGE;
                let column = (self.tip(robot, &pose) - here) / NUDGE;
                pose[motor] = angle;
                // A motor that is pressed against its end leaves the work to the others.
                let push = angle + NUDGE.copysign(column.dot(&wanted));
                if robot.motor(motor).range.clamp(push) != push {
                    continue;
                }
                let drift = pull * (robot.rest_pose()[motor] - angle);
                error -= column * drift;
                normal += column * column.transpose();
                columns.push((motor, column, drift));
            }
            let force = normal.try_inverse().unwrap_or_default() * error;
            for (motor, column, drift) in columns {
                let angle = pose[motor] + drift + column.dot(&force);
                pose[motor] = robot.motor(motor).range.clamp(angle);
            }
        }
        pose
    }
}

/// Where the safety limits keep the arm, if that pose is within their margin of the body.
fn with_margin(robot: &Robot, pose: &JointPositions) -> JointPositions {
    let mut safety = Safety::new(robot, pose, 0.0);
    for tenths in 1..=20 {
        safety.step(pose, Pace::Slow, f64::from(tenths) / 10.0);
        if safety.is_still() {
            break;
        }
    }
    safety.goals().pose.clone()
}
