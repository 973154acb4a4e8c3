//! When the controller steps: at each frame, at a tick where no frame comes, and in between.
//!
//! A cycle lasts from one frame or tick until the next is expected. Intermediate steps divide it
//! evenly, so that the servos get their goals in smaller pieces.

/// Seconds between ticks. A longer frame period is divided into cycles of about this length.
const TICK: f64 = 1.0 / 30.0;
/// Seconds for which a late frame is waited for, so that it finds the thread and the wire free.
const LATE_FRAME: f64 = 1.0 / 60.0;
/// Seconds between goals that are aimed for.
const GOAL_PERIOD: f64 = 0.01;
/// Seconds. A longer gap between two frames counts as this much.
const LONGEST_GAP: f64 = 1.0;

/// A step that no frame calls for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DueStep {
    /// It stands in for a frame.
    Tick,
    /// It only sends new goals.
    Intermediate,
}

/// Times are seconds.
pub struct Pacer {
    /// The last gaps between frames. Their median is the period, which a lost frame does not change.
    gaps: [f64; 5],
    frame_at: f64,
    cycle_began: f64,
    cycle: f64,
    tick_at: f64,
    stepped_at: f64,
}

impl Pacer {
    /// The first tick is due at once.
    pub fn new(now: f64) -> Self {
        Self {
            gaps: [TICK; 5],
            frame_at: f64::NEG_INFINITY,
            cycle_began: now,
            cycle: 0.0,
            tick_at: now,
            stepped_at: now,
        }
    }

    /// Call it at each frame and each tick.
    pub fn begin_cycle(&mut self, now: f64, has_frame: bool) {
        if has_frame {
            self.gaps.rotate_left(1);
            self.gaps[4] = (now - std::mem::replace(&mut self.frame_at, now)).min(LONGEST_GAP);
        }
        let until_frame = self.frame_at + self.frame_period() - now;
        let (cycle, grace) = if has_frame || until_frame > TICK / 2.0 {
            let cycles = (until_frame / TICK).round().max(1.0);
            (until_frame / cycles, if cycles == 1.0 { LATE_FRAME } else { 0.0 })
        } else {
            (TICK, 0.0)
        };
        (self.cycle_began, self.stepped_at) = (now, now);
        (self.cycle, self.tick_at) = (cycle, now + cycle + grace);
    }

    pub fn note_intermediate_step(&mut self, now: f64) {
        self.stepped_at = now;
    }

    pub fn tick_at(&self) -> f64 {
        self.tick_at
    }

    /// When the cycle's next intermediate step is due, if it has another. The bus has room for one
    /// in every `least_period`. A step that is late keeps half a period from its neighbours, or is
    /// left out.
    pub fn intermediate_step_at(&self, now: f64, least_period: f64) -> Option<f64> {
        let steps =
            (self.cycle / GOAL_PERIOD).round().min((self.cycle / least_period).floor() + 1.0);
        let period = self.cycle / steps.max(1.0);
        let next = ((self.stepped_at - self.cycle_began) / period).round() + 1.0;
        let is_in_time = now < self.cycle_began + self.cycle - period / 2.0;
        (next < steps && is_in_time).then_some(self.cycle_began + next * period)
    }

    fn frame_period(&self) -> f64 {
        let mut gaps = self.gaps;
        gaps.sort_unstable_by(f64::total_cmp);
        gaps[2]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// It has had a second of frames at that rate, the last at time 0.
    fn after_frames(rate: i32) -> Pacer {
        let mut pacer = Pacer::new(-1.0);
        (-rate..=0).for_each(|frame| pacer.begin_cycle(f64::from(frame) / f64::from(rate), true));
        pacer
    }

    /// The milliseconds of the steps until `end`, if no frame comes. Those of ticks are negative.
    fn steps(mut pacer: Pacer, least_period: f64, end: f64) -> Vec<i32> {
        let mut now = pacer.stepped_at;
        let step = || {
            let intermediate = pacer.intermediate_step_at(now, least_period);
            now = intermediate.unwrap_or(pacer.tick_at());
            match intermediate {
                Some(_) => pacer.note_intermediate_step(now),
                None => pacer.begin_cycle(now, false),
            }
            (now < end).then_some((now * 1e3).round() as i32 * intermediate.map_or(-1, |_| 1))
        };
        std::iter::from_fn(step).collect()
    }

    #[test]
    fn the_steps_divide_the_frame_period_evenly_at_any_rate() {
        let until_next_frame = |rate| steps(after_frames(rate), 0.0, 1.0 / f64::from(rate) + 0.01);
        assert_eq!(until_next_frame(15), [11, 22, -33, 44, 56]);
        assert_eq!(until_next_frame(30), [11, 22]);
        assert_eq!(until_next_frame(60), [8]);
        assert_eq!(until_next_frame(90), [0; 0]);
    }

    #[test]
    fn ticks_take_over_when_frames_stop_or_never_begin() {
        assert_eq!(steps(after_frames(30), 0.0, 0.1), [11, 22, -50, 61, 72, -83, 94]);
        assert_eq!(steps(after_frames(90), 0.0, 0.065), [-28, 39, 50, -61]);
        assert_eq!(steps(Pacer::new(0.0), 0.0, 0.04), [0, 11, 22, -33]);
    }

    #[test]
    fn a_bus_with_less_room_gets_fewer_steps() {
        assert_eq!(steps(after_frames(30), 0.02, 0.04), [17]);
        assert_eq!(steps(after_frames(30), 0.04, 0.04), [0; 0]);
    }

    #[test]
    fn a_late_step_keeps_clear_of_the_next_step_and_of_the_frame() {
        let mut pacer = after_frames(30);
        assert!(pacer.intermediate_step_at(0.027, 0.0).is_some());
        assert_eq!(pacer.intermediate_step_at(0.029, 0.0), None);
        pacer.note_intermediate_step(0.018);
        assert_eq!(pacer.intermediate_step_at(0.018, 0.0), None);
    }

    #[test]
    fn a_lost_frame_and_a_burst_do_not_change_the_period() {
        let mut pacer = after_frames(30);
        for now in [0.067, 0.099, 0.1] {
            pacer.begin_cycle(now, true);
        }
        assert_eq!(steps(pacer, 0.0, 0.14), [111, 122]);
    }
}
