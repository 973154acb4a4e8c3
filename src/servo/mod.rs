//! Servos: the driver and the calibration procedure, above the [`ServoBus`] trait; below it, one
//! folder for each protocol, and the transports that carry its bytes.

mod bus;
pub mod calibration;
pub mod driver;
mod model;
pub mod protocol1;
mod reading;
pub mod scan;
mod timeout;
pub mod torque;
pub mod transport;

pub use bus::{
    Bus, BusError, BusStats, Query, ReadError, Reply, RequestStatus, ServoBus, ServoGoal,
};
pub use model::{Model, Speed};
pub use reading::{Alarms, Identity, OperatingMode, ServoReading};
pub use transport::{Device, Transport};

/// The servos behind a transport.
pub fn open_bus(transport: Box<dyn Transport>) -> Bus {
    Box::new(protocol1::Protocol1Bus::new(transport))
}
