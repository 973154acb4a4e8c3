//! Finds people in depth frames and follows their skeletons. `docs/tracker.md` describes the method.

mod anatomy;
mod bones;
mod crop;
mod detector;
mod keypoint;
mod maps;
mod network;
mod person;
mod pose;
mod search;
#[cfg(test)]
mod tests;

use anyhow::{Result, ensure};

use crate::depth::DepthFrame;
use crate::skeleton::{SkeletonFrame, UserId, Vec3};
use person::Person;
use pose::{PoseNetwork, Sighting};
use search::Search;

const MOST_USERS: usize = 6;
/// The least chance of presence at which somebody already known is still there.
const STILL_THERE: f64 = 0.5;
/// Two chests closer than this, in metres, are one person's.
const SAME_PERSON: f64 = 0.3;
/// Assumed between frames whose times make no sense.
const USUAL_INTERVAL: f64 = 1.0 / 30.0;
/// Seconds between frames, under which a newcomer may be left for the next one.
const SHORT_WAIT: f64 = 0.11;

pub struct Tracker {
    pose: PoseNetwork,
    search: Search,
    /// In the order of their ids.
    people: Vec<Person>,
    last_id: u32,
    last_time: Option<f64>,
}

impl Tracker {
    pub fn new() -> Result<Tracker> {
        let (pose, search) = (PoseNetwork::load()?, Search::new()?);
        Ok(Tracker { pose, search, people: Vec::new(), last_id: 0, last_time: None })
    }

    /// The users in this frame, in the order of their ids. Frames come in the order of their times.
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
        let can_wait = elapsed < SHORT_WAIT && self.people.iter().any(Person::is_seen);
        if !can_wait {
            self.find_others(frame, elapsed);
        }
        let users = self.people.iter().filter_map(|person| person.user(camera));
        let users = users.take(MOST_USERS).collect();
        let delivered = deliver(SkeletonFrame { index: frame.index, time: frame.time, users });
        if can_wait {
            self.find_others(frame, elapsed);
        }
        Ok(delivered)
    }

    fn follow_known(&mut self, frame: &DepthFrame, elapsed: f64) {
        self.people.iter_mut().for_each(|person| person.wait(elapsed));
        self.people.retain(Person::is_remembered);
        let mut sightings = Vec::new();
        for (n, person) in self.people.iter().enumerate() {
            if person.is_sought(elapsed) {
                let sighting = self.pose.look_closely(frame, person.expected(), STILL_THERE);
                sightings.extend(sighting.map(|seen| (person.surprise(seen.chest()), n, seen)));
            }
        }
        // When two people's crops show one body, it belongs to whoever expected to be there.
        sightings.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (surprise, n, sighting) in sightings {
            if surprise <= 1.0 && !self.is_taken(sighting.chest()) {
                self.people[n].update(&sighting);
            }
        }
    }

    fn find_others(&mut self, frame: &DepthFrame, elapsed: f64) {
        let seen = self.seen_chests();
        if seen.len() < MOST_USERS {
            let somebody_missing = self.people.iter().any(|p| !p.is_seen() && p.is_sought(elapsed));
            let urgent = seen.is_empty() || somebody_missing;
            for sighting in self.search.newcomers(frame, elapsed, urgent, &seen, &mut self.pose) {
                if !self.is_taken(sighting.chest()) && self.seen_chests().len() < MOST_USERS {
                    self.welcome(&sighting);
                }
            }
        }
    }

    /// Gives somebody who was hidden their id again, and anybody else a new one.
    fn welcome(&mut self, sighting: &Sighting) {
        let hidden = self.people.iter_mut().filter(|person| !person.is_seen());
        let likeliest = hidden
            .map(|person| (person.surprise(sighting.chest()), person))
            .min_by(|a, b| a.0.total_cmp(&b.0));
        match likeliest {
            Some((surprise, person)) if surprise <= 1.0 => person.update(sighting),
            _ => {
                self.last_id += 1;
                self.people.push(Person::new(UserId(self.last_id), sighting));
            }
        }
    }

    fn seen_chests(&self) -> Vec<Vec3> {
        self.people.iter().filter(|person| person.is_seen()).map(Person::expected).collect()
    }

    fn is_taken(&self, chest: Vec3) -> bool {
        self.seen_chests().iter().any(|other| (other - chest).norm() < SAME_PERSON)
    }
}
