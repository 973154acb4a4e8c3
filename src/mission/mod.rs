//! Missions: text files of timed poses, checked whole and played along a smooth curve.

mod check;
mod curve;
mod player;
mod read;
mod rehearsal;
#[cfg(test)]
mod tests;
mod write;

pub use player::{Blocked, Cue, Player};
pub use rehearsal::rehearse;
pub use write::Notebook;

use self::curve::Curve;
use crate::robot::{Pose, Robot};
use crate::text::{Document, Problems};

/// The format that this release writes, and the newest that it reads.
const VERSION: u32 = 1;

/// Poses that one robot can pass through in time, within its limits and without a collision.
#[derive(Clone, Debug)]
pub struct Mission {
    /// The least seconds for getting to the first pose, from wherever the robot is.
    lead_time: f64,
    /// Its time is 0 at the first pose.
    curve: Curve,
}

/// A pose of a file.
struct Keyframe {
    line: usize,
    /// Seconds since the pose before.
    interval: f64,
    pose: Pose,
}

impl Mission {
    pub fn parse(document: &Document, robot: &Robot) -> Result<Mission, Problems> {
        let mut problems = document.problems();
        let keyframes = read::keyframes(document, robot, &mut problems);
        let Some((first, later)) = keyframes.split_first() else {
            if problems.is_empty() {
                problems.add(None, format!("the mission has no pose\n  {}", read::EXAMPLE));
            }
            return Err(problems);
        };
        let curve = Curve::new(&first.pose, later.iter().map(|next| (next.interval, &next.pose)));
        check::check(robot, &keyframes, &curve, &mut problems);
        problems.or(Mission { lead_time: first.interval, curve })
    }

    /// Seconds, if the robot gets to the first pose on time.
    pub fn duration(&self) -> f64 {
        self.lead_time + self.curve.duration()
    }
}
