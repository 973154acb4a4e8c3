//! The JSON messages for which Foxglove has no schema.

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::robot::Motor;
use crate::sensor::skeleton_csv::{MAX_TIME, MAX_USERS};
use crate::servo::BusStats;
use crate::skeleton::{Joint, Landmark, Skeleton, SkeletonFrame, User, UserId, Vec3};
use crate::telemetry::{self, Motion};
use crate::text::quoted;

/// A frame's number and its time, as its source gave them.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Frame {
    pub frame: u64,
    pub time: f64,
}

impl Frame {
    pub fn checked(self) -> Result<Self> {
        ensure!(self.time.abs() <= MAX_TIME, "{:e} is not a time in seconds", self.time);
        Ok(self)
    }
}

#[derive(Serialize, Deserialize)]
pub struct Skeletons {
    #[serde(flatten)]
    pub frame: Frame,
    users: Vec<UserJoints>,
}

#[derive(Serialize, Deserialize)]
struct UserJoints {
    id: u64,
    joints: Vec<Point>,
}

#[derive(Serialize, Deserialize)]
struct Point {
    name: String,
    x: f64,
    y: f64,
    z: f64,
    confidence: f64,
    /// Only for a hand whose openness is known.
    #[serde(skip_serializing_if = "Option::is_none")]
    open: Option<f64>,
}

impl Skeletons {
    /// Leaves out the joints that have no position.
    pub fn new(frame: &SkeletonFrame) -> Self {
        let body = |user: &User| {
            let joints = Joint::ALL.into_iter().filter_map(|joint| {
                let Landmark { position, confidence } = user.skeleton[joint];
                let [x, y, z] = position.into();
                let is_known = user.skeleton[joint] != Landmark::default()
                    && [x, y, z, confidence].into_iter().all(f64::is_finite);
                let open = joint.hand().and_then(|side| user.skeleton.openness(side));
                is_known.then(|| Point { name: joint.name().to_owned(), x, y, z, confidence, open })
            });
            UserJoints { id: user.id.0, joints: joints.collect() }
        };
        let users = frame.users.iter().map(body).collect();
        Self { frame: Frame { frame: frame.index, time: frame.time }, users }
    }

    pub fn into_frame(self) -> Result<SkeletonFrame> {
        let Frame { frame: index, time } = self.frame.checked()?;
        ensure!(self.users.len() <= MAX_USERS, "a frame may have {MAX_USERS} users at most");
        let user = |UserJoints { id, joints }| {
            let mut skeleton = Skeleton::default();
            for Point { name, x, y, z, confidence, open } in joints {
                let joint = Joint::from_name(&name)
                    .with_context(|| format!("{} is not a joint", quoted(&name)))?;
                ensure!(
                    (0.0..=1.0).contains(&confidence),
                    "{joint}'s confidence is not from 0 to 1"
                );
                skeleton[joint] = Landmark { position: Vec3::new(x, y, z), confidence };
                if let Some((side, open)) = joint.hand().zip(open) {
                    ensure!((0.0..=1.0).contains(&open), "{joint}'s open is not from 0 to 1");
                    skeleton.set_openness(side, Some(open));
                }
            }
            Ok(User { id: UserId(id), skeleton })
        };
        let users = self.users.into_iter().map(user).collect::<Result<_>>()?;
        Ok(SkeletonFrame { index, time, users })
    }
}

#[derive(Serialize, Deserialize)]
pub struct Goals {
    /// The frame that this step answered, if it answered one.
    #[serde(flatten)]
    pub answered: Option<Frame>,
    pub motors: Vec<Goal>,
}

#[derive(Serialize, Deserialize)]
pub struct Goal {
    pub name: String,
    pub angle: f64,
    pub value: u16,
    pub speed: f64,
}

impl Goals {
    pub fn new(motors: &[Motor], motion: &Motion, answered: Option<Frame>) -> Self {
        let sent = motion.goals.pose.angles().iter().zip(&motion.goals.speeds).zip(&motion.values);
        let goals = motors.iter().zip(sent).map(|(motor, ((&angle, &speed), value))| Goal {
            name: motor.name.clone(),
            angle: motor.joint_value(angle),
            value: value.0,
            speed: motor.joint_speed(speed),
        });
        Self { answered, motors: goals.collect() }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Readings {
    pub servos: Vec<Reading>,
    requests: u64,
    lost: u64,
    garbled: u64,
}

#[derive(Serialize, Deserialize)]
pub struct Reading {
    pub name: String,
    pub id: u8,
    pub angle: f64,
    pub value: u16,
    pub goal: u16,
    pub load: f32,
    pub volts: f32,
    pub celsius: u8,
    pub torque: bool,
    pub tripped: bool,
    pub alarms: u8,
}

impl Readings {
    pub fn new(motors: &[Motor], readings: &telemetry::Readings) -> Self {
        let BusStats { requests, lost, garbled, .. } = readings.bus;
        let servos = motors.iter().zip(&readings.servos).filter_map(|(motor, reading)| {
            reading.map(|reading| Reading {
                name: motor.name.clone(),
                id: motor.id.get(),
                angle: motor.joint_value(motor.angle(reading.position)),
                value: reading.position.0,
                goal: reading.goal.0,
                load: reading.load,
                volts: reading.volts,
                celsius: reading.celsius,
                torque: reading.torque_on,
                tripped: reading.is_tripped(),
                alarms: reading.alarms.code,
            })
        });
        Self { servos: servos.collect(), requests, lost, garbled }
    }
}

pub fn status(status: &telemetry::Status) -> Value {
    json!({ "text": status.to_string(), "frozen": status.is_frozen, "mirrored": status.is_mirrored })
}
