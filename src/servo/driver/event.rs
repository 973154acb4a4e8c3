//! What the driver has to tell. Each fault is told once, and again only after it has cleared.

use std::ops::RangeInclusive;
use std::time::Duration;

use derive_more::Display;

use super::{Misplacement, Slowed};
use crate::servo::{Family, Model};
use crate::text::advice::DOCTOR;
use crate::units::{MotorValue, ServoId};

#[derive(Clone, Debug, PartialEq, Display)]
pub enum DriverEvent {
    #[display("{name} (id {id}) {kind}")]
    Motor { name: String, id: ServoId, kind: MotorEvent },
    /// The adapter is gone. The servos keep their last goals.
    #[display(
        "lost the connection to {device}. The robot holds still, and goes on when it is plugged in again"
    )]
    Unplugged { device: String },
    /// The adapter is there, but no servo answers.
    #[display(
        "no servo answers any more on {device}. Check their power supply and cable; the robot goes on when they return"
    )]
    Silent { device: String },
    /// The end of [`Self::Unplugged`] or [`Self::Silent`].
    #[display("the servos are back on {device}; easing in from where they are")]
    Reconnected { device: String, motors: Vec<String> },
    /// A servo that is none of the robot's answers at id 1, while one of the robot's is lost.
    #[display(
        "a servo answers at id 1, so the lost one may have gone back to its factory settings. Give it its id again with {}",
        _0.tool()
    )]
    UnknownServoAtFactoryId(Family),
    #[display("the adapter delays each reply by {} ms. {fix}", latency.as_millis())]
    SlowAdapter { latency: Duration, fix: String },
    #[display("{_0}")]
    Slowed(Slowed),
}

#[derive(Clone, Debug, PartialEq, Display)]
pub enum MotorEvent {
    /// An optional motor that the robot lacks.
    #[display("does not answer; it is optional, so it is left out")]
    Skipped,
    /// The servo's own limits cut the calibrated range to this.
    #[display("is kept between {} and {} by the servo's own angle limits", _0.start(), _0.end())]
    Narrowed(RangeInclusive<MotorValue>),
    #[display("is taken to be behind a gear of {_0:.2}:1, by its line in [radianPerUnit]")]
    Geared(f64),
    #[display(
        "is hot: its temperature is {celsius} °C, and its limit {limit} °C. Let the robot rest"
    )]
    Hot { celsius: u8, limit: u8 },
    /// It is to rest until it is down to `cool`.
    #[display(
        "is too hot: {celsius} °C, with a limit of {limit} °C. It must rest until it has cooled to {cool} °C"
    )]
    TooHot { celsius: u8, limit: u8, cool: u8 },
    /// As [`Self::TooHot`], and with no torque.
    #[display(
        "has overheated: {celsius} °C, with a limit of {limit} °C. It must rest, with no torque, until it has cooled to {cool} °C"
    )]
    Overheated { celsius: u8, limit: u8, cool: u8 },
    #[display("has a supply voltage of {volts:.1} V, and an {} is rated for {} to {} V. Check the power supply and the cables",
        model.name, model.rating.least_volts, model.rating.most_volts)]
    BadVoltage { volts: f32, model: Model },
    #[display("has a supply of {volts:.1} V. An {} is rated for that, but the servo's own limits are {} to {} V, so its alarm is on. Bring the supply within them, or widen them with {}",
        model.name, limits.start(), limits.end(), model.family().tool())]
    PastOwnVoltageLimit { volts: f32, limits: RangeInclusive<f32>, model: Model },
    #[display(
        "has a voltage alarm left over from earlier; its supply of {volts:.1} V is sound now. Switching the robot off and on clears the alarm. If it comes back, the supply dips under load"
    )]
    OldVoltageAlarm { volts: f32 },
    /// It is to rest with no torque.
    #[display("has a supply of {volts:.1} V, and an {} is rated for {} V at most. It must rest, with no torque. Switch the robot off, and check the supply",
        model.name, model.rating.most_volts)]
    Overvoltage { volts: f32, model: Model },
    /// It must have no torque, and its limb cannot be brought to rest first.
    #[display("has gone limp where it is, because {}. Support the arm",
        if *is_frozen { "the robot is frozen" } else { "its limb does not come to rest" })]
    LetGo { is_frozen: bool },
    /// It need rest no longer.
    #[display("is within its rating again, and need rest no longer")]
    Recovered,
    #[display("is under heavy load. Check that nothing is in its way")]
    Strained,
    /// It was that far from its goals and did not catch up. It goes no further that way until
    /// [`super::Driver::rearm`].
    #[display(
        "does not follow its goals, by {degrees:.0}°, so it stops pushing. It is blocked, too weak for its load, or an MX in torque control mode. Free the joint, then re-arm it"
    )]
    Stalled { degrees: f64 },
    /// A stalled joint has its whole range again.
    #[display("tries again; easing in from where it is")]
    Retrying,
    /// It is limp, and gets no goals until it has been turned back.
    #[display("is left limp: it {_0}")]
    Misplaced(Misplacement),
    /// It is limp, and gets no goals until it has been reset.
    #[display(
        "left its goal as torque came on, so it was let go. It has probably counted a whole turn while it was moved by hand. Support the arms, and switch the robot off and on"
    )]
    RanAway,
    /// Of a second servo.
    #[display("does not take torque, so its joint rests. Check it with `{DOCTOR}`")]
    NoTorque,
    /// It has shut itself down, and gets no goals until [`super::Driver::rearm`].
    #[display("has shut down after {_0}, then re-arm it or switch the robot off and on")]
    Tripped(Shutdown),
    /// It has lost its settings, as after a brown-out.
    #[display(
        "has been reset, probably by a brown-out; restarting it softly. Check the power supply"
    )]
    Restarted,
    #[display("{}", match garbled {
        false => "has stopped answering. Check its cable; after a brown-out it may be back at id 1",
        true => "gives garbled replies and gets no more goals: another servo may have taken its id",
    })]
    Lost { garbled: bool },
    /// Another model or other settings than at the start. It gets no goals.
    #[display(
        "came back as another model or with other settings, and gets no goals. Start the program again"
    )]
    Replaced,
    /// It holds again, where it was found.
    #[display("holds again; easing in from where it is")]
    Resumed,
}

/// Why a servo has shut itself down, and what to do first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display)]
pub enum Shutdown {
    /// The 20 minutes are from the Dynamixel manuals.
    #[display("overheating and is limp. Let it cool for 20 minutes")]
    Overheating,
    #[display("an overload and is limp. Free the joint")]
    Overload,
    #[display("an overload and has little torque left. Free the joint")]
    WeakenedByOverload,
    #[display("a fault of its supply and is limp. Check the voltage")]
    Voltage,
    #[display("a fault of its position sensor. If that comes again, replace the servo")]
    Encoder,
    #[display("an electrical fault or too much current. Check the joint and the supply")]
    Electrical,
}

impl DriverEvent {
    /// Whether a joint can go where it could not, so that motion must start again gently.
    pub fn calls_for_easing(&self) -> bool {
        use MotorEvent::{Recovered, Resumed, Retrying};
        matches!(
            self,
            Self::Reconnected { .. } | Self::Motor { kind: Resumed | Recovered | Retrying, .. }
        )
    }

    pub fn calls_for_rearming(&self) -> bool {
        use MotorEvent::{Stalled, Tripped};
        matches!(self, Self::Motor { kind: Tripped(_) | Stalled { .. }, .. })
    }

    /// Whether this is a fault.
    pub fn is_warning(&self) -> bool {
        !self.calls_for_easing()
            && !matches!(
                self,
                Self::Slowed(_)
                    | Self::Motor { kind: MotorEvent::Skipped | MotorEvent::Geared(_), .. }
            )
    }
}
