//! Skeleton CSV: `frame,time,user,joint,x,y,z,confidence`, one joint a row.

mod convention;
mod plausibility;
mod reader;
mod row;
mod screening;
mod stream;
mod table;
#[cfg(test)]
mod tests;

use std::io::{self, Write};

pub use convention::Convention;
pub use reader::SkeletonReader;
pub use screening::StreamItem;
pub use stream::{NAME as STREAM_NAME, SkeletonStream};

use crate::skeleton::{Joint, Landmark, SkeletonFrame};

pub const MAX_USERS: usize = 64;
/// Seconds. Times from a Unix clock fit, and a `Duration` holds any difference of two.
pub const MAX_TIME: f64 = 1e10;
const COLUMNS: [&str; 8] = ["frame", "time", "user", "joint", "x", "y", "z", "confidence"];

pub fn write_header(out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "{}", COLUMNS.join(","))
}

/// Writes a row for each joint that has a position. A frame with nobody has no rows.
pub fn write_frame(out: &mut impl Write, frame: &SkeletonFrame) -> io::Result<()> {
    let SkeletonFrame { index, time, users } = frame;
    for user in users {
        for joint in
            Joint::ALL.into_iter().filter(|&joint| user.skeleton[joint] != Landmark::default())
        {
            let Landmark { position, confidence } = user.skeleton[joint];
            let (id, [x, y, z]) = (user.id, position.into());
            writeln!(out, "{index},{time:.4},{id},{joint},{x:.4},{y:.4},{z:.4},{confidence:.3}")?;
        }
    }
    Ok(())
}
