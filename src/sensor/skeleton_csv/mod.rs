//! Skeleton CSV: `frame,time,user,joint,x,y,z,confidence` and perhaps `open`, one joint a row.

mod convention;
mod plausibility;
mod reader;
mod row;
mod screening;
mod stream;
mod table;
#[cfg(test)]
mod tests;
mod writer;

pub use convention::Convention;
pub use reader::SkeletonReader;
pub use screening::StreamItem;
pub use stream::{NAME as STREAM_NAME, SkeletonStream};
pub use writer::Layout;

pub const MAX_USERS: usize = 64;
/// Seconds. Times from a Unix clock fit, and a `Duration` holds any difference of two.
pub const MAX_TIME: f64 = 1e10;
const COLUMNS: [&str; 8] = ["frame", "time", "user", "joint", "x", "y", "z", "confidence"];
/// The one column that a table may lack: a hand's openness.
const OPEN: &str = "open";
