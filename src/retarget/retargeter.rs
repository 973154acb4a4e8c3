//! Follows one user from frame to frame, by the directions of their bones and by their hands.

use super::bones::mirrored;
use super::hands::{HandEvent, HandKey, Hands, HandsStatus};
use super::obstacles::{Obstacles, StallDetector};
use super::prediction::MovingPose;
use super::solver::LimbSolver;
use super::tracked_limb::TrackedLimb;
use super::trunk::TrunkTrack;
use crate::robot::{JointPositions, JointState, Limb, Robot};
use crate::skeleton::Skeleton;

/// The mean delay that the speed and acceleration limits add, in seconds. The target leads by as
/// much, so that the goals are for the skeleton's own instant.
const LIMITER_DELAY: f64 = 0.013;
/// The least and the most seconds that are taken to lie between two skeletons.
const STEP_RANGE: (f64, f64) = (0.001, 0.2);

/// Turns skeletons into a target pose. That pose is within the motors' ranges, but must still pass
/// through [`Safety`](crate::robot::Safety).
pub struct Retargeter {
    robot: Robot,
    limbs: Vec<LimbTrack>,
    trunk: TrunkTrack,
    hands: Hands,
    obstacles: Obstacles,
    target: MovingPose,
    predicted: MovingPose,
    mirror: bool,
    look_ahead: f64,
    time: f64,
    /// Seconds between the last two skeletons.
    elapsed: f64,
}

struct LimbTrack {
    bones: TrackedLimb,
    solver: LimbSolver,
    stall: StallDetector,
}

impl Retargeter {
    /// Until a bone is seen, its motors keep the start pose.
    pub fn new(robot: &Robot, mirror: bool) -> Self {
        let target = robot.start_pose().clone();
        Self {
            robot: robot.clone(),
            limbs: LimbTrack::all(robot, &target),
            trunk: TrunkTrack::default(),
            hands: Hands::new(robot),
            obstacles: Obstacles::new(robot),
            elapsed: 0.0,
            predicted: MovingPose::at_rest(&target),
            target: MovingPose::at_rest(&target),
            mirror,
            look_ahead: 0.0,
            time: 0.0,
        }
    }

    /// Forgets the user. Until a bone is seen again, its motors keep their angles in `present`.
    pub fn reset(&mut self, present: &JointPositions) {
        for motor in self.robot.following_motors() {
            self.target.pose[motor] = self.robot.motor(motor).range.clamp(present[motor]);
        }
        self.forget();
    }

    /// A change makes the target jump, so ease in after it.
    pub fn set_mirror(&mut self, mirror: bool) {
        if std::mem::replace(&mut self.mirror, mirror) != mirror {
            self.forget();
        }
    }

    /// The result of the last [`Retargeter::retarget`], or [`Retargeter::reset`].
    pub fn target(&self) -> &JointPositions {
        &self.target.pose
    }

    /// Seconds after a skeleton's own time that its target is for. It is 0 at first.
    pub fn set_look_ahead(&mut self, seconds: f64) {
        self.look_ahead = seconds;
    }

    /// The last target as it has moved on, that many seconds later.
    pub fn predict(&mut self, age: f64) -> &MovingPose {
        self.predicted.extrapolate(&self.robot, &self.target, age, self.elapsed);
        &self.predicted
    }

    /// Takes the user's skeleton at a time in seconds. Allocates nothing.
    pub fn retarget(&mut self, skeleton: &Skeleton, time: f64) -> &JointPositions {
        let elapsed = time - std::mem::replace(&mut self.time, time);
        // Unlike `clamp`, this gives no NaN.
        let elapsed = elapsed.max(STEP_RANGE.0).min(STEP_RANGE.1);
        self.elapsed = elapsed;
        let image = self.mirror.then(|| mirrored(skeleton));
        let skeleton = image.as_ref().unwrap_or(skeleton);
        let Self { robot, limbs, obstacles, target, .. } = self;
        target.velocities.fill(0.0);
        for (limb, LimbTrack { bones, solver, .. }) in limbs_with_bones(robot).zip(limbs) {
            bones.update(limb, skeleton, elapsed);
            let targets_in =
                |seconds| bones.targets_in(limb, LIMITER_DELAY + self.look_ahead + seconds);
            let targets = targets_in(0.0);
            if targets.is_empty() {
                continue;
            }
            let is_clear =
                |angles: &[f64]| obstacles.is_clear(robot, limb, &target.pose, angles, 1);
            let angles = solver.step(&targets, targets_in, elapsed, is_clear);
            limb.set_angles(angles, &mut target.pose);
            for (motor, velocity) in limb.motors.iter().zip(solver.velocities(targets_in)) {
                target.velocities[motor.0] = velocity;
            }
        }
        self.trunk.follow(robot, skeleton, elapsed, target);
        self.hands.follow(robot, Some(skeleton), time, target);
        &target.pose
    }

    /// Takes a frame that lacks the user. Only what follows a hand may still move.
    pub fn retarget_nobody(&mut self, time: f64) {
        let Self { robot, hands, target, .. } = self;
        hands.follow(robot, None, time, target);
        let motors = robot.desk_arms().iter().flat_map(|arm| &arm.motors);
        motors.for_each(|motor| target.velocities[motor.0] = 0.0);
    }

    /// See [`Hands::press`].
    pub fn press(&mut self, key: HandKey, now: f64) -> Option<HandEvent> {
        self.hands.press(key, now, &mut self.target.pose)
    }

    /// See [`Hands::release_keys`].
    pub fn release_keys(&mut self, now: f64) -> Option<HandEvent> {
        self.hands.release_keys(now)
    }

    pub fn hands_status(&self) -> HandsStatus {
        self.hands.status(self.mirror)
    }

    /// Takes the pose that the robot has got to and what its servos say, once for each skeleton. A
    /// limb that its body or the table has stopped on its way is then sent to another solution.
    pub fn observe_robot(&mut self, present: &JointPositions, states: &[Option<JointState>]) {
        self.hands.observe_robot(present, states);
        let Self { robot, limbs, obstacles, target, elapsed, .. } = self;
        for (limb, LimbTrack { bones, solver, stall }) in limbs_with_bones(robot).zip(limbs) {
            if let Some(angles) = stall.stuck_at(limb, [present, &target.pose], *elapsed) {
                let can_reach = |goal: &[f64]| obstacles.is_clear(robot, limb, present, goal, 10);
                solver.avoid_obstacle(&bones.targets_in(limb, 0.0), angles, can_reach);
            }
        }
    }

    fn forget(&mut self) {
        self.limbs = LimbTrack::all(&self.robot, &self.target.pose);
        self.target.velocities.fill(0.0);
        self.trunk = TrunkTrack::default();
        self.hands.reset(&self.robot, &mut self.target.pose);
    }
}

impl LimbTrack {
    fn all(robot: &Robot, pose: &JointPositions) -> Vec<Self> {
        let track = |limb| Self {
            bones: TrackedLimb::new(limb),
            solver: LimbSolver::new(robot, limb, pose),
            stall: StallDetector::new(limb, pose),
        };
        limbs_with_bones(robot).map(track).collect()
    }
}

/// The limbs that copy the directions of bones.
fn limbs_with_bones(robot: &Robot) -> impl Iterator<Item = &Limb> {
    robot.limbs().iter().filter(|limb| !limb.follows_hand)
}
