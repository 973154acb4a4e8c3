//! Servos: the driver and the calibration procedure, above the [`Bus`]; below it, the families'
//! control tables, the packets, and the transports that carry their bytes.

mod bus;
pub mod calibration;
pub mod driver;
pub mod family;
mod model;
pub mod packet;
mod reading;
pub mod scan;
pub mod torque;
pub mod transport;
mod unusable;

pub use bus::{Bus, BusError, BusStats, Query, ReadError, Reply, ServoGoal};
pub use model::{Family, Model, Series, Speed};
pub use packet::Framing;
pub use reading::{Alarms, Identity, OverloadRule, ServoReading};
pub use transport::{Device, Transport};
pub use unusable::Unusable;
