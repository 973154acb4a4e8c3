//! The tracker, with a check on a live camera's mounting: until the camera has plainly seen
//! somebody, it may not be upright.

use anyhow::{Result, bail, ensure};

use super::survey::{Survey, TUNING};
use crate::depth::{DepthFrame, ImageRotation};
use crate::sensor::Settings;
use crate::skeleton::SkeletonFrame;
use crate::tracker::{HandsOf, Tracker};

pub struct Tracking {
    pub(super) tracker: Tracker,
    /// `None` for a file, and once somebody has been seen upright.
    survey: Option<Survey>,
    /// On the frames' clock: when the next look is due, and when the last vote was cast.
    due: f64,
    last_vote: f64,
    has_warned: bool,
}

impl Tracking {
    pub fn new() -> Result<Box<Self>> {
        let tracker = Tracker::new()?;
        Ok(Box::new(Self { tracker, survey: None, due: 0.0, last_vote: 0.0, has_warned: false }))
    }

    /// For a live camera. `rotation` is what the user gave.
    pub fn check_mounting(&mut self, rotation: Option<ImageRotation>) {
        self.survey = Some(Survey::new(Settings { rotation, unit: None }, true));
    }

    /// From the next frame on.
    pub fn read_hands_of(&mut self, whom: HandsOf) {
        if std::mem::replace(&mut self.tracker.hands_of, whom) != whom {
            log::debug!(
                "the tracker reads the hands of {}",
                match whom {
                    HandsOf::Nobody => "nobody".to_owned(),
                    HandsOf::User(id) => format!("user {id}"),
                    HandsOf::Everybody => "everybody".to_owned(),
                }
            );
        }
    }

    /// Delivers the frame's skeletons as soon as they are known. While the image seems to be
    /// turned, they are of nobody: it then warns once, and fails when the evidence is enough.
    pub fn track<T>(
        &mut self,
        depth: &DepthFrame,
        warn: impl FnOnce(&str),
        deliver: impl FnOnce(SkeletonFrame) -> T,
    ) -> Result<T> {
        let seems_turned = self.survey.as_ref().is_some_and(|survey| !survey.votes.is_empty());
        let delivered = self.tracker.track_and_deliver(depth, |frame| match seems_turned {
            true => deliver(SkeletonFrame { users: Vec::new(), ..frame }),
            false => deliver(frame),
        })?;
        let Some(survey) = self.survey.as_mut().filter(|_| depth.time >= self.due) else {
            return Ok(delivered);
        };
        self.due = depth.time + TUNING.period;
        let votes = survey.votes.len();
        survey.examine(depth, &mut self.tracker);
        if survey.votes.len() > votes {
            self.last_vote = depth.time;
        } else if depth.time - self.last_vote > TUNING.memory {
            survey.votes.clear();
        }
        if let Some(reading) = survey.best(TUNING.least_votes) {
            let (message, votes) = (survey.describe(reading), survey.votes.len());
            let may_be_lying = reading.could_be_a_posture() && votes < TUNING.votes_on_its_side;
            ensure!(may_be_lying, message);
            if !std::mem::replace(&mut self.has_warned, true) {
                warn(&format!("nobody is followed for now, since {message}"));
            }
        }
        self.survey.take_if(|survey| survey.is_read_rightly);
        Ok(delivered)
    }

    /// At the run's end. Fails if the image still seems to be turned.
    pub fn finish(&self) -> Result<()> {
        let Some(survey) = &self.survey else { return Ok(()) };
        survey.best(TUNING.least_votes).map_or(Ok(()), |reading| bail!(survey.describe(reading)))
    }
}

#[cfg(test)]
mod tests {
    use super::super::survey::tests::room;
    use super::*;

    /// One look for each of those turns of the image. Gives what came of each, and of the run's end.
    /// A look's users are those whom the tracker then delivers from an upright image.
    fn watch(turns: &[&str]) -> Vec<String> {
        let (mut tracking, mut outcomes) = (Tracking::new().unwrap(), Vec::new());
        tracking.check_mounting(None);
        let upright = room(true, "0");
        for (second, turn) in (0..).zip(turns) {
            let (time, mut has_warned) = (f64::from(second), false);
            let frame = DepthFrame { time, ..room(true, turn) };
            outcomes.push(match tracking.track(&frame, |_| has_warned = true, drop) {
                Err(error) => format!("error: {error}"),
                Ok(()) if has_warned => "warning".to_owned(),
                Ok(()) => {
                    // These come before the next look is due.
                    let users = (1..=12).map(|step| {
                        let frame =
                            DepthFrame { time: time + f64::from(step) / 30.0, ..upright.clone() };
                        tracking.track(&frame, |_| {}, |frame| frame.users.len()).unwrap()
                    });
                    format!("{} users", users.max().unwrap())
                }
            });
        }
        outcomes.extend(tracking.finish().err().map(|error| format!("at the end: {error}")));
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
