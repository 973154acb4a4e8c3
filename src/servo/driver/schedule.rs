//! Which servos to read next, and whether there is room for that before the next frame's goals.
//!
//! Each servo has a polling period, by its state. Its urgency is the time since it was last asked,
//! divided by that period, and the most urgent goes first.

use std::time::Duration;

use super::servo::{Servo, ServoState};

/// After this long with no goals, reads need keep to no gap between them.
const IDLE: Duration = Duration::from_millis(100);
/// Reads take no more than this share of the time between two frames, and of a Kinect's.
const READING_SHARE: f64 = 0.75;
/// Intermediate goals take no more than this share besides. The rest is left for an early frame.
pub const INTERMEDIATE_SHARE: f64 = 0.15;
const LONGEST_PERIOD: Duration = Duration::from_micros(33_333);
/// How often a servo that sync reads cover is read alone too, for the registers that they leave out.
const WHOLE_READING_PERIOD: Duration = Duration::from_millis(500);

/// The gap that follows each frame's goals.
#[derive(Default)]
pub struct ReadWindow {
    written_at: Duration,
    period: Duration,
    /// The time that intermediate goals have taken from the reads.
    extension: Duration,
    pub has_read: bool,
}

impl ReadWindow {
    pub fn begin(&mut self, now: Duration) {
        let period = now.saturating_sub(self.written_at).min(LONGEST_PERIOD);
        *self = Self { written_at: now, period, ..Self::default() };
    }

    /// Gives the reads back the time for which intermediate goals took the wire.
    pub fn extend(&mut self, time: Duration) {
        self.extension = (self.extension + time).min(self.period.mul_f64(INTERMEDIATE_SHARE));
    }

    pub fn has_room_for_goals(&self) -> bool {
        self.extension < self.period.mul_f64(INTERMEDIATE_SHARE)
    }

    /// One read always follows a write, however slow the bus. Others must be over in time.
    pub fn has_room(&self, now: Duration, round_trip: Duration) -> bool {
        !self.has_read || round_trip <= self.time_left(now) || self.is_idle(now)
    }

    pub fn time_left(&self, now: Duration) -> Duration {
        let start = if self.is_idle(now) { now } else { self.written_at + self.extension };
        (start + self.length(now)).saturating_sub(now)
    }

    fn length(&self, now: Duration) -> Duration {
        (if self.is_idle(now) { LONGEST_PERIOD } else { self.period }).mul_f64(READING_SHARE)
    }

    fn is_idle(&self, now: Duration) -> bool {
        now >= self.written_at + IDLE
    }
}

/// What is due at one moment.
pub struct Schedule<'a> {
    pub servos: &'a [Servo],
    pub window: &'a ReadWindow,
    pub now: Duration,
    pub has_sync_read: bool,
}

/// A request of the poller's. The indices are into the driver's servos.
#[derive(Clone, Copy)]
pub enum Read {
    Alone(usize),
    /// Of a group: by its most overdue servo, and once it has been asked, by the next to answer.
    Sync(usize),
    /// Of id 1, where a lost servo may have gone.
    FactoryId,
}

impl Schedule<'_> {
    /// The read that is most overdue, if any is due. On a bus that is too slow for them all, each
    /// gets a share of the time in proportion to its need.
    pub fn most_overdue(&self) -> Option<Read> {
        let reads = self.servos.iter().enumerate().flat_map(|(index, servo)| {
            let (usual, whole) = (self.urgency(servo), self.whole_urgency(servo));
            match self.is_synced(servo) {
                true => [(Read::Sync(index), usual), (Read::Alone(index), whole)],
                false => [(Read::Alone(index), usual); 2],
            }
        });
        let due = reads.filter(|&(_, urgency)| urgency >= 1.0);
        due.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(read, _)| read)
    }

    /// Fills `group` with the indices of the servos to read with that one, the most urgent first:
    /// those that are due, or have not been asked since the last goals.
    pub fn sync_group(&self, first: usize, group: &mut Vec<usize>) {
        let series = self.servos[first].model.series;
        group.clear();
        group.extend((0..self.servos.len()).filter(|&index| {
            let servo = &self.servos[index];
            let is_wanted = servo.asked_at < self.window.written_at || self.urgency(servo) >= 1.0;
            is_wanted && self.is_synced(servo) && servo.model.series == series
        }));
        let urgency = |index: &usize| self.urgency(&self.servos[*index]);
        group.sort_unstable_by(|a, b| urgency(b).total_cmp(&urgency(a)));
    }

    /// A servo that has missed a reply is read alone, since its silence would silence those after
    /// it. So is one with a wild reading, since a sync read would repeat the alarms that it leaves out.
    fn is_synced(&self, servo: &Servo) -> bool {
        self.has_sync_read
            && servo.model.has_sync_read()
            && servo.is_holding()
            && servo.misses == 0
            && !servo.must_read_alone
            && !servo.spikes.is_in_doubt()
    }

    fn urgency(&self, servo: &Servo) -> f64 {
        self.now.saturating_sub(servo.asked_at).div_duration_f64(self.period(servo))
    }

    fn whole_urgency(&self, servo: &Servo) -> f64 {
        self.now.saturating_sub(servo.asked_alone_at).div_duration_f64(WHOLE_READING_PERIOD)
    }

    fn period(&self, servo: &Servo) -> Duration {
        /// A recovery that takes more readings than this is stuck, and must not starve the others.
        const FAST_READINGS: u32 = 50;
        const SHORTEST_WINDOW: Duration = Duration::from_millis(5);
        Duration::from_millis(match servo.state {
            // Each question that goes unanswered costs the rest of a frame's reads.
            ServoState::Lost => 500,
            ServoState::Rebooting => 200,
            _ if servo.must_read_alone => 3,
            _ if servo.misses > 0 => 8,
            state if state.is_recovering() && servo.readings_in_state < FAST_READINGS => 3,
            _ if servo.spikes.is_in_doubt() => 5,
            ServoState::Proving => 10,
            ServoState::Holding if servo.following_error.is_lagging() => 10,
            ServoState::Holding if servo.grip.is_some_and(|grip| grip.is_closing()) => 10,
            _ if self.is_synced(servo) => return self.window.length(self.now).max(SHORTEST_WINDOW),
            _ if servo.can_move() => 25,
            _ => 75,
        })
    }
}
