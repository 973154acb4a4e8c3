//! Writes skeleton CSV.

use std::io::{self, Write};

use super::{COLUMNS, OPEN};
use crate::skeleton::{Joint, Landmark, SkeletonFrame};

/// Which columns a table has.
#[derive(Clone, Copy)]
pub struct Layout {
    pub has_open: bool,
}

impl Layout {
    pub fn write_header(self, out: &mut impl Write) -> io::Result<()> {
        let columns = Vec::from_iter(COLUMNS.into_iter().chain(self.has_open.then_some(OPEN)));
        writeln!(out, "{}", columns.join(","))
    }

    /// Writes a row for each joint that has a position. A frame with nobody has no rows.
    pub fn write_frame(self, out: &mut impl Write, frame: &SkeletonFrame) -> io::Result<()> {
        let SkeletonFrame { index, time, users } = frame;
        for user in users {
            for joint in
                Joint::ALL.into_iter().filter(|&joint| user.skeleton[joint] != Landmark::default())
            {
                let Landmark { position, confidence } = user.skeleton[joint];
                let (id, [x, y, z]) = (user.id, position.into());
                write!(out, "{index},{time:.4},{id},{joint},{x:.4},{y:.4},{z:.4},{confidence:.3}")?;
                match joint.hand().and_then(|side| user.skeleton.openness(side)) {
                    _ if !self.has_open => writeln!(out)?,
                    Some(openness) => writeln!(out, ",{openness:.3}")?,
                    None => writeln!(out, ",")?,
                }
            }
        }
        Ok(())
    }
}
