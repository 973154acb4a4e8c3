//! Somebody at a desk leads the example arm with one hand.

mod gripping;
mod keys;
mod moving;
mod two_arms;

use nalgebra::Isometry3;

use super::*;
use crate::geometry::place;
use crate::retarget::HandKey;
use crate::robot::Kinematics;
use crate::skeleton::{Joint, Landmark, Side, Skeleton, User, Vec3};

/// Places of a wrist, from its shoulder: forwards, left and up.
const READY: Vec3 = Vec3::new(0.3, 0.0, -0.08);
const RAISED: Vec3 = Vec3::new(0.2, 0.0, 0.15);
const HANGING: Vec3 = Vec3::new(0.03, 0.0, -0.53);

/// From forwards, left and up to the robot's axes, and back.
fn in_robot_axes(vector: Vec3) -> Vec3 {
    Vec3::new(vector.y, -vector.z, -vector.x)
}

fn as_a_person_says(vector: Vec3) -> Vec3 {
    Vec3::new(-vector.z, vector.x, -vector.y)
}

struct Desk {
    harness: SimHarness,
    /// Each by side. A wrist that is `None` is hidden.
    wrists: [Option<Vec3>; 2],
    openness: [Option<f64>; 2],
    /// The side that the helpers move and watch.
    side: Side,
    is_present: bool,
    camera_from_person: Isometry3<f64>,
    /// The standard deviation of each joint's place along each axis.
    noise: f64,
    random: fastrand::Rng,
    /// For each frame so far: the goals, and where the servos and the fingertips are.
    goals: Vec<JointPositions>,
    poses: Vec<JointPositions>,
    tips: Vec<Vec3>,
}

impl Desk {
    /// The robot has started, and somebody sits with their arms down. The camera looks down at them.
    fn with(robot: &Robot) -> Self {
        let sim = SimBus::for_robot(robot, "STS3215".parse().ok(), SimClock::stepped());
        sim.for_each_servo(SimServo::lift_acceleration_cap);
        let mut harness = SimHarness::new(robot, sim, ImitateMode::new(robot, true)).unwrap();
        harness.wait_until(Controller::is_running).unwrap();
        let mut desk = Self {
            harness,
            wrists: [Some(HANGING); 2],
            openness: [Some(1.0); 2],
            side: Side::Right,
            is_present: true,
            camera_from_person: Isometry3::new(Vec3::new(0.1, -0.1, 1.2), Vec3::new(0.4, 0.3, 0.0)),
            noise: 0.0023,
            random: fastrand::Rng::with_seed(1),
            goals: Vec::new(),
            poses: Vec::new(),
            tips: Vec::new(),
        };
        desk.wait(0.5);
        desk
    }

    /// Their right hand leads the example arm.
    fn leading() -> Self {
        let mut desk = Self::with(&Robot::example_arm());
        desk.take_up();
        desk
    }

    fn take_up(&mut self) {
        self.go(RAISED, 1.0).wait(1.0).go(READY, 0.7).wait(1.5);
        assert_eq!(self.status(), "Following user 1");
    }

    fn status(&self) -> String {
        self.harness.controller.status().to_string()
    }

    fn skeleton(&mut self) -> Skeleton {
        let mut skeleton = Skeleton::default();
        let mut set = |joint: Joint, at: Vec3, confidence: f64| {
            let noise =
                Vec3::from_fn(|_, _| self.noise * 12_f64.sqrt() * (self.random.f64() - 0.5));
            let position = place(&self.camera_from_person, in_robot_axes(at)) + noise;
            skeleton[joint] = Landmark { position, confidence };
        };
        for (joint, up) in [(Joint::Head, 0.2), (Joint::Neck, 0.0), (Joint::Torso, -0.25)] {
            set(joint, Vec3::z() * up, 1.0);
        }
        for (side, wrist) in Side::BOTH.into_iter().zip(self.wrists) {
            let (shoulder, confidence) =
                (Vec3::y() * 0.18 * side.sign(), f64::from(wrist.is_some()));
            let wrist = wrist.unwrap_or(READY);
            let down = wrist.cross(&Vec3::new(-0.2, 0.0, -1.0)).cross(&wrist).normalize();
            let elbow = wrist / 2.0 + down * (0.0729 - wrist.norm_squared() / 4.0).max(0.0).sqrt();
            set(side.joint(Joint::LeftShoulder), shoulder, 1.0);
            set(side.joint(Joint::LeftElbow), shoulder + elbow, 1.0);
            set(side.joint(Joint::LeftWrist), shoulder + wrist, confidence);
            set(side.joint(Joint::LeftHand), shoulder + elbow.lerp(&wrist, 1.3), confidence);
        }
        Side::BOTH
            .into_iter()
            .for_each(|side| skeleton.set_openness(side, self.openness[side as usize]));
        skeleton
    }

    fn step(&mut self) {
        let user = User { id: ONE, skeleton: self.skeleton() };
        self.harness.step(Some(Vec::from_iter(self.is_present.then_some(user)))).unwrap();
        self.goals.push(self.harness.telemetry.motion.newest().unwrap().item.goals.pose.clone());
        self.poses.push(self.harness.pose());
        self.tips.push(self.aim(self.side).0);
    }

    fn wait(&mut self, seconds: f64) -> &mut Self {
        (0..(seconds / FRAME).round() as usize).for_each(|_| self.step());
        self
    }

    fn wrist(&mut self) -> &mut Vec3 {
        self.wrists[self.side as usize].as_mut().unwrap()
    }

    /// Moves the wrist smoothly.
    fn go(&mut self, to: Vec3, seconds: f64) -> &mut Self {
        let (from, frames) = (*self.wrist(), (seconds / FRAME).round());
        for frame in 1..=frames as u32 {
            let share = 0.5 - 0.5 * (std::f64::consts::PI * f64::from(frame) / frames).cos();
            *self.wrist() = from.lerp(&to, share);
            self.step();
        }
        self
    }

    fn shift(&mut self, by: Vec3, seconds: f64) -> &mut Self {
        let to = *self.wrist() + by;
        self.go(to, seconds)
    }

    fn hand(&mut self, openness: Option<f64>) -> &mut Self {
        self.openness[self.side as usize] = openness;
        self
    }

    fn press(&mut self, key: HandKey) -> &mut Self {
        self.harness.handle(Command::Hand(key));
        self
    }

    /// Steers the fingertips to a place by eye, 0.2 s late. They must be there in five seconds.
    #[track_caller]
    fn steer(&mut self, place: Vec3) -> &mut Self {
        for _ in 0..150 {
            let seen = self.tips[self.tips.len() - 6];
            *self.wrist() += (2.0 * (place - seen)).cap_magnitude(0.3) * FRAME;
            self.step();
            if (seen - place).norm() < 0.004 && (self.tip() - place).norm() < 0.004 {
                return self.wait(0.7);
            }
        }
        panic!("{:?} is not {place:?}: {}, {:?}", self.tip(), self.status(), self.wrists);
    }

    fn pose(&self) -> &JointPositions {
        self.poses.last().unwrap()
    }

    /// A motor's goal.
    fn angle(&self, motor: &str) -> f64 {
        self.goals.last().unwrap()[self.harness.robot.find(motor).unwrap()]
    }

    /// The fingertips from the foot of the base's axis, and the way that they point.
    fn aim(&self, side: Side) -> (Vec3, Vec3) {
        let mut arms = self.harness.robot.desk_arms().iter();
        let Some(mut arm) = arms.find(|arm| arm.side == side).cloned() else {
            return Default::default();
        };
        let aim = arm.aim(&Vec::from_iter(arm.angles(self.pose())));
        (as_a_person_says(aim.tip - arm.base), as_a_person_says(aim.pointing))
    }

    fn tip(&self) -> Vec3 {
        *self.tips.last().unwrap()
    }

    /// The furthest that the fingertips get from where they are, while that is done.
    fn travel(&mut self, action: impl FnOnce(&mut Self) -> &mut Self) -> f64 {
        let (from, first) = (self.tip(), self.tips.len());
        action(self);
        self.tips[first..].iter().map(|tip| (tip - from).norm()).fold(0.0, f64::max)
    }

    /// The height above the table of the lowest corner of the arm.
    fn clearance(&self, pose: &JointPositions) -> f64 {
        let (robot, arm) = (&self.harness.robot, &self.harness.robot.desk_arms()[0]);
        let placed = Kinematics::new(robot.tree(), pose);
        let shapes = robot.tree().shapes.iter().filter(|shape| robot.limb_of(shape.link).is_some());
        let bottoms = shapes.map(|shape| shape.convex.bounds(placed.frame(shape.link)).max.y);
        arm.base.y - bottoms.fold(f64::MIN, f64::max)
    }

    /// The least clearance of the real arm so far. No goal may have come within the margin. The
    /// simulated servos have no table to stop them, so a sagging arm may graze it.
    #[track_caller]
    fn checked_clearance(&self) -> f64 {
        let [sent, real] = [&self.goals, &self.poses]
            .map(|poses| poses.iter().map(|pose| self.clearance(pose)).fold(f64::MAX, f64::min));
        assert!(sent > 0.0019 && real > -0.003, "{sent} {real}");
        real
    }

    /// From 0 for closed to 1 for open.
    fn opening(&self) -> f64 {
        let gripper = self.harness.robot.gripper(self.side).unwrap();
        (self.pose()[gripper.motor] - gripper.closed) / (gripper.open - gripper.closed)
    }

    fn is_closed(&self) -> bool {
        self.opening() < 0.02
    }

    fn is_open(&self) -> bool {
        self.opening() > 0.98
    }
}
