//! Dynamixel protocol 1.0: packets, servo models, the bus and its transports.
//!
//! Nothing here knows of any particular robot.

mod bus;
mod device;
#[cfg(target_os = "linux")]
mod low_latency;
mod model;
pub mod packet;
mod patience;
pub mod registers;
pub mod serial;
pub mod survey;
mod tcp;
pub mod torque;
mod transport;

pub use bus::{Bus, BusError, BusStats, Progress, Silence};
pub use device::Device;
pub use model::{Model, Speed};
pub use packet::Alarms;
pub use registers::{Identity, Reading};
pub use transport::Transport;
