//! The weight of the robot's limbs, as a torque on each simulated servo.
//!
//! Each bone's weight acts at its middle, and reaches the joints by the Jacobian's transpose.

use super::SimServo;
use crate::robot::{JointPositions, Kinematics, MotorIndex, Robot};
use crate::skeleton::Vec3;

/// N·m on the first joint of a limb that is stretched out level, whatever its size. That is 410 g
/// for Acroban's arm, and a quarter of what an RX-28 can hold at 12 V.
const LEVEL_TORQUE: f64 = 0.6;

pub struct Gravity {
    robot: Robot,
    /// The motors of the bus's first servos. Those of other buses are taken to be at rest.
    motors: Vec<MotorIndex>,
    pose: JointPositions,
    kinematics: Kinematics,
}

impl Gravity {
    pub fn new(robot: &Robot, motors: Vec<MotorIndex>) -> Self {
        let pose = robot.rest_pose().clone();
        Self {
            robot: robot.clone(),
            motors,
            kinematics: Kinematics::new(robot.tree(), &pose),
            pose,
        }
    }

    pub fn apply(&mut self, servos: &mut [SimServo]) {
        let Self { robot, motors, pose, kinematics } = self;
        for (&index, servo) in motors.iter().zip(&mut *servos) {
            pose[index] = servo.angle(robot.motor(index));
            servo.shaft.load = 0.0;
        }
        kinematics.set_positions(robot.tree(), pose);
        let bones = robot
            .limbs()
            .iter()
            .flat_map(|limb| limb.points.windows(2).map(|ends| (limb.reach(), ends)));
        for (reach, ends) in bones {
            let [start, end] = [ends[0], ends[1]].map(|point| kinematics.point(point));
            let weight = 2.0 * LEVEL_TORQUE / reach.powi(2).max(1e-6) * (end - start).norm();
            let (links, centre) = ((0, ends[1].link), start.lerp(&end, 0.5));
            for (index, torque) in
                kinematics.jacobian(robot.tree(), links, centre, Vec3::y() * weight)
            {
                let Ok(place) = motors.binary_search(&index) else { continue };
                let servo = &mut servos[place];
                servo.shaft.load +=
                    torque * robot.motor(index).turn(1.0) / servo.model.radian_per_unit();
            }
        }
    }
}
