//! An arm that follows a hand: where its fingertips work, and the angles that put them there.

use super::ik::{Ik, Target};
use super::joint_positions::{JointPositions, MotorIndex};
use super::motor::AngleRange;
use crate::geometry::{Bounds, Convex};
use crate::skeleton::{Side, Vec3};

/// Where the fingertips work, from the arm's base and in its reaches: left, down and back.
const WORKSPACE: Bounds =
    Bounds { min: Vec3::new(-0.6, -0.5, -0.8), max: Vec3::new(0.6, 0.0, -0.2) };
/// A radian of tilt weighs as much as a miss by this share of the reach, so the place comes first.
const TILT_WEIGHT: f64 = 0.05;
/// Radians by which the elbow stays bent, so that it never snaps through to its other side.
const LEAST_BEND: f64 = 0.2;

/// The points of its chain. The last lies one reach behind the fingertips, the way that they point.
const SHOULDER: usize = 0;
const ELBOW: usize = 1;
const WRIST: usize = 2;
const TIP: usize = 3;
const BEHIND: usize = 4;

/// Lengths are metres, in the robot's frame. Slices have an angle for each of `motors`.
#[derive(Clone, Debug)]
pub struct DeskArm {
    pub side: Side,
    /// From the base outwards.
    pub motors: Vec<MotorIndex>,
    /// The point of its first axis that is level with the desk.
    pub base: Vec3,
    /// From the shoulder to the fingertips, along its joints.
    pub reach: f64,
    /// The lowest that any part of the gripper may go. It is infinite where there is no table.
    pub floor: f64,
    /// `scale` in its section of `config.ini`.
    pub scale: f64,
    /// False for an arm with no `pointing`, of which only the fingertips' place is solved.
    pub can_point: bool,
    /// The place among `motors` of the one that rolls the gripper, with 1 if its angle grows
    /// clockwise as the wrist sees it, else -1. And the place of the elbow's.
    pub roll: Option<(usize, f64)>,
    pub elbow: Option<usize>,
    /// The link that its last motor turns. That and all below it are the gripper.
    pub palm: usize,
    /// The gripper's shapes, with its jaws anywhere in their travel, in the palm's frame.
    pub outline: Vec<Convex>,
    pub(super) ik: Ik,
}

/// Where the fingertips are, and the way that they point.
#[derive(Clone, Copy, Debug, Default)]
pub struct Aim {
    pub tip: Vec3,
    pub pointing: Vec3,
}

impl DeskArm {
    pub fn workspace(&self) -> Bounds {
        let [min, max] = [WORKSPACE.min, WORKSPACE.max].map(|end| self.base + end * self.reach);
        Bounds { min, max }
    }

    pub fn angles(&self, pose: &JointPositions) -> impl Iterator<Item = f64> {
        self.motors.iter().map(|&motor| pose[motor])
    }

    pub fn set_angles(&self, angles: &[f64], pose: &mut JointPositions) {
        self.motors.iter().zip(angles).for_each(|(&motor, &angle)| pose[motor] = angle);
    }

    pub fn aim(&mut self, angles: &[f64]) -> Aim {
        let points = self.ik.points(angles);
        Aim { tip: points[TIP], pointing: (points[TIP] - points[BEHIND]) / self.reach }
    }

    pub fn shoulder(&mut self, angles: &[f64]) -> Vec3 {
        self.ik.points(angles)[SHOULDER]
    }

    /// Keeps the elbow on the side to which it is bent in `angles`. `range` is its motor's own.
    pub fn keep_elbow_bent(&mut self, angles: &[f64], range: impl Fn(MotorIndex) -> AngleRange) {
        let Some(elbow) = self.elbow else { return };
        let axis = self.ik.axis(angles, elbow).unwrap_or_default();
        let points = self.ik.points(angles);
        let [upper, fore] = [points[ELBOW] - points[SHOULDER], points[WRIST] - points[ELBOW]]
            .map(|bone| axis.cross(&bone));
        let bend = upper.cross(&fore).dot(&axis).atan2(upper.dot(&fore));
        let range = range(self.motors[elbow]);
        let straightest = range.clamp(angles[elbow] - bend + bend.clamp(-LEAST_BEND, LEAST_BEND));
        self.ik.bounds[elbow] = match bend > 0.0 {
            true => AngleRange { min: straightest, ..range },
            false => AngleRange { max: straightest, ..range },
        };
    }

    /// Moves `angles` to the nearest solution, but for the roll. Whatever the aim leaves free drifts
    /// towards `home`, by at most `drift` radians. Returns the error.
    pub fn solve(&mut self, aim: Aim, angles: &mut [f64], home: &[f64], drift: f64) -> f64 {
        const STEPS: u32 = 12;
        const STIFFNESS: f64 = 0.0015;
        let position = |point, position, scale| Target::Position { point, position, scale };
        let targets = [
            position(TIP, aim.tip, self.reach),
            position(BEHIND, aim.tip - aim.pointing * self.reach, self.reach / TILT_WEIGHT),
        ];
        if let Some((roll, _)) = self.roll {
            self.ik.bounds[roll] = AngleRange { min: angles[roll], max: angles[roll] };
        }
        let spring = |index: usize, angle: f64| {
            (angle + (home[index] - angle).clamp(-drift, drift), STIFFNESS)
        };
        self.ik.solve(&targets[..=usize::from(self.can_point)], angles, STEPS, spring)
    }

    /// The angles that point the gripper down at a place, found from so many starts. Of equal solutions
    /// it takes one with a high elbow that is near `near`. It is too slow for the control path.
    pub fn posture(&self, tip: Vec3, near: &[f64], starts: usize) -> Vec<f64> {
        /// The errors that a reach of the elbow's height, and a radian from `near`, are worth.
        const HEIGHT: f64 = 0.05;
        const DISTANCE: f64 = 0.004;
        let mut arm = self.clone();
        let attempt = |start: usize| {
            let mut angles = near.to_vec();
            if start > 0 {
                arm.ik.randomize(&mut angles);
                self.roll.into_iter().for_each(|(roll, _)| angles[roll] = near[roll]);
            }
            let aim = Aim { tip, pointing: Vec3::y() };
            let error = (0..25).fold(0.0, |_, _| arm.solve(aim, &mut angles, near, 0.02));
            let distance: f64 = angles.iter().zip(near).map(|(a, b)| (a - b).abs()).sum();
            let lowness = arm.ik.points(&angles)[ELBOW].y / self.reach;
            (error + HEIGHT * lowness + DISTANCE * distance, angles)
        };
        let best = (0..starts).map(attempt).min_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or(near.to_vec(), |(_, angles)| angles)
    }
}
