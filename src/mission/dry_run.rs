//! What the robot would be sent for a mission, with no clock and no bus.

use std::iter;

use super::{Blocked, Mission, Player, PlayerStep};
use crate::robot::{JointCommand, JointPositions, Pace, Robot, Safety};

/// Steps a second, as in a live run.
const RATE: f64 = 30.0;

/// Each step's time and goals, from the pose `from` until the mission ends.
pub fn dry_run(
    robot: &Robot,
    mission: Mission,
    from: &JointPositions,
) -> impl Iterator<Item = Result<(f64, JointPositions), Blocked>> {
    let mut player = Player::new(robot, mission, false);
    let mut safety = Safety::new(robot, from, 0.0);
    let mut times = (0_u32..).map(|step| f64::from(step) / RATE);
    iter::from_fn(move || {
        let time = times.next()?;
        match player.step(time, &safety.goals().pose, Some(safety.progress())) {
            PlayerStep::Towards(target) => {
                safety.step(JointCommand::towards(target, Pace::Full), time);
                Some(Ok((time, safety.goals().pose.clone())))
            }
            PlayerStep::Blocked => Some(Err(Blocked)),
            PlayerStep::Hold | PlayerStep::Finished => None,
        }
    })
}
