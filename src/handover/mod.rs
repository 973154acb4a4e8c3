//! Handing an object to a person, after M. Gharbi's report of 2011 (HAL dumas-00636405).
//!
//! A [`Scene`] comes from a file or from the sensor, [`plan`] solves it, and `report` shows the result.

pub mod live;
pub mod planner;
pub mod report;
pub mod scene;

pub use planner::{Plan, plan};
pub use scene::Scene;
