//! Plays a file again: at another speed, over and over, or through the tracker anew.

use anyhow::Result;

use crate::depth::DepthFrame;
use crate::recording::RecordedFrame;

/// Seconds between two rounds. The robot takes that for an absence, and eases into the first pose.
const PAUSE: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ReplayOptions {
    pub speed: f64,
    pub repeats: bool,
    /// Whether a recording's skeletons are found in its depth again, and not taken as recorded.
    pub retracks: bool,
}

impl ReplayOptions {
    pub const PLAIN: Self = Self { speed: 1.0, repeats: false, retracks: false };

    /// Numbers and times go on rising from round to round, as a live sensor's would.
    pub(super) fn play<T: Timed, I: Iterator<Item = Result<T>>>(
        self,
        open: impl Fn() -> Result<I>,
    ) -> Result<impl Iterator<Item = Result<T>>> {
        let mut round = open()?;
        let (mut last, mut index_shift, mut time_shift) = (None::<(u64, f64)>, 0, 0.0);
        let mut next = move || -> Result<Option<T>> {
            let mut frame = round.next().transpose()?;
            if let (None, Some((last_index, last_time)), true) = (&frame, last, self.repeats) {
                round = open()?;
                frame = round.next().transpose()?;
                if let Some((index, time)) = frame.as_ref().map(T::place) {
                    index_shift = last_index.wrapping_add(1).wrapping_sub(index);
                    time_shift = last_time + PAUSE - time / self.speed;
                }
            }
            if let Some(frame) = &mut frame {
                let (index, time) = frame.place();
                let place = (index.wrapping_add(index_shift), time / self.speed + time_shift);
                frame.move_to(*last.insert(place));
            }
            Ok(frame)
        };
        Ok(std::iter::from_fn(move || next().transpose()))
    }
}

/// A frame, whose place in its source is its index and its time.
pub trait Timed {
    fn place(&self) -> (u64, f64);
    fn move_to(&mut self, place: (u64, f64));
}

impl Timed for DepthFrame {
    fn place(&self) -> (u64, f64) {
        (self.index, self.time)
    }

    fn move_to(&mut self, place: (u64, f64)) {
        (self.index, self.time) = place;
    }
}

impl Timed for RecordedFrame {
    fn place(&self) -> (u64, f64) {
        (self.0.index, self.0.time)
    }

    fn move_to(&mut self, place: (u64, f64)) {
        (self.0.index, self.0.time) = place;
        self.1.iter_mut().for_each(|depth| depth.move_to(place));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::skeleton::SkeletonFrame;

    fn places(options: ReplayOptions, file: &'static [(u64, f64)]) -> Vec<(u64, f64)> {
        let frame =
            |&(index, time): &_| Ok((SkeletonFrame { index, time, users: Vec::new() }, None));
        let frames = options.play(move || Ok(file.iter().map(frame))).unwrap();
        frames.take(5).map(|frame| frame.unwrap().place()).collect()
    }

    #[test]
    fn numbers_and_times_go_on_rising_from_round_to_round() {
        let file = &[(4, 1.0), (6, 3.0)];
        assert_eq!(places(ReplayOptions::PLAIN, file), file);
        let looping = ReplayOptions { speed: 2.0, repeats: true, ..ReplayOptions::PLAIN };
        assert_eq!(places(looping, file), [(4, 0.5), (6, 1.5), (7, 2.0), (9, 3.0), (10, 3.5)]);
        assert_eq!(places(looping, &[]), []);
    }
}
