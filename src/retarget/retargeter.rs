//! Follows one user from frame to frame, by the directions of their bones.

use std::f64::consts::PI;

use super::bones::{TrackedBone, direction, mirrored};
use super::solver::{JointSolver, JointTarget, TimeStep};
use crate::robot::{AngleRange, Bone, JointPositions, Limb, MotorIndex, Robot, Rotation, Segment};
use crate::skeleton::Skeleton;

/// The retargeter's steps in seconds, whatever the clock does.
const STEP_RANGE: (f64, f64) = (0.001, 0.2);

/// Turns skeletons into a target pose. That pose is within the motors' ranges, but must still pass
/// through [`Safety`](crate::robot::Safety).
pub struct Retargeter {
    robot: Robot,
    limbs: Vec<LimbTrack>,
    target: JointPositions,
    mirror: bool,
    time: f64,
}

struct LimbTrack {
    reference: [TrackedBone; 2],
    joints: Vec<JointTrack>,
}

struct JointTrack {
    tracked: TrackedBone,
    /// `None` while the bone cannot be trusted.
    goal: Option<JointTarget>,
    solver: JointSolver,
}

impl Retargeter {
    /// Until a bone is seen, its motors keep the start pose.
    pub fn new(robot: &Robot, mirror: bool) -> Self {
        let target = robot.start_pose().clone();
        let limbs = robot.limbs().iter().map(|limb| LimbTrack::new(limb, &target, false)).collect();
        Self { robot: robot.clone(), limbs, target, mirror, time: 0.0 }
    }

    /// Forgets the user. Until a bone is seen again, its motors keep their angles in `present`.
    pub fn reset(&mut self, present: &JointPositions) {
        for motor in self.robot.following_motors() {
            self.target[motor] = self.robot.motor(motor).range.clamp(present[motor]);
        }
        self.forget();
    }

    /// A change makes the target jump, so ease in after it.
    pub fn set_mirror(&mut self, mirror: bool) {
        if std::mem::replace(&mut self.mirror, mirror) != mirror {
            self.forget();
        }
    }

    /// The result of the last [`Retargeter::retarget`].
    pub fn target(&self) -> &JointPositions {
        &self.target
    }

    /// Takes the user's skeleton at a time in seconds. Allocates nothing.
    pub fn retarget(&mut self, skeleton: &Skeleton, time: f64) -> &JointPositions {
        let elapsed = time - std::mem::replace(&mut self.time, time);
        let elapsed =
            if elapsed.is_nan() { STEP_RANGE.0 } else { elapsed.clamp(STEP_RANGE.0, STEP_RANGE.1) };
        let image = self.mirror.then(|| mirrored(skeleton));
        let skeleton = image.as_ref().unwrap_or(skeleton);
        for (limb, state) in self.robot.limbs().iter().zip(&mut self.limbs) {
            let step =
                TimeStep { elapsed, speed: self.robot.config().general.max_speed, rawness: 0.0 };
            if let Some(frame) = state.observe(&self.robot, limb, skeleton, elapsed) {
                state.solve(limb, frame, step, &mut self.target);
            }
        }
        &self.target
    }

    fn forget(&mut self) {
        for (limb, state) in self.robot.limbs().iter().zip(&mut self.limbs) {
            *state = LimbTrack::new(limb, &self.target, true);
        }
    }
}

impl LimbTrack {
    fn new(limb: &Limb, pose: &JointPositions, is_resuming: bool) -> Self {
        let joint = |segment: &Segment| JointTrack {
            tracked: TrackedBone::new(),
            goal: None,
            solver: JointSolver::new(segment.hanging.twist, segment.angles(pose), is_resuming),
        };
        Self {
            reference: [TrackedBone::new(), TrackedBone::new()],
            joints: limb.segments.iter().map(joint).collect(),
        }
    }

    /// Smooths the limb's bones and gives each joint its target. Returns the reference frame.
    fn observe(
        &mut self,
        robot: &Robot,
        limb: &Limb,
        skeleton: &Skeleton,
        elapsed: f64,
    ) -> Option<Rotation> {
        let see = |tracked: &mut TrackedBone, bone: Bone| {
            let seen = direction(skeleton, limb, bone)?;
            let length = bone.vector(|joint| skeleton[joint].position).norm();
            Some(tracked.update(seen, length, elapsed))
        };
        let range =
            |motor: Option<MotorIndex>, free| motor.map_or(free, |motor| robot.motor(motor).range);
        for (segment, joint) in limb.segments.iter().zip(&mut self.joints) {
            joint.goal = see(&mut joint.tracked, segment.bone).map(|direction| JointTarget {
                twist: range(segment.twist, AngleRange { min: -PI, max: PI }),
                fold: range(segment.fold, AngleRange { min: 0.0, max: PI }),
                direction,
            });
        }
        let [first, second] =
            [0, 1].map(|index| see(&mut self.reference[index], limb.reference[index]));
        Rotation::new(first?, second?)
    }

    /// Each joint works from where the robot's earlier bones really point, not the user's.
    fn solve(
        &mut self,
        limb: &Limb,
        mut frame: Rotation,
        step: TimeStep,
        out: &mut JointPositions,
    ) {
        for (index, segment) in limb.segments.iter().enumerate() {
            let next = self.joints.get(index + 1).and_then(|next| next.goal);
            let JointTrack { tracked, goal, solver } = &mut self.joints[index];
            if let Some(goal) = goal {
                let step = TimeStep { rawness: tracked.rawness(), ..step };
                match segment.twist {
                    Some(_) => solver.update(&frame, goal, next.as_ref(), step),
                    None => solver.copy_twist(&frame, goal),
                }
                segment.set_angles(solver.angles, out);
            }
            frame = frame.rotated(solver.angles);
        }
    }
}
