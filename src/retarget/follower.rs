//! Follows one user from frame to frame, by the directions of their bones.

use std::f64::consts::PI;

use super::aim::{Aim, Step, Task};
use super::bones::{TrackedBone, direction, mirrored};
use crate::robot::{AngleRange, Base, Bone, Limb, MotorIndex, Pose, Robot, Segment};
use crate::skeleton::Skeleton;

/// The follower's steps in seconds, whatever the clock does.
const STEP_RANGE: (f64, f64) = (0.001, 0.2);

/// Turns skeletons into a target pose. That pose is within the motors' ranges, but must still pass
/// through [`Safety`](crate::robot::Safety).
pub struct Follower {
    robot: Robot,
    limbs: Vec<LimbState>,
    target: Pose,
    mirror: bool,
    time: f64,
}

struct LimbState {
    reference: [TrackedBone; 2],
    joints: Vec<JointState>,
}

struct JointState {
    tracked: TrackedBone,
    /// `None` while the bone cannot be trusted.
    task: Option<Task>,
    aim: Aim,
}

impl Follower {
    /// Until a bone is seen, its motors keep the start pose.
    pub fn new(robot: &Robot, mirror: bool) -> Follower {
        let target = robot.start_pose().clone();
        let limbs = robot.limbs().iter().map(|limb| LimbState::new(limb, &target, false)).collect();
        Follower { robot: robot.clone(), limbs, target, mirror, time: 0.0 }
    }

    /// Forgets the user. Until a bone is seen again, its motors keep their angles in `present`.
    pub fn reset(&mut self, present: &Pose) {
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

    /// The result of the last [`Follower::follow`].
    pub fn target(&self) -> &Pose {
        &self.target
    }

    /// Takes the user's skeleton at a time in seconds. Allocates nothing.
    pub fn follow(&mut self, skeleton: &Skeleton, time: f64) -> &Pose {
        let elapsed = time - std::mem::replace(&mut self.time, time);
        let elapsed =
            if elapsed.is_nan() { STEP_RANGE.0 } else { elapsed.clamp(STEP_RANGE.0, STEP_RANGE.1) };
        let image = self.mirror.then(|| mirrored(skeleton));
        let skeleton = image.as_ref().unwrap_or(skeleton);
        for (limb, state) in self.robot.limbs().iter().zip(&mut self.limbs) {
            if let Some(base) = state.observe(&self.robot, limb, skeleton, elapsed) {
                let speed = self.robot.config().general.max_speed;
                state.aim(limb, base, Step { elapsed, speed, rawness: 0.0 }, &mut self.target);
            }
        }
        &self.target
    }

    fn forget(&mut self) {
        for (limb, state) in self.robot.limbs().iter().zip(&mut self.limbs) {
            *state = LimbState::new(limb, &self.target, true);
        }
    }
}

impl LimbState {
    fn new(limb: &Limb, pose: &Pose, is_resuming: bool) -> LimbState {
        let joint = |segment: &Segment| JointState {
            tracked: TrackedBone::new(),
            task: None,
            aim: Aim::new(segment.hanging.twist, segment.bend(pose), is_resuming),
        };
        LimbState {
            reference: [TrackedBone::new(), TrackedBone::new()],
            joints: limb.segments.iter().map(joint).collect(),
        }
    }

    /// Smooths the limb's bones and gives each joint its task. Returns the user's first base.
    fn observe(
        &mut self,
        robot: &Robot,
        limb: &Limb,
        skeleton: &Skeleton,
        elapsed: f64,
    ) -> Option<Base> {
        let see = |tracked: &mut TrackedBone, bone: Bone| {
            let seen = direction(skeleton, limb, bone)?;
            let length = bone.vector(|joint| skeleton[joint].position).norm();
            Some(tracked.update(seen, length, elapsed))
        };
        let range =
            |motor: Option<MotorIndex>, free| motor.map_or(free, |motor| robot.motor(motor).range);
        for (segment, joint) in limb.segments.iter().zip(&mut self.joints) {
            joint.task = see(&mut joint.tracked, segment.bone).map(|direction| Task {
                twist: range(segment.twist, AngleRange { min: -PI, max: PI }),
                fold: range(segment.fold, AngleRange { min: 0.0, max: PI }),
                direction,
            });
        }
        let [first, second] =
            [0, 1].map(|index| see(&mut self.reference[index], limb.reference[index]));
        Base::new(first?, second?)
    }

    /// Each joint works from where the robot's earlier bones really point, not the user's.
    fn aim(&mut self, limb: &Limb, mut base: Base, step: Step, target: &mut Pose) {
        for (index, segment) in limb.segments.iter().enumerate() {
            let next = self.joints.get(index + 1).and_then(|next| next.task);
            let JointState { tracked, task, aim } = &mut self.joints[index];
            if let Some(task) = task {
                match segment.twist {
                    Some(motor) => {
                        aim.update(
                            &base,
                            task,
                            next.as_ref(),
                            Step { rawness: tracked.rawness(), ..step },
                        );
                        target[motor] = aim.bend.twist;
                    }
                    None => aim.copy_twist(&base, task),
                }
                segment.fold.iter().for_each(|&motor| target[motor] = aim.bend.fold);
            }
            base = base.bent(aim.bend);
        }
    }
}
