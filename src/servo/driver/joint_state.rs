//! What the driver knows of a joint, in the terms of the safety limits.

use std::ops::RangeInclusive;

use super::Driver;
use super::servo::ServoState;
use crate::robot::{AngleRange, Condition, JointState};
use crate::units::{MotorValue, ServoId};

impl Driver {
    /// `angle` turns the servo's values into the joint's angles. `None` for a motor that is left out.
    ///
    /// A servo that has been restarted takes no goals until this has told the caller so.
    pub fn joint_state(
        &mut self,
        id: ServoId,
        angle: impl Fn(MotorValue) -> f64,
    ) -> Option<JointState> {
        let index = self.servos.iter().position(|servo| servo.id == id)?;
        let must_restart = self.is_online() && std::mem::take(&mut self.servos[index].must_restart);
        let servo = &self.servos[index];
        let (checked, is_unresponsive) = (&servo.checked, self.poller.is_unresponsive(servo));
        let condition = match servo.state {
            ServoState::Lost | ServoState::Replaced => Condition::Unreachable,
            ServoState::Holding if must_restart || !self.is_online() => Condition::Restarting,
            ServoState::Holding if is_unresponsive || servo.following_error.is_lagging() => {
                Condition::Lagging
            }
            ServoState::Holding => Condition::Following,
            state if state.is_recovering() || is_unresponsive => Condition::Restarting,
            _ if checked.reading.is_weakened() => Condition::Weakened,
            _ => Condition::Limp,
        };
        let angles = |values: &RangeInclusive<MotorValue>| {
            let (first, last) = (angle(*values.start()), angle(*values.end()));
            AngleRange { min: first.min(last), max: first.max(last) }
        };
        let joint_per_shaft =
            (angle(MotorValue(1)) - angle(MotorValue(0))) / checked.model.radian_per_unit();
        Some(JointState {
            condition,
            angle: angle(checked.reading.position),
            age: self.bus.now().saturating_sub(servo.read_at).as_secs_f64(),
            error: servo.following_error.error * joint_per_shaft,
            allowed_sag: checked.sag(),
            range: angles(&checked.range),
            free_range: angles(&servo.useful_range()),
            has_stalled: servo.has_stalled,
            must_rest: self.must_rest(id),
        })
    }

    pub(super) fn must_rest(&self, id: ServoId) -> bool {
        self.servos_of(id)
            .any(|servo| servo.must_rest() || (servo.leaves_first_alone() && self.is_online()))
    }
}
