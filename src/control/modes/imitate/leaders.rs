//! Who leads the robot, among the people in view.

use super::start_gesture::StartGesture;
use crate::skeleton::{Joint, User, UserId};
use crate::telemetry::{Event, Phase};

/// Seconds for which the start gesture must be held.
const GESTURE_TIME: f64 = 0.6;
/// Degrees by which it may then sag, and seconds for which it may lapse, as tracking wavers.
const GESTURE_SLACK: f64 = 5.0;
const GESTURE_LAPSE: f64 = 0.4;
/// Seconds for which somebody may be hidden, as by a passer-by, before they have left.
const ABSENCE: f64 = 1.5;
/// Without the start gesture, somebody takes over by staying this many metres nearer for this long.
const OVERTAKING_DISTANCE: f64 = 0.5;
const OVERTAKING_TIME: f64 = 2.0;

#[derive(Clone, Copy)]
enum Selection {
    Free,
    Calibrating { user: UserId, held: f64, lapsed: f64 },
    Following { user: UserId, overtaken: f64 },
}

struct SeenUser {
    id: UserId,
    unseen: f64,
    is_announced: bool,
}

pub struct LeaderSelector {
    needs_gesture: bool,
    pub gesture: StartGesture,
    selection: Selection,
    seen_users: Vec<SeenUser>,
}

impl LeaderSelector {
    pub fn new(needs_gesture: bool) -> Self {
        let gesture = StartGesture::BothArms;
        Self { needs_gesture, gesture, selection: Selection::Free, seen_users: Vec::new() }
    }

    pub fn leader(&self) -> Option<UserId> {
        match self.selection {
            Selection::Following { user, .. } => Some(user),
            _ => None,
        }
    }

    pub fn phase(&self) -> Phase {
        match self.selection {
            Selection::Free if self.seen_users.is_empty() => Phase::NobodyInView,
            Selection::Free => Phase::AwaitingGesture,
            Selection::Calibrating { user, held, .. } => {
                Phase::Calibrating { user, progress: held / GESTURE_TIME }
            }
            Selection::Following { user, .. } => Phase::Following { user },
        }
    }

    /// Takes in a frame's users, `elapsed` seconds after the frame before.
    pub fn observe(&mut self, users: &[User], elapsed: f64, events: &mut Vec<Event>) {
        self.update_seen(users, elapsed);
        if let Some(leader) = self.leader()
            && self.seen_users.iter().all(|seen| seen.id != leader)
        {
            events.push(Event::UserLeft(leader));
            self.selection = Selection::Free;
        }
        let next = match self.selection {
            Selection::Free => self.choose(users),
            Selection::Calibrating { user, held, lapsed } => {
                let is_posing =
                    |seen: &User| seen.id == user && self.is_posing(seen, GESTURE_SLACK);
                match users.iter().any(is_posing) {
                    true if held + elapsed >= GESTURE_TIME => follow(user),
                    true => Selection::Calibrating { user, held: held + elapsed, lapsed: 0.0 },
                    false if lapsed + elapsed > GESTURE_LAPSE => Selection::Free,
                    false => Selection::Calibrating { user, held, lapsed: lapsed + elapsed },
                }
            }
            Selection::Following { user, overtaken } => match self.rival(user, users) {
                Some(rival) if overtaken + elapsed > OVERTAKING_TIME => follow(rival),
                Some(_) => Selection::Following { user, overtaken: overtaken + elapsed },
                None => follow(user),
            },
        };
        self.select(next, events);
    }

    fn update_seen(&mut self, users: &[User], elapsed: f64) {
        self.seen_users.iter_mut().for_each(|seen| seen.unseen += elapsed);
        for user in users {
            match self.seen_users.iter_mut().find(|seen| seen.id == user.id) {
                Some(seen) => seen.unseen = 0.0,
                None => {
                    self.seen_users.push(SeenUser { id: user.id, unseen: 0.0, is_announced: false })
                }
            }
        }
        self.seen_users.retain(|seen| seen.unseen <= ABSENCE);
    }

    fn choose(&self, users: &[User]) -> Selection {
        let willing = users.iter().filter(|user| !self.needs_gesture || self.is_posing(user, 0.0));
        match nearest(willing) {
            Some((user, _)) if self.needs_gesture => {
                Selection::Calibrating { user, held: 0.0, lapsed: 0.0 }
            }
            Some((user, _)) => follow(user),
            None => Selection::Free,
        }
    }

    fn is_posing(&self, user: &User, slack: f64) -> bool {
        self.gesture.margin(&user.skeleton).is_some_and(|margin| margin >= -slack)
    }

    /// Somebody who stands well in front of the leader. One who made the gesture has no rival.
    fn rival(&self, leader: UserId, users: &[User]) -> Option<UserId> {
        let (_, to_leader) = nearest(users.iter().filter(|user| user.id == leader))?;
        let (rival, to_rival) = nearest(users.iter())?;
        (!self.needs_gesture && to_rival + OVERTAKING_DISTANCE < to_leader).then_some(rival)
    }

    fn select(&mut self, next: Selection, events: &mut Vec<Event>) {
        let (before, leader_before) = (self.selection, self.leader());
        self.selection = next;
        // Passers-by are not announced while the robot follows somebody.
        if leader_before.is_none() || leader_before != self.leader() {
            for seen in self.seen_users.iter_mut().filter(|seen| !seen.is_announced) {
                seen.is_announced = true;
                events.push(Event::NewUser(seen.id));
            }
        }
        match (before, next) {
            (Selection::Free, Selection::Calibrating { user, .. }) => {
                events.push(Event::Calibrating(user));
            }
            (_, Selection::Following { user, .. }) if leader_before != Some(user) => {
                events.push(Event::Ready(user));
            }
            _ => {}
        }
    }
}

fn follow(user: UserId) -> Selection {
    Selection::Following { user, overtaken: 0.0 }
}

/// With the distance to them. Those whose trunk is not seen do not count.
pub fn nearest<'a>(users: impl Iterator<Item = &'a User>) -> Option<(UserId, f64)> {
    let located = users.filter_map(|user| {
        use Joint::{LeftHip, LeftShoulder, Neck, RightHip, RightShoulder, Torso, Waist};
        let trunk = [Neck, Torso, Waist, LeftShoulder, RightShoulder, LeftHip, RightHip];
        let seen = trunk.map(|joint| user.skeleton[joint]).into_iter().find(|at| at.is_usable())?;
        Some((user.id, seen.position.xz().norm()))
    });
    located.min_by(|a, b| a.1.total_cmp(&b.1))
}
