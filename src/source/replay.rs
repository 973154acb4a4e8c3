//! Plays a file again: at another speed, over and over, or through the tracker anew.

use std::path::Path;

use anyhow::{Result, ensure};

use super::{Frames, Input, Source, SourceOptions};
use crate::depth::DepthFrame;
use crate::recording::{RecordedFrame, Recording, is_recording};
use crate::sensor::{self, DepthSource, ReadOutcome};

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

    pub fn open(self, path: &Path, options: &SourceOptions) -> Result<Input> {
        let path = path.to_owned();
        if !is_recording(&path) {
            // This tells of the file once, however many rounds follow. A pipe opens only once.
            if path.is_dir() || path.is_file() || !path.exists() {
                drop(Source::Path(path.clone()).open(options)?);
            }
            let options = SourceOptions { warn: |_| {}, ..options.clone() };
            if sensor::is_depth_file(&path) {
                let frames = self.play(move || Ok(drain(options.open_depth_file(&path)?)))?;
                return Input::tracked(Box::new(FileSource(frames)));
            }
            return self
                .play(move || Ok(options.open_table(&path)?.map(|it| Ok((it?, None)))))
                .map(Input::Skeletons);
        }
        let recording = Recording::open(&path)?;
        if !self.retracks {
            return self.play(move || recording.frames()).map(Input::Recording);
        }
        ensure!(
            recording.depth()?.next().transpose()?.is_some(),
            "{} holds no depth frames\n  Leave out --retrack, to use its recorded skeletons.",
            path.display()
        );
        Input::tracked(Box::new(FileSource(self.play(move || recording.depth())?)))
    }

    /// Numbers and times go on rising from round to round, as a live sensor's would.
    fn play<T: Numbered, I: Iterator<Item = Result<T>> + Send + 'static>(
        self,
        open: impl Fn() -> Result<I> + Send + 'static,
    ) -> Result<Frames<T>> {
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
        Ok(Box::new(std::iter::from_fn(move || next().transpose())))
    }
}

/// What has a frame's number and time.
trait Numbered {
    fn place(&self) -> (u64, f64);
    fn move_to(&mut self, place: (u64, f64));
}

impl Numbered for DepthFrame {
    fn place(&self) -> (u64, f64) {
        (self.index, self.time)
    }

    fn move_to(&mut self, place: (u64, f64)) {
        (self.index, self.time) = place;
    }
}

impl Numbered for RecordedFrame {
    fn place(&self) -> (u64, f64) {
        (self.0.index, self.0.time)
    }

    fn move_to(&mut self, place: (u64, f64)) {
        (self.0.index, self.0.time) = place;
        self.1.iter_mut().for_each(|depth| depth.move_to(place));
    }
}

/// The frames of a source that is a file, and so never has to be waited for.
fn drain(mut source: Box<dyn DepthSource>) -> impl Iterator<Item = Result<DepthFrame>> {
    std::iter::from_fn(move || match source.read(0.0) {
        Ok(ReadOutcome::Frame(frame)) => Some(Ok(frame)),
        Ok(_) => None,
        Err(error) => Some(Err(error)),
    })
}

struct FileSource(Frames<DepthFrame>);

impl DepthSource for FileSource {
    fn read(&mut self, _now: f64) -> Result<ReadOutcome> {
        Ok(self.0.next().transpose()?.map_or(ReadOutcome::End, ReadOutcome::Frame))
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
