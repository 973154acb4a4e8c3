//! What the robot would be sent for a mission, with no clock and no bus.

use std::iter;

use super::{Blocked, Cue, Mission, Player};
use crate::robot::{Pace, Pose, Robot, Safety};

/// Steps a second, as in a live run.
const RATE: f64 = 30.0;

/// Each step's time and goals, from the pose `from` until the mission ends.
pub fn rehearse(
    robot: &Robot,
    mission: Mission,
    from: &Pose,
) -> impl Iterator<Item = Result<(f64, Pose), Blocked>> {
    let mut player = Player::new(robot, mission, false);
    let mut safety = Safety::new(robot, from, 0.0);
    let mut times = (0_u32..).map(|step| f64::from(step) / RATE);
    iter::from_fn(move || {
        let time = times.next()?;
        match player.step(time, &safety.goals().pose, false) {
            Cue::Towards(target) => {
                Some(Ok((time, safety.step(target, Pace::Full, time).pose.clone())))
            }
            Cue::Blocked => Some(Err(Blocked)),
            Cue::Hold | Cue::Finished => None,
        }
    })
}
