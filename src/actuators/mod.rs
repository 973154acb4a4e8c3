//! What moves the joints, as the controller sees it. Buses, their timing and servo ids lie below.

mod relay;
mod servo_buses;

use std::time::Duration;

use anyhow::Result;

pub use self::relay::Relay;
pub use self::servo_buses::ServoBuses;
use crate::robot::{Goals, JointState, MotorIndex};
use crate::telemetry::{Event, Readings};

/// Only [`Self::set_torque`] waits or fails. Any other fault becomes an event and a joint's state.
///
/// The provided methods are those of a robot with no servos.
pub trait Actuators: Send {
    fn set_torque(&mut self, _torque: Torque<'_>) -> Result<()> {
        Ok(())
    }

    /// Fills in the state of each joint, in the order of the motors. One with no servo has none.
    fn read(&mut self, _states: &mut [Option<JointState>]) {}

    /// Sends each joint its goal. Intermediate goals, between two frames, go only where there is room.
    fn write(&mut self, _goals: &Goals, _is_intermediate: bool) {}

    fn order(&mut self, _order: Order) {}

    /// Starts to give torque back to the joints that have shut down, and their whole range to those
    /// that have stalled. Returns how many servos that concerns.
    fn rearm(&mut self) -> usize {
        0
    }

    /// Works on between two steps, and makes way for intermediate goals that are due in that time.
    /// Returns the time after which to call it again, or to look whether it [`Self::is_ready`].
    fn poll(&mut self, _goals_in: Option<Duration>) -> Duration {
        Duration::MAX
    }

    /// The least time between intermediate goals. `None` if there is room for none.
    fn intermediate_period(&self) -> Option<Duration> {
        None
    }

    /// Whether intermediate goals would go out at once.
    fn is_ready(&self) -> bool {
        false
    }

    /// False while any of the robot's buses is lost.
    fn is_online(&self) -> bool {
        true
    }

    /// Collects what has happened. True if that calls for the robot to slow down and ease in again.
    fn take_events(&mut self, _events: &mut Vec<Event>) -> bool {
        false
    }

    fn readings(&self) -> Option<Readings> {
        None
    }
}

#[derive(Clone, Copy)]
pub enum Torque<'a> {
    /// Every joint holds where it is. On a failure, those that were limp are limp again.
    On,
    /// Every joint stops where it is, and keeps holding.
    Halt,
    /// Every joint goes limp, but for those that are `kept` at their last goals.
    Off { kept: &'a [MotorIndex] },
}

#[derive(Clone, Copy)]
pub enum Order {
    /// While the robot is frozen, a joint beyond its rating goes limp where it is, and a limp one
    /// gets torque again only if that moves nothing.
    Freeze(bool),
    /// Gives the stalled joints their whole range again, with no event.
    RetryStalled,
    /// A joint that must rest has been lowered. If it is beyond its rating, it goes limp.
    Release(MotorIndex),
}

/// The goals go nowhere, so the robot is always at them.
pub struct DryRun;

impl Actuators for DryRun {}
