//! Plays a file in real time, by its frames' own times.

use std::time::Duration;

use anyhow::Result;

use super::replay::Timed;
use crate::sensor::{READ_TIMEOUT, ReadOutcome, Source};

/// Seconds. After a longer stall the file goes on from where it was, and does not rush.
const GREATEST_LAG: f64 = 0.5;
/// Seconds for which a frame's tracking has the processor to itself, before the next is decoded.
const LONGEST_YIELD: f64 = 0.01;

/// Frames that are live already pass at once.
pub struct Paced<F> {
    source: Box<dyn Source<F>>,
    /// A frame that has been read, and waits until it is due.
    waiting: Option<F>,
    /// The last frame's own time, and when it was due.
    last: Option<(f64, f64)>,
    decode_at: f64,
}

impl<F> Paced<F> {
    pub fn new(source: Box<dyn Source<F>>) -> Self {
        Self { source, waiting: None, last: None, decode_at: f64::NEG_INFINITY }
    }
}

impl<F: Timed + Send> Source<F> for Paced<F> {
    fn read(&mut self, now: f64) -> Result<ReadOutcome<F>> {
        let until = |time: f64| Duration::try_from_secs_f64(time - now).unwrap_or_default();
        let Some((_, time)) = self.waiting.as_ref().map(F::place) else {
            std::thread::sleep(until(self.decode_at));
            match self.source.read(now)? {
                // Decoding took time, so the wait is left to the next call, with a fresh `now`.
                ReadOutcome::Frame(frame) if !self.source.is_live() => self.waiting = Some(frame),
                other => return Ok(other),
            }
            return Ok(ReadOutcome::NotYet);
        };
        let (last_time, last_due) = self.last.unwrap_or((time, now));
        let period = (time - last_time).max(0.0);
        let due = (last_due + period).max(now - GREATEST_LAG);
        std::thread::sleep(until(due).min(READ_TIMEOUT));
        let Some(frame) = self.waiting.take_if(|_| until(due) <= READ_TIMEOUT) else {
            return Ok(ReadOutcome::NotYet);
        };
        (self.last, self.decode_at) = (Some((time, due)), due + (period / 3.0).min(LONGEST_YIELD));
        Ok(ReadOutcome::Frame(frame))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::skeleton::SkeletonFrame;

    /// Which frame of a file with a frame each second comes at each of these times, if any does.
    fn frames_at(times: &[f64]) -> Vec<Option<u64>> {
        let frame = |index| SkeletonFrame { index, time: 7.0 + index as f64, users: Vec::new() };
        let mut paced = Paced::new(Box::new((0..).map(move |index| Ok((frame(index), None)))));
        let read = |&now: &f64| {
            (0..2).find_map(|_| match paced.read(now).unwrap() {
                ReadOutcome::Frame((frame, _)) => Some(frame.index),
                _ => None,
            })
        };
        times.iter().map(read).collect()
    }

    #[test]
    fn a_frame_comes_when_it_is_due_and_a_late_one_delays_no_other() {
        assert_eq!(frames_at(&[50.0, 50.8, 51.3, 52.0]), [Some(0), None, Some(1), Some(2)]);
    }

    #[test]
    fn a_long_stall_is_not_made_up_for() {
        assert_eq!(frames_at(&[0.0, 9.0, 9.3, 9.5]), [Some(0), Some(1), None, Some(2)]);
    }
}
