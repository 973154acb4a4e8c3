//! Servos: the driver and the calibration procedure, above the [`Bus`]; below it, the families'
//! control tables, the packets, and the transports that carry their bytes.

mod bus;
pub mod calibration;
pub mod driver;
pub mod family;
mod link;
mod model;
pub mod packet;
mod reading;
pub mod scan;
mod timeout;
pub mod torque;
pub mod transport;

pub use bus::{Bus, BusError, BusStats, Query, ReadError, Reply, RequestStatus, ServoGoal};
pub use model::{Family, Model, Series, Speed};
pub use packet::Framing;
pub use reading::{Alarms, BadSetting, Identity, OtherDevice, OverloadRule, ServoReading};
pub use transport::{Device, Transport};
