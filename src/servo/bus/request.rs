//! What can be asked of a bus, what comes back, and how that fails.

use std::io;
use std::time::Duration;

use crate::servo::{Identity, ServoReading, Speed, Unusable};
use crate::units::{MotorValue, ServoId};

/// Where one servo is to go, and how fast.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ServoGoal {
    pub id: ServoId,
    pub goal: MotorValue,
    pub speed: Speed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Query {
    Ping,
    /// The shortest read, which even an adapter with four registers can answer.
    ShortIdentity,
    Identity,
    Reading,
}

#[derive(Debug, PartialEq, derive_more::TryInto)]
pub enum Reply {
    Ack,
    Identity(Result<Identity, Unusable>),
    Reading(ServoReading),
}

pub type Answer<T> = Result<T, ReadError>;

/// Why a request got no usable reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ReadError {
    #[error("does not answer")]
    Absent,
    #[error("gives garbled replies")]
    Garbled,
}

#[derive(Debug, thiserror::Error)]
pub enum BusError {
    #[error("servo {0} {1}. Check its cable and the power supply")]
    Servo(ServoId, ReadError),
    #[error("lost the connection to {device} ({cause}). Check its cable and start again")]
    Link { device: String, cause: io::Error },
}

/// Counts since the bus was opened, or since they were reset.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BusStats {
    pub requests: u64,
    pub lost: u64,
    pub garbled: u64,
    /// Replies that came after their deadline; each is also counted as lost.
    pub late: u64,
    /// The adapter sends back every byte that it is given.
    pub echoes: bool,
    /// The least that the link has added to a reply's time on the wire.
    pub latency: Option<Duration>,
}

impl BusStats {
    /// The counts of two buses together, with the greater latency.
    pub fn merged(self, other: Self) -> Self {
        Self {
            requests: self.requests + other.requests,
            lost: self.lost + other.lost,
            garbled: self.garbled + other.garbled,
            late: self.late + other.late,
            echoes: self.echoes || other.echoes,
            latency: self.latency.max(other.latency),
        }
    }
}
