//! Finds people in depth frames and follows their skeletons. `docs/tracker.md` describes the method.
//!
//! It is top-down pose estimation. `search` runs the `detector` for new chests, and `pose` gives
//! candidate keypoints in a `crop` about each chest, new or known. A `track` chooses among them by
//! its `bones` and applies the `smoothing`, and `anatomy` makes the joints. Where it is wanted,
//! `hand` then reads how open each hand is.

mod anatomy;
mod bones;
mod crop;
mod detector;
mod hand;
mod keypoint;
mod maps;
mod network;
mod pose;
mod search;
mod smoothing;
#[cfg(test)]
mod tests;
mod track;
mod view;

use anyhow::{Result, ensure};

use crate::depth::DepthFrame;
use crate::skeleton::{SkeletonFrame, UserId, Vec3};
use hand::HandNetwork;
use pose::{PoseEstimate, PoseNetwork};
use search::Search;
use track::Track;

const MOST_USERS: usize = 6;
/// Two chests closer than this, in metres, are one person's.
const SAME_PERSON: f64 = 0.3;
/// Assumed between frames whose times make no sense.
const USUAL_INTERVAL: f64 = 1.0 / 30.0;
/// Seconds between frames, under which a newcomer may be left for the next one.
const SHORT_WAIT: f64 = 0.11;

/// Whose hands the tracker reads as open or closed. Each hand costs a run of a network.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum HandsOf {
    #[default]
    Nobody,
    User(UserId),
    Everybody,
}

pub struct Tracker {
    pub hands_of: HandsOf,
    hand: HandNetwork,
    pose: PoseNetwork,
    search: Search,
    /// In the order of their ids.
    tracks: Vec<Track>,
    last_id: u64,
    last_time: Option<f64>,
}

impl Tracker {
    pub fn new() -> Result<Self> {
        let (pose, search) = (PoseNetwork::load()?, Search::new()?);
        let (hands_of, hand) = (HandsOf::Nobody, HandNetwork::load()?);
        Ok(Self { hands_of, hand, pose, search, tracks: Vec::new(), last_id: 0, last_time: None })
    }

    /// The users in this frame, in the order of their ids. Frames come in the order of their times.
    #[cfg(any(test, feature = "harness"))]
    pub fn track(&mut self, frame: &DepthFrame) -> Result<SkeletonFrame> {
        self.track_and_deliver(frame, std::convert::identity)
    }

    /// The same users, handed to `deliver` as soon as they are known. The search for other people
    /// comes after that, so that it does not delay somebody who is being followed.
    pub fn track_and_deliver<T>(
        &mut self,
        frame: &DepthFrame,
        deliver: impl FnOnce(SkeletonFrame) -> T,
    ) -> Result<T> {
        let (camera, pixels) = (&frame.camera, frame.millimetres.len());
        ensure!(
            camera.width.checked_mul(camera.height) == Some(pixels),
            "frame {} has {pixels} pixels, not {}x{}",
            frame.index,
            camera.width,
            camera.height
        );
        let elapsed = match self.last_time.replace(frame.time) {
            None => f64::INFINITY,
            Some(last) if frame.time - last > 1e-4 => frame.time - last,
            Some(_) => USUAL_INTERVAL,
        };
        self.follow_known(frame, elapsed);
        let can_wait = elapsed < SHORT_WAIT && self.tracks.iter().any(Track::is_seen);
        if !can_wait {
            self.find_others(frame, elapsed);
        }
        self.read_hands(frame, elapsed);
        let users = self.tracks.iter().filter_map(|track| track.user(camera));
        let users = users.take(MOST_USERS).collect();
        let delivered = deliver(SkeletonFrame { index: frame.index, time: frame.time, users });
        if can_wait {
            self.find_others(frame, elapsed);
        }
        Ok(delivered)
    }

    /// The belief in the clearest person's trunk and arms, from 0 to 1, in one frame by itself.
    /// The tracking of others goes on as if it had not been looked at.
    pub fn clearest_belief(&mut self, frame: &DepthFrame) -> f64 {
        self.search.clearest_belief(frame, &mut self.pose)
    }

    fn follow_known(&mut self, frame: &DepthFrame, elapsed: f64) {
        self.tracks.iter_mut().for_each(|track| track.wait(elapsed));
        self.tracks.retain(Track::is_remembered);
        let mut estimates = Vec::new();
        for (n, track) in self.tracks.iter().enumerate() {
            if track.is_sought(elapsed)
                && let Some(seen) = self.pose.estimate(frame, track.expected())
            {
                estimates.push((track.gating_distance(seen.chest()), n, seen));
            }
        }
        // When two people's crops show one body, it belongs to whoever expected to be there.
        estimates.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (distance, n, estimate) in estimates {
            if distance <= 1.0 && !self.is_taken(estimate.chest()) {
                self.tracks[n].update(&estimate);
            }
        }
    }

    fn read_hands(&mut self, frame: &DepthFrame, elapsed: f64) {
        for track in &mut self.tracks {
            if [HandsOf::Everybody, HandsOf::User(track.id)].contains(&self.hands_of) {
                track.read_hands(&mut self.hand, frame, elapsed);
            } else {
                track.forget_hands();
            }
        }
    }

    fn find_others(&mut self, frame: &DepthFrame, elapsed: f64) {
        let seen = self.seen_chests();
        if seen.len() < MOST_USERS {
            let somebody_missing = self.tracks.iter().any(|p| !p.is_seen() && p.is_sought(elapsed));
            let urgent = seen.is_empty() || somebody_missing;
            for estimate in self.search.new_people(frame, elapsed, urgent, &seen, &mut self.pose) {
                if !self.is_taken(estimate.chest()) && self.seen_chests().len() < MOST_USERS {
                    self.associate(&estimate);
                }
            }
        }
    }

    /// Gives somebody who was hidden their id again, and anybody else a new one.
    fn associate(&mut self, estimate: &PoseEstimate) {
        let hidden = self.tracks.iter_mut().filter(|track| !track.is_seen());
        let likeliest = hidden
            .map(|track| (track.gating_distance(estimate.chest()), track))
            .min_by(|a, b| a.0.total_cmp(&b.0));
        match likeliest {
            Some((distance, track)) if distance <= 1.0 => track.update(estimate),
            _ => {
                self.last_id += 1;
                self.tracks.push(Track::new(UserId(self.last_id), estimate));
            }
        }
    }

    fn seen_chests(&self) -> Vec<Vec3> {
        self.tracks.iter().filter(|track| track.is_seen()).map(Track::expected).collect()
    }

    fn is_taken(&self, chest: Vec3) -> bool {
        self.seen_chests().iter().any(|other| (other - chest).norm() < SAME_PERSON)
    }
}
