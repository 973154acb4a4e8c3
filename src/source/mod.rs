//! Where skeletons come from, as the user names it.

mod depth_summary;
mod input;
mod open;
mod paced;
mod pipe;
mod replay;
mod survey;
mod tracking;

pub use self::input::Input;
pub use self::open::{SourceName, SourceOptions, open_recording};
pub use self::paced::Paced;
pub use self::replay::ReplayOptions;
pub use self::tracking::Tracking;
