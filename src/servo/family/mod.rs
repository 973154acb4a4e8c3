//! What each family keeps in its registers, and how to tell the families apart.

mod detect;
pub mod feetech;
mod layout;
pub mod protocol1;
mod registers;
#[cfg(test)]
mod sdk_tests;
pub mod x_series;
pub mod xl320;

use arrayvec::ArrayVec;

pub use detect::{FIRST_BLOCK, MODEL_BLOCK, detect, detect_other};
pub use layout::{FaultBits, Gain, Layout};
pub use registers::{Register, Registers, Write};

use super::{Identity, Model, Series, ServoGoal, ServoReading};

pub type Writes = ArrayVec<Write, 4>;

/// A servo whose model is known, as it was last read.
pub struct KnownServo {
    pub model: Model,
    pub registers: Registers,
    /// The error byte of the last reply that held the whole reading block.
    pub error: u8,
    /// [`ServoReading::origin`] of the last reading.
    pub origin: Option<i32>,
}

/// What a series does beyond its [`Layout`].
pub trait ControlTable {
    fn identity(&self, model: Model, registers: &Registers) -> Identity;

    fn reading(&self, servo: &KnownServo) -> ServoReading;

    /// The goal and its speed in one write, so that neither arrives without the other.
    fn goal(&self, servo: &KnownServo, goal: &ServoGoal) -> Write {
        servo.goal_and_speed(goal)
    }

    /// What must be in force before a goal: its speed, at least.
    fn before_goal(&self, servo: &KnownServo, goal: &ServoGoal) -> Writes {
        Writes::from_iter([servo.layout().speed.write(goal.speed.get())])
    }

    fn reset_marker(&self, is_set: bool, registers: &Registers) -> Writes;

    /// Nothing, for a model that needs a reboot.
    fn clear_shutdown(&self, _registers: &Registers) -> Writes {
        Writes::new()
    }
}

impl KnownServo {
    pub fn table(&self) -> &'static dyn ControlTable {
        match self.model.series {
            Series::Protocol1 => &protocol1::Protocol1,
            Series::X => &x_series::XSeries,
            Series::Xl320 => &xl320::Xl320,
            Series::Sts => &feetech::Sts,
        }
    }

    pub fn layout(&self) -> &'static Layout {
        self.model.series.layout()
    }

    /// The goal is written in the servo's own count, which may include whole turns.
    fn goal_and_speed(&self, goal: &ServoGoal) -> Write {
        let count = self.origin.unwrap_or(0).saturating_add(goal.goal.0.into()).cast_unsigned();
        self.layout().goal.write(count).and(self.layout().speed.write(goal.speed.get()))
    }

    /// A servo with torque may have a stale goal, towards which a speed alone would start it.
    fn speed_or_goal(&self, goal: &ServoGoal) -> Write {
        match self.registers.get(self.layout().torque_enable) {
            0 => self.layout().speed.write(goal.speed.get()),
            _ => self.table().goal(self, goal),
        }
    }
}

impl Series {
    pub fn layout(self) -> &'static Layout {
        match self {
            Self::Protocol1 => &protocol1::LAYOUT,
            Self::X => &x_series::LAYOUT,
            Self::Xl320 => &xl320::LAYOUT,
            Self::Sts => &feetech::LAYOUT,
        }
    }
}
