//! The keys `gripper`, `closed` and `open` of an arm's section.

use super::motors::{self, MotorSpec, Travel};
use crate::text::{self, Problems, Section};

#[derive(Clone, Debug)]
pub struct GripperSpec {
    pub motor: String,
    /// The angle to which an open hand opens it, unless its calibrated `open` is nearer.
    pub open: Option<f64>,
}

impl GripperSpec {
    /// Gives the motor the range and the zero that follow from its joint's two values.
    pub(super) fn parse(
        section: &mut Section,
        motors: &mut [MotorSpec],
        problems: &mut Problems,
    ) -> Option<Self> {
        let [closed, open] =
            ["closed", "open"].map(|key| section.parse(key, problems, text::angle));
        let entry = section.take("gripper")?;
        let index = problems.check(entry.line, motors::find(motors, &entry.value))?;
        let motor = &mut motors[index];
        if !["closed", "open"].iter().all(|name| motor.positions.iter().any(|own| own == name)) {
            let message =
                format!("a gripper needs two positions. Write: {} = closed open", motor.name);
            problems.add(motor.line, message);
            return None;
        }
        if let Some((closed, open)) = closed.zip(open) {
            let [min, max] = if closed < open { ["closed", "open"] } else { ["open", "closed"] };
            let [zero, min, max] = ["closed", min, max].map(str::to_owned);
            (motor.travel, motor.closed_angle) = (Some(Travel { zero, min, max }), Some(closed));
        }
        Some(Self { motor: motor.name.clone(), open })
    }
}
