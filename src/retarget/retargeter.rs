//! Follows one user from frame to frame, by the directions of their bones.

use super::bones::{TrackedBone, direction, mirrored};
use super::obstacles::{Headway, Obstacles};
use super::solver::LimbSolver;
use super::trunk::TrunkTrack;
use crate::robot::{Bone, JointPositions, Limb, Robot, Rotation, Target};
use crate::skeleton::Skeleton;

/// The shares of a person's reach that are their upper arm and their forearm with the hand.
const ARM_SHARES: [f64; 2] = [0.47, 0.53];
/// The retargeter's steps in seconds, whatever the clock does.
const STEP_RANGE: (f64, f64) = (0.001, 0.2);

/// Turns skeletons into a target pose. That pose is within the motors' ranges, but must still pass
/// through [`Safety`](crate::robot::Safety).
pub struct Retargeter {
    robot: Robot,
    limbs: Vec<LimbTrack>,
    trunk: TrunkTrack,
    obstacles: Obstacles,
    target: JointPositions,
    mirror: bool,
    time: f64,
    /// Seconds between the last two skeletons.
    elapsed: f64,
}

struct LimbTrack {
    reference: [TrackedBone; 2],
    bones: Vec<TrackedBone>,
    /// For this frame's bones that can be trusted.
    targets: Vec<Target>,
    solver: LimbSolver,
    headway: Headway,
}

impl Retargeter {
    /// Until a bone is seen, its motors keep the start pose.
    pub fn new(robot: &Robot, mirror: bool) -> Self {
        let target = robot.start_pose().clone();
        let limbs = robot.limbs().iter().map(|limb| LimbTrack::new(robot, limb, &target)).collect();
        Self {
            robot: robot.clone(),
            limbs,
            trunk: TrunkTrack::default(),
            obstacles: Obstacles::new(robot),
            elapsed: 0.0,
            target,
            mirror,
            time: 0.0,
        }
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
        self.elapsed = elapsed;
        let image = self.mirror.then(|| mirrored(skeleton));
        let skeleton = image.as_ref().unwrap_or(skeleton);
        for (limb, state) in self.robot.limbs().iter().zip(&mut self.limbs) {
            state.observe(limb, skeleton, elapsed);
            if !state.targets.is_empty() {
                let is_clear = |angles: &[f64]| {
                    self.obstacles.is_clear(&self.robot, limb, &self.target, angles)
                };
                let angles = state.solver.step(&state.targets, elapsed, is_clear);
                limb.set_angles(angles, &mut self.target);
            }
        }
        self.trunk.follow(&self.robot, skeleton, elapsed, &mut self.target);
        &self.target
    }

    /// Takes the pose that the robot has got to, once for each skeleton. A limb that its body or the
    /// table has stopped on the way to its target is then sent to another solution.
    pub fn observe_robot(&mut self, present: &JointPositions) {
        let Self { robot, limbs, obstacles, target, elapsed, .. } = self;
        for (limb, LimbTrack { targets, solver, headway, .. }) in robot.limbs().iter().zip(limbs) {
            if let Some(angles) = headway.stuck_at(limb, [present, target], *elapsed) {
                solver.go_round(targets, angles, |it| {
                    obstacles.is_way_clear(robot, limb, present, it)
                });
            }
        }
    }

    fn forget(&mut self) {
        for (limb, state) in self.robot.limbs().iter().zip(&mut self.limbs) {
            *state = LimbTrack::new(&self.robot, limb, &self.target);
        }
        self.trunk = TrunkTrack::default();
    }
}

impl LimbTrack {
    fn new(robot: &Robot, limb: &Limb, pose: &JointPositions) -> Self {
        Self {
            reference: [TrackedBone::new(), TrackedBone::new()],
            bones: limb.bones.iter().map(|_| TrackedBone::new()).collect(),
            targets: Vec::with_capacity(limb.bones.len()),
            solver: LimbSolver::new(robot, limb, pose),
            headway: Headway::new(limb, pose),
        }
    }

    /// Smooths the limb's bones, and lays those that can be trusted on the robot's trunk.
    fn observe(&mut self, limb: &Limb, skeleton: &Skeleton, elapsed: f64) {
        let see = |tracked: &mut TrackedBone, bone: Bone| {
            let seen = direction(skeleton, limb, bone)?;
            let length = bone.vector(|joint| skeleton[joint].position).norm();
            Some(tracked.update(seen, length, elapsed))
        };
        let [first, second] =
            [0, 1].map(|index| see(&mut self.reference[index], limb.reference[index]));
        let frame = first.zip(second).and_then(|(first, second)| Rotation::new(first, second));
        let mut directions = self.bones.iter_mut().zip(&limb.bones).map(|(tracked, &bone)| {
            let seen = see(tracked, bone)?;
            Some(limb.frame.to_outer(frame?.to_local(seen)) * bone.sign)
        });
        self.targets.clear();
        if limb.follows_hand {
            let [upper, fore] = ARM_SHARES.map(|share| Some(directions.next()?? * share));
            self.targets
                .extend(upper.zip(fore).map(|(upper, fore)| limb.hand_target(upper + fore)));
        } else {
            let target =
                |(bone, it): (_, Option<_>)| Some(Target::Direction { bone, direction: it? });
            self.targets.extend(directions.enumerate().filter_map(target));
        }
    }
}
