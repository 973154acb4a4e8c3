//! Inverse kinematics for the real arm, within its motors' ranges and clear of the robot's body.

use crate::robot::{
    CollisionGuard, Ik, JointCommand, JointPositions, Kinematics, Limb, Pace, Problem, Robot,
    Safety, SerialChain, Target,
};
use crate::skeleton::{Joint, Side, Vec3};

/// The ranges make local minima, so the search restarts from so many random poses.
const STARTS: usize = 12;
const STEPS: u32 = 30;
/// What a metre of miss weighs, against a square radian of distance from rest.
const MISS_WEIGHT: f64 = 3000.0;

#[derive(Clone)]
pub struct ArmIk {
    pub limb: Limb,
}

impl ArmIk {
    /// `None` if no limb with motors ends at that hand.
    pub fn new(robot: &Robot, side: Side) -> Option<Self> {
        let ends = [Joint::LeftWrist, Joint::LeftHand, Joint::LeftFingertip]
            .map(|left| if side == Side::Left { left } else { left.opposite() });
        let is_it = |limb: &&Limb| {
            limb.bones.last().is_some_and(|bone| ends.contains(&bone.to)) && !limb.motors.is_empty()
        };
        robot.limbs().iter().find(is_it).map(|limb| Self { limb: limb.clone() })
    }

    /// In the robot's frame.
    pub fn tip(&self, robot: &Robot, pose: &JointPositions) -> Vec3 {
        Kinematics::new(robot.tree(), pose).point(self.limb.points[self.limb.bones.len()])
    }

    /// Of the poses that bring the hand nearest to `target`, the one most like the rest pose.
    pub fn towards(&self, robot: &Robot, target: Vec3) -> Option<JointPositions> {
        let (limb, rest) = (&self.limb, self.limb.angles(robot.rest_pose()));
        let chain = SerialChain::new(robot.tree(), &limb.points, &limb.motors, robot.rest_pose());
        let (mut ik, mut guard) = (Ik::new(&chain, &rest), CollisionGuard::new(robot));
        let (point, scale, bounds) = (limb.bones.len(), limb.reach(), robot.ranges(limb));
        let targets = &[Target::Position { point, position: target, scale }];
        let mut random = fastrand::Rng::with_seed(0);
        let [drawn, free] = [0.002, 0.0].map(|stiffness| vec![stiffness; rest.len()]);
        let attempt = |_| {
            let mut angles = Vec::from_iter(bounds.iter().map(|range| range.lerp(random.f64())));
            // First the arm's spare freedom drifts towards rest, and then the hand is put right.
            let problem = Problem { targets, bounds: &bounds, anchor: &rest, stiffness: &drawn };
            ik.solve(problem, &mut angles, STEPS);
            let miss =
                scale * ik.solve(Problem { stiffness: &free, ..problem }, &mut angles, STEPS);
            let strain: f64 = angles.iter().zip(&rest).map(|(a, b)| (a - b).powi(2)).sum();
            let mut pose = robot.rest_pose().clone();
            limb.set_angles(&angles, &mut pose);
            (MISS_WEIGHT * miss + strain, pose)
        };
        ((0..STARTS).map(attempt))
            .filter(|(_, pose)| guard.collision(robot, pose).is_none())
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, pose)| with_margin(robot, &pose))
    }
}

/// Where the safety limits keep the arm, if that pose is within their margin of the body.
fn with_margin(robot: &Robot, pose: &JointPositions) -> JointPositions {
    let mut safety = Safety::new(robot, pose, 0.0);
    for tenths in 1..=20 {
        safety.step(JointCommand::towards(pose, Pace::Slow), f64::from(tenths) / 10.0);
        if safety.is_still() {
            break;
        }
    }
    safety.goals().pose.clone()
}
