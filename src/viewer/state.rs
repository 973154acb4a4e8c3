//! All that the window shows at one moment. Two equal states look the same, so need no repaint.

use std::collections::BTreeSet;
use std::ops::Deref;
use std::sync::Arc;

use super::framing::FramingHint;
use crate::depth::{DepthFrame, Sensor};
use crate::robot::{JointPositions, Robot};
use crate::skeleton::{SkeletonFrame, User, UserId, Vec3};
use crate::telemetry::{HandoverPlan, Phase, Stamped, Status};
use crate::units::MotorValue;

#[derive(Clone, Default, PartialEq)]
pub struct ViewState {
    /// `None` until the controller's first step.
    pub status: Option<Status>,
    /// False for a run that watches nobody, such as a mission.
    pub has_sensor: bool,
    pub depth: Option<Shared<DepthFrame>>,
    pub skeletons: Option<Shared<SkeletonFrame>>,
    /// Whom the skeleton views show.
    pub subject: Option<Subject>,
    pub hint: Option<FramingHint>,
    /// True from the first step of a hand-over to the end of the run.
    pub is_handover: bool,
    pub plan: Option<Shared<HandoverPlan>>,
    /// What each motor was last sent. Empty until the controller's first step.
    pub values: Vec<MotorValue>,
    /// `None` in a dry run; within it, `None` for a motor that the robot lacks.
    pub servos: Option<Vec<Option<ServoView>>>,
    /// The indices of the buses that are out of reach.
    pub lost_buses: Vec<usize>,
    /// The faults that last, each with a motor's name. The gravest come first.
    pub faults: BTreeSet<(Fault, String)>,
    /// The latest warning, for a while.
    pub warning: Option<String>,
    /// The frame rate and the latency, as they are shown.
    pub rates: Option<String>,
}

/// The gravest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    /// The servo has stopped answering, so its reading is stale.
    Lost,
    /// Heat or its supply keeps it at rest.
    Resting,
    /// It left its goal as torque came on, and was let go.
    RanAway,
    /// It is left limp outside its range.
    Misplaced,
    Stalled,
    Tripped,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Subject {
    pub id: UserId,
    /// The torso's place, smoothed so that the views do not shake.
    pub centre: Vec3,
    /// How far below the centre the feet are.
    pub drop: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub struct ServoView {
    pub position: MotorValue,
    pub celsius: u8,
    /// °C below its limit.
    pub headroom: u8,
    pub is_tripped: bool,
}

impl ViewState {
    pub fn users(&self) -> &[User] {
        self.skeletons.as_ref().map_or(&[], |frame| &frame.users)
    }

    pub fn user(&self, id: UserId) -> Option<&User> {
        self.users().iter().find(|user| user.id == id)
    }

    pub fn phase(&self) -> Phase {
        self.status.as_ref().map_or(Phase::Starting, |status| status.phase)
    }

    /// What people stand before: a camera, even if another program looks through it.
    pub fn camera_name(&self) -> String {
        match self.status.as_ref().map(|status| status.sensor).unwrap_or_default() {
            Sensor::Pipe | Sensor::OpenNi => "camera".to_owned(),
            sensor => sensor.to_string(),
        }
    }

    /// Whether the robot's arms follow the hands of somebody who sits.
    pub fn is_at_desk(&self) -> bool {
        self.is(|status| status.hands.arms != [None; 2])
    }

    /// Whom the robot follows, or is about to.
    pub fn leader(&self) -> Option<UserId> {
        self.phase().leader()
    }

    /// The one that the servos were last sent.
    pub fn pose(&self, robot: &Robot) -> JointPositions {
        let sent =
            robot.motors().iter().zip(&self.values).map(|(motor, &value)| motor.angle(value));
        if self.values.is_empty() { robot.rest_pose().clone() } else { sent.collect() }
    }

    pub fn is(&self, test: impl FnOnce(&Status) -> bool) -> bool {
        self.status.as_ref().is_some_and(test)
    }
}

/// An item of the telemetry, equal only to itself: comparing two frames would take too long.
#[derive(Clone)]
pub struct Shared<T>(pub Arc<Stamped<T>>);

impl<T> PartialEq for Shared<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0.item
    }
}
