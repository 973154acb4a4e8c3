//! Watches a live camera until it has plainly seen somebody, in case it is not upright.

use anyhow::{Result, anyhow};

use super::survey::Survey;
use crate::depth::DepthFrame;
use crate::sensor::DepthSource;
use crate::skeleton::SkeletonFrame;
use crate::tracker::Tracker;

/// Seconds between two looks, each of which takes as long as tracking a few frames.
const PERIOD: f64 = 0.5;
/// Looks that find somebody only in a turned image: to say so, and for an image that is upside down
/// to end the run. One that is on its side may be of somebody who is lying down, and takes 100 s.
const LEAST_VOTES: usize = 3;
const VOTES_ON_ITS_SIDE: usize = 200;
/// Seconds without such a look after which the earlier ones are forgotten.
const MEMORY: f64 = 5.0;

pub struct MountingCheck {
    /// `None` for a file, and once somebody has been seen upright.
    survey: Option<Survey>,
    due: f64,
    last_vote: f64,
    has_warned: bool,
}

impl MountingCheck {
    pub fn of(source: &dyn DepthSource) -> Self {
        Self::new(source.is_live().then(|| Survey::new(source.settings(), true)))
    }

    fn new(survey: Option<Survey>) -> Self {
        Self { survey, due: 0.0, last_vote: 0.0, has_warned: false }
    }

    /// While the image seems to be turned, the tracker's skeletons are of nobody.
    pub fn screen(&self, mut frame: SkeletonFrame) -> SkeletonFrame {
        if self.survey.as_ref().is_some_and(|survey| !survey.votes.is_empty()) {
            frame.users.clear();
        }
        frame
    }

    /// Fails once the camera is known to be turned. Before that it says why nobody is followed, once.
    pub fn examine(&mut self, frame: &DepthFrame, tracker: &mut Tracker) -> Result<Option<String>> {
        let Some(survey) = self.survey.as_mut().filter(|_| frame.time >= self.due) else {
            return Ok(None);
        };
        self.due = frame.time + PERIOD;
        let votes = survey.votes.len();
        survey.examine(frame, tracker);
        if survey.votes.len() > votes {
            self.last_vote = frame.time;
        } else if frame.time - self.last_vote > MEMORY {
            survey.votes.clear();
        }
        let Some(reading) = survey.best(LEAST_VOTES) else {
            self.survey.take_if(|survey| survey.is_read_rightly);
            return Ok(None);
        };
        let message = survey.describe(reading);
        if !reading.could_be_a_posture() || survey.votes.len() >= VOTES_ON_ITS_SIDE {
            return Err(anyhow!(message));
        }
        let has_warned = std::mem::replace(&mut self.has_warned, true);
        Ok((!has_warned).then(|| format!("nobody is followed for now, since {message}")))
    }

    /// At the run's end. Fails if the image still seems to be turned.
    pub fn finish(&self) -> Result<()> {
        let amiss = |survey: &Survey| Some(anyhow!(survey.describe(survey.best(LEAST_VOTES)?)));
        self.survey.as_ref().and_then(amiss).map_or(Ok(()), Err)
    }
}

#[cfg(test)]
mod tests {
    use super::super::survey::tests::room;
    use super::*;
    use crate::sensor::Settings;
    use crate::skeleton::{Skeleton, User, UserId};

    /// One look for each of those turns of the image. Gives what came of each, and of the run's end.
    fn watch(turns: &[&str]) -> Vec<String> {
        let mut check = MountingCheck::new(Some(Survey::new(Settings::default(), true)));
        let (mut tracker, mut outcomes) = (Tracker::new().unwrap(), Vec::new());
        for (time, turn) in (0..).zip(turns) {
            let frame = DepthFrame { time: f64::from(time), ..room(true, turn) };
            let said = check.examine(&frame, &mut tracker);
            let users = vec![User { id: UserId(1), skeleton: Skeleton::default() }];
            let passed = check.screen(SkeletonFrame { users, ..SkeletonFrame::default() }).users;
            outcomes.push(match said {
                Err(error) => format!("error: {error}"),
                Ok(Some(_)) => "warning".to_owned(),
                Ok(None) => format!("{} users", passed.len()),
            });
        }
        outcomes.extend(check.finish().err().map(|error| format!("at the end: {error}")));
        outcomes
    }

    #[test]
    fn a_camera_that_is_upside_down_leads_nobody_and_ends_the_run() {
        let outcomes = watch(&["180"; 3]);
        assert_eq!(outcomes[..2], ["0 users"; 2]);
        assert!(outcomes[2].starts_with("error: ") && outcomes[2].contains("Use --rotation 180,"));
    }

    #[test]
    fn a_camera_on_its_side_leads_nobody_and_the_run_is_no_success() {
        let outcomes = watch(&["270"; 4]);
        assert_eq!(outcomes[..4], ["0 users", "0 users", "warning", "0 users"]);
        assert!(outcomes[4].starts_with("at the end") && outcomes[4].contains("--rotation 90,"));
    }

    #[test]
    fn somebody_who_gets_up_is_followed_and_may_then_take_any_posture() {
        let outcomes = watch(&["90", "90", "90", "0", "180", "180", "180"]);
        assert_eq!(outcomes[3..], ["1 users"; 4]);
    }
}
