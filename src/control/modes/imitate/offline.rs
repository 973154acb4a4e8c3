//! What the robot would be sent for a file of skeletons, with no clock and no bus.
//!
//! It runs the live mode as `--no-pose` does, so who leads and what a gap does are decided there.

use super::ImitateMode;
use super::leaders::nearest;
use crate::control::{Mode, ModeInput, Setpoint};
use crate::retarget::Retargeter;
use crate::robot::{Collision, Goals, JointCommand, Pace, Robot, Safety};
use crate::skeleton::{SkeletonFrame, User};

/// Two seconds of empty frames, after which everybody has left and more would change nothing.
const MOST_EMPTY_FRAMES: usize = 60;
const FRAME_PERIOD: f64 = 1.0 / 30.0;

pub struct OfflineImitation {
    robot: Robot,
    mode: ImitateMode,
    safety: Safety,
    is_mirrored: bool,
    last_frame: Option<(u64, f64)>,
    has_begun: bool,
    /// The time of the last frame with somebody in it, and the seconds for which the robot has run.
    row_time: f64,
    clock: f64,
}

impl OfflineImitation {
    pub fn new(robot: &Robot, is_mirrored: bool) -> Self {
        // These goals are for each frame's own instant.
        let mode = ImitateMode { look_ahead: 0.0, ..ImitateMode::new(robot, false) };
        let safety = Safety::new(robot, robot.start_pose(), 0.0);
        Self {
            robot: robot.clone(),
            mode,
            safety,
            is_mirrored,
            last_frame: None,
            has_begun: false,
            row_time: 0.0,
            clock: 0.0,
        }
    }

    /// The leader after the last step, if they are in that frame.
    pub fn leader<'a>(&self, frame: &'a SkeletonFrame) -> Option<&'a User> {
        frame.users.iter().find(|user| Some(user.id) == self.mode.leaders.leader())
    }

    /// The leader, or while they are unseen whoever is nearest.
    pub fn subject<'a>(&self, frame: &'a SkeletonFrame) -> Option<&'a User> {
        self.leader(frame).or_else(|| {
            let (id, _) = nearest(frame.users.iter())?;
            frame.users.iter().find(|user| user.id == id)
        })
    }

    /// For a file that leaves out the frames with nobody: plays those before this one.
    pub fn fill_gap(&mut self, frame: &SkeletonFrame) {
        let gap = self.last_frame.into_iter().flat_map(|last| frame.gap_since(last));
        gap.take(MOST_EMPTY_FRAMES).for_each(|empty| self.advance(&empty));
    }

    /// The goals for this frame, starting from the first frame's pose. `None` if nobody is in it:
    /// the robot then stays where it is, so that consecutive goals never leap.
    pub fn step(&mut self, frame: &SkeletonFrame) -> Option<&Goals> {
        self.last_frame = Some((frame.index, frame.time));
        self.advance(frame);
        frame.users.first()?;
        if !std::mem::replace(&mut self.has_begun, true) {
            self.begin(frame);
        }
        Some(self.safety.goals())
    }

    fn advance(&mut self, frame: &SkeletonFrame) {
        let setpoint = self.mode.step(ModeInput {
            now: frame.time,
            frame: Some(frame),
            frame_age: 0.0,
            present: &self.safety.goals().pose,
            progress: Some(self.safety.progress()),
            is_mirrored: self.is_mirrored,
            states: &[],
            keys: &[],
            events: &mut Vec::new(),
        });
        if !self.has_begun || frame.users.is_empty() {
            return;
        }
        // A file that keeps one frame in a few must not slow the robot, so a step spans the frames
        // since the last row. But after an absence a live robot sets out only now.
        let has_returned = matches!(setpoint, Setpoint::Towards(_, Pace::EaseIn));
        let elapsed = frame.time - std::mem::replace(&mut self.row_time, frame.time);
        self.clock += if has_returned { elapsed.min(FRAME_PERIOD) } else { elapsed };
        let commands = self.robot.indexed().map(|(index, _)| setpoint.command(index));
        self.safety.step(commands, self.clock);
    }

    /// Puts the robot in the first frame's pose, or as near as it gets without a collision.
    fn begin(&mut self, frame: &SkeletonFrame) {
        const SETTLING_STEPS: u32 = 100;
        // This robot has no pose yet to spare a swing from.
        self.mode.retargeter = Retargeter::new(&self.robot, self.is_mirrored);
        if let Some(user) = self.leader(frame) {
            self.mode.retargeter.retarget(&user.skeleton, frame.time);
        }
        let target = self.mode.retargeter.target();
        let pose = if Collision::find(&self.robot, target).is_none() {
            target
        } else {
            for time in (1..=SETTLING_STEPS).map(|step| f64::from(step) * FRAME_PERIOD) {
                self.safety.step(JointCommand::towards(target, Pace::Full), time);
            }
            &self.safety.goals().pose
        };
        self.safety = Safety::new(&self.robot, pose, self.clock).without_easing();
        self.row_time = frame.time;
    }
}
