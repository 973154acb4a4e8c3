//! Moves an arm's fingertips as a hand moves, and solves the whole arm for them.
//!
//! The mapping is relative, as a mouse's is, so taking up a hand moves nothing. Along each axis
//!
//! `tip's step = scale × (gain(speed) + shortfall / recovery) × hand's step`
//!
//! The gain is lower for slow movements. The shortfall is the part of the workspace that the hand
//! could not cover before the end of its box, so the box covers the desk wherever the hand began.

use std::f64::consts::PI;

use nalgebra::Rotation3;

use super::hand_box::{BOX, HandMotion};
use super::sag::Sag;
use crate::config::SCALES;
use crate::retarget::MovingPose;
use crate::robot::{Aim, DeskArm, JointPositions, JointState, Robot};
use crate::skeleton::Vec3;

/// In metres, radians and seconds. The arm's own distances are shares of its reach.
struct Tuning {
    /// An arm of up to this reach moves as far as a brisk hand, and a larger one further.
    natural_reach: f64,
    /// The gain for a hand that hardly moves, and the speed from which it has the full gain.
    fine_gain: f64,
    brisk_speed: f64,
    /// The workspace is to be covered this far short of the box's faces, and a shortfall is made up
    /// for over this much of the hand's way.
    inset: f64,
    recovery: f64,
    /// The fingertips stay this far from the base's axis, and this near to the shoulder.
    nearest: f64,
    furthest: f64,
    /// The top speeds of the fingertips, of a joint, and of the gripper's turning and rolling.
    speed: f64,
    joint_speed: f64,
    turning_speed: f64,
    /// They sink no faster than this, plus their height in this time.
    landing_speed: f64,
    landing_time: f64,
    /// What they cannot sink takes this many times as much off their level movement, as friction would.
    friction: f64,
    /// When the hand closes or opens, they go back on their movement of about this long.
    undoing_time: f64,
    /// When the hand leaves, they rise to this height, at this speed.
    hovering_height: f64,
    rising_speed: f64,
    /// The target stays this near to where the solved angles put them, and to where the robot is.
    solved_leash: f64,
    robot_leash: f64,
}

const TUNING: Tuning = Tuning {
    natural_reach: 0.41,
    fine_gain: 0.6,
    brisk_speed: 0.11,
    inset: 0.07,
    recovery: 0.1,
    nearest: 0.2,
    furthest: 0.93,
    speed: 1.5,
    joint_speed: 2.5,
    turning_speed: 0.8,
    landing_speed: 0.08,
    landing_time: 0.25,
    friction: 2.0,
    undoing_time: 0.25,
    hovering_height: 0.25,
    rising_speed: 0.4,
    solved_leash: 0.015,
    robot_leash: 0.15,
};

/// Allocates nothing once it is made.
pub struct ArmFollower {
    arm: DeskArm,
    aim: Aim,
    angles: Vec<f64>,
    home: Vec<f64>,
    /// Room for the angles that the robot has got to.
    present: Vec<f64>,
    sag: Sag,
    is_rising: bool,
    /// The target's recent steps, each fading in the `undoing_time`.
    recent: Vec3,
    /// Radians that the gripper has yet to roll.
    unrolled: f64,
    points_forwards: bool,
    /// Seconds for which it goes on solving with no hand, while a key's turn is carried out.
    settling_time: f64,
}

impl ArmFollower {
    pub fn new(robot: &Robot, arm: &DeskArm) -> Self {
        let home = Vec::from_iter(arm.angles(robot.start_pose()));
        let mut follower = Self {
            arm: arm.clone(),
            aim: Aim::default(),
            angles: home.clone(),
            present: home.clone(),
            sag: Sag::new(robot, arm),
            home,
            is_rising: false,
            recent: Vec3::zeros(),
            unrolled: 0.0,
            points_forwards: false,
            settling_time: 0.0,
        };
        follower.reset(robot, robot.start_pose());
        follower
    }

    /// Goes on from that pose.
    pub fn reset(&mut self, robot: &Robot, pose: &JointPositions) {
        self.angles.clear();
        self.angles.extend(self.arm.angles(pose));
        self.aim = self.arm.aim(&self.angles);
        self.arm.keep_elbow_bent(&self.angles, |motor| robot.motor(motor).range);
        (self.is_rising, self.unrolled, self.settling_time) = (false, 0.0, 0.0);
    }

    pub fn points_forwards(&self) -> bool {
        self.points_forwards
    }

    pub fn point_forwards(&mut self, forwards: bool) {
        (self.points_forwards, self.settling_time) = (forwards, PI / TUNING.turning_speed);
    }

    /// Multiplies the scale, and returns it.
    pub fn rescale(&mut self, factor: f64) -> f64 {
        self.arm.scale = (self.arm.scale * factor).clamp(*SCALES.start(), *SCALES.end());
        self.arm.scale
    }

    /// Rolls the gripper, clockwise as the wrist sees it. A key that is held builds up no backlog.
    pub fn roll(&mut self, radians: f64) {
        let most = 2.0 * radians.abs();
        self.unrolled = (self.unrolled + radians).clamp(-most, most);
    }

    /// Keeps the target near the pose that the robot has got to, so that an arm which something has
    /// held back does not spring forwards.
    pub fn observe_robot(&mut self, pose: &JointPositions, states: &[Option<JointState>]) {
        self.sag.observe(&self.arm, states);
        self.present.clear();
        self.present.extend(self.arm.angles(pose));
        let tip = self.arm.aim(&self.present).tip;
        self.aim.tip =
            tip + (self.aim.tip - tip).cap_magnitude(TUNING.robot_leash * self.arm.reach);
    }

    /// One frame. With no hand it keeps still, unless it is rising or a key has asked for a turn.
    pub fn step(
        &mut self,
        robot: &Robot,
        motion: &HandMotion,
        elapsed: f64,
        target: &mut MovingPose,
    ) {
        self.sag.advance(elapsed);
        let (reach, floor) = (self.arm.reach, self.floor(robot, &target.pose));
        let height = (floor - self.aim.tip.y) / reach;
        self.is_rising = match motion {
            HandMotion::None => self.is_rising,
            HandMotion::Step { .. } | HandMotion::Reshaped => false,
            HandMotion::Left => true,
        } && height < TUNING.hovering_height;
        self.recent *= (-elapsed / TUNING.undoing_time).exp();
        let step = match *motion {
            HandMotion::Reshaped => -self.recent / reach,
            HandMotion::Step { step, place, speed } => {
                let step = self.amplified(step, place, speed) / reach;
                landed(step.cap_magnitude(TUNING.speed * elapsed), height, elapsed)
            }
            _ if self.is_rising => -Vec3::y() * TUNING.rising_speed * elapsed,
            _ if self.unrolled != 0.0 || self.settling_time > 0.0 => Vec3::zeros(),
            _ => return,
        };
        self.settling_time -= elapsed;
        let turn = TUNING.turning_speed * elapsed;
        let mut tip = self.within_reach(self.aim.tip + step * reach);
        tip.y = tip.y.min(floor.max(self.aim.tip.y - TUNING.rising_speed * reach * elapsed));
        self.recent += tip - self.aim.tip;
        self.aim = Aim { tip, pointing: self.turned(turn) };
        let rolled = self.unrolled.clamp(-turn, turn);
        self.unrolled -= rolled;
        if let Some((roll, sense)) = self.arm.roll {
            let range = robot.motor(self.arm.motors[roll]).range;
            self.angles[roll] = range.clamp(self.angles[roll] + rolled * sense);
        }
        self.arm.solve(self.aim, &mut self.angles, &self.home, turn);
        let velocities = self
            .arm
            .angles(&target.pose)
            .zip(&self.angles)
            .map(|(last, new)| (new - last) / elapsed);
        let share =
            TUNING.joint_speed / velocities.map(f64::abs).fold(TUNING.joint_speed, f64::max);
        for (&motor, angle) in self.arm.motors.iter().zip(&mut self.angles) {
            let step = (*angle - target.pose[motor]) * share;
            *angle = target.pose[motor] + step;
            (target.pose[motor], target.velocities[motor.0]) = (*angle, step / elapsed);
        }
        let solved = self.arm.aim(&self.angles).tip;
        self.aim.tip = solved + (tip - solved).cap_magnitude(TUNING.solved_leash * reach);
    }

    /// The lowest that the target may go: the gripper's lowest corner is then just above the table,
    /// both as it is sent and as it sags.
    fn floor(&mut self, robot: &Robot, pose: &JointPositions) -> f64 {
        /// Metres, so that the collision guard has nothing to correct.
        const SPARE: f64 = 0.0005;
        let lowest = self.sag.lowest(robot, &self.arm, pose).max(self.arm.aim(&self.angles).tip.y);
        self.aim.tip.y + self.arm.floor - SPARE - lowest
    }

    fn amplified(&self, step: Vec3, place: Vec3, speed: f64) -> Vec3 {
        let (workspace, tip) = (self.arm.workspace(), self.aim.tip);
        let full_gain = (self.arm.reach / TUNING.natural_reach).max(1.0);
        let gain = TUNING.fine_gain
            + (full_gain - TUNING.fine_gain) * (speed / TUNING.brisk_speed).min(1.0);
        Vec3::from_fn(|axis, _| {
            let (tip_room, hand_room) = match step[axis] > 0.0 {
                true => (workspace.max[axis] - tip[axis], BOX.max[axis] - place[axis]),
                false => (tip[axis] - workspace.min[axis], place[axis] - BOX.min[axis]),
            };
            let shortfall = tip_room - full_gain * (hand_room - TUNING.inset).max(0.0);
            let boost = (shortfall / TUNING.recovery).clamp(0.0, full_gain);
            step[axis] * (gain + boost) * self.arm.scale
        })
    }

    /// The nearest place that is before the base, clear of its axis, and short of a stretched arm.
    /// So the arm never has to go round behind itself. A target that is outside only stays there.
    fn within_reach(&mut self, tip: Vec3) -> Vec3 {
        let (DeskArm { base, reach, .. }, before) = (&self.arm, self.aim.tip);
        let (base, reach) = (*base, *reach);
        let mut level = (tip - base).xz();
        level.y = level.y.min((before.z - base.z).max(0.0));
        let nearest = (TUNING.nearest * reach).min((before - base).xz().norm());
        level *= (nearest / level.norm().max(1e-9)).max(1.0);
        let tip = Vec3::new(base.x + level.x, tip.y, base.z + level.y);
        let shoulder = self.arm.shoulder(&self.angles);
        let furthest = (TUNING.furthest * reach).max((before - shoulder).norm());
        shoulder + (tip - shoulder).cap_magnitude(furthest)
    }

    /// The way to point, turned by at most that angle towards down, or forwards from the base.
    fn turned(&mut self, most: f64) -> Vec3 {
        let outwards = (self.aim.tip - self.arm.base).component_mul(&Vec3::new(1.0, 0.0, 1.0));
        let wanted =
            outwards.try_normalize(1e-6).filter(|_| self.points_forwards).unwrap_or(Vec3::y());
        let wanted = self.sag.tilt_correction(&mut self.arm, &self.angles) * wanted;
        let angle = self.aim.pointing.angle(&wanted);
        let turn = Rotation3::scaled_rotation_between(
            &self.aim.pointing,
            &wanted,
            (most / angle).min(1.0),
        );
        turn.map_or(wanted, |turn| turn * self.aim.pointing)
    }
}

/// The step, slowed as it nears the table from that height.
fn landed(step: Vec3, height: f64, elapsed: f64) -> Vec3 {
    let height = height.max(0.0);
    let most = ((TUNING.landing_speed + height / TUNING.landing_time) * elapsed).min(height);
    let level = step.xz() - step.xz().cap_magnitude(TUNING.friction * (step.y - most).max(0.0));
    Vec3::new(level.x, step.y.min(most), level.y)
}
