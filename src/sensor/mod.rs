//! The [`Source`] trait and its watchdog, cameras, files of depth, and skeleton tables.

pub mod camera;
mod clip;
mod depth_file;
mod disparity;
mod dump;
#[allow(unsafe_code, reason = "the C boundary")]
mod kinect;
mod open_file;
#[allow(unsafe_code, reason = "the C boundary")]
mod openni;
#[allow(unsafe_code, reason = "the C boundary")]
mod realsense;
pub mod skeleton_csv;
mod source;
pub mod ticks;
mod watchdog;

pub use self::clip::DepthUnit;
#[cfg(any(test, feature = "harness"))]
pub(crate) use self::clip::{camera_info, camera_ini::CameraIni};
pub use self::depth_file::{DepthFile, Settings};
pub use self::disparity::{DepthTable, Optics};
#[cfg(any(test, feature = "harness"))]
pub(crate) use self::open_file::open_folder;
pub use self::open_file::{is_depth_file, open_depth_file};
pub use self::source::{READ_TIMEOUT, ReadOutcome, Source};
pub use self::watchdog::{Timeouts, Watchdog};
