//! Judges a live writer's axes and units by its first frames that show a person.
//!
//! A frame is held back for as long as the writer seems to be misread. If an odd posture was the
//! cause, the held frames follow when it ends. Otherwise the stream fails.

use std::collections::VecDeque;

use self::StreamItem::{Holding, Nobody};
use super::convention::Convention;
use super::plausibility::{Plausibility, TUNING};
use crate::skeleton::SkeletonFrame;

#[derive(Debug, PartialEq)]
pub enum StreamItem {
    /// Times never go back.
    Frame(SkeletonFrame),
    /// A blank line that ends no rows, or a frame that is held back: there is nobody to follow.
    Nobody,
    /// A row was skipped, for this reason.
    Skipped(String),
    /// Frames are being held back, for this reason.
    Holding(String),
}

pub struct Screening {
    /// `None` once the writer has proved sound. No later frame is questioned.
    plausibility: Option<Plausibility>,
    held: VecDeque<SkeletonFrame>,
    /// The stream fails at `most_frames`. A suspect frame adds more, the less a posture explains it.
    suspicion: usize,
}

impl Screening {
    pub fn new(convention: Convention) -> Self {
        let plausibility = Some(Plausibility::new(convention, TUNING.fewest_frames));
        Self { plausibility, held: VecDeque::new(), suspicion: 0 }
    }

    pub fn has_seen_anybody(&self) -> bool {
        self.plausibility.as_ref().is_none_or(|plausibility| plausibility.frames() > 0)
    }

    /// Gives the frames that may be used now. Why they are held back is told once, when
    /// that has lasted a second. `name` is what the message calls the stream.
    pub fn judge(&mut self, frame: SkeletonFrame, name: &str) -> Result<Vec<StreamItem>, String> {
        let Some(plausibility) = &mut self.plausibility else { return Ok(vec![passed(frame)]) };
        let shows_a_person = plausibility.observe(&frame);
        let is_undecided = plausibility.could_be_mirrored();
        let is_proved = plausibility.frames() == TUNING.fewest_frames && !is_undecided;
        let stays_suspect = is_undecided && !self.held.is_empty();
        if self.held.len() == 2 * TUNING.most_frames {
            self.held.pop_front();
        }
        self.held.push_back(frame);
        let Some((message, patience)) = plausibility.misreading() else {
            if stays_suspect {
                return Ok(vec![Nobody]);
            }
            self.plausibility.take_if(|_| is_proved);
            self.suspicion = 0;
            return Ok(self.held.drain(..).map(passed).collect());
        };
        self.suspicion += usize::from(shows_a_person) * TUNING.most_frames / patience;
        if self.suspicion >= TUNING.most_frames {
            return Err(message);
        }
        let is_news = self.held.len() == 2 * TUNING.fewest_frames;
        let news = Holding(format!("{name} is not followed for now, since {message}"));
        Ok(if is_news { vec![news, Nobody] } else { vec![Nobody] })
    }

    /// At the stream's end: the frames that are still held, unless they are misread.
    pub fn finish(&mut self) -> Result<Vec<StreamItem>, String> {
        match self.plausibility.as_ref().and_then(Plausibility::misreading) {
            Some((message, _)) => Err(message),
            None => Ok(self.held.drain(..).map(passed).collect()),
        }
    }
}

fn passed(frame: SkeletonFrame) -> StreamItem {
    StreamItem::Frame(frame.without_impossible_joints())
}

#[cfg(test)]
mod tests {
    use super::super::plausibility::tests::{lying, person};
    use super::*;
    use crate::skeleton::{Joint, User, Vec3};

    /// Plays each user for so many frames. Gives the frames that passed, or else the number of the
    /// frame at which the stream failed and how many had passed by then.
    fn screen(script: &[(usize, &User)]) -> Result<Vec<u64>, (u64, usize)> {
        let (mut screening, mut passed) = (Screening::new(Convention::default()), Vec::new());
        let users = script.iter().flat_map(|&(frames, user)| std::iter::repeat_n(user, frames));
        for (index, user) in (0..).zip(users) {
            let frame =
                SkeletonFrame { index, time: index as f64 / 30.0, users: vec![user.clone()] };
            for item in screening.judge(frame, "stdin").or(Err((index, passed.len())))? {
                if let StreamItem::Frame(frame) = item {
                    passed.push(frame.index);
                }
            }
        }
        Ok(passed)
    }

    fn upside_down() -> User {
        person(|it| Vec3::new(it.x, -it.y, it.z))
    }

    #[test]
    fn frames_that_show_nobody_do_not_count_towards_the_verdict() {
        let mut unsure = upside_down();
        Joint::ALL.iter().for_each(|&joint| unsure.skeleton[joint].confidence = 0.1);
        assert_eq!(screen(&[(500, &unsure), (500, &upside_down())]), Err((649, 500)));
        assert_eq!(screen(&[(500, &unsure), (500, &person(|it| it * 1e3))]), Err((514, 500)));
    }

    #[test]
    fn an_odd_posture_delays_the_first_frames_and_loses_none() {
        let standing = person(|it| it);
        for (frames, odd) in [(1, person(|it| it * 1e3)), (90, upside_down()), (900, person(lying))]
        {
            let all = Vec::from_iter(0..frames as u64 + 30);
            assert_eq!(screen(&[(frames, &odd), (30, &standing)]), Ok(all));
            assert_eq!(screen(&[(frames, &odd)]), Ok(Vec::new()));
        }
    }

    #[test]
    fn somebody_who_has_lain_for_long_may_stoop_as_they_get_up() {
        let script = [(900, &person(lying)), (30, &upside_down()), (30, &person(|it| it))];
        assert_eq!(screen(&script), Ok(Vec::from_iter(0..960)));
    }

    #[test]
    fn nothing_ends_a_stream_that_has_proved_sound() {
        let script =
            [(TUNING.fewest_frames, &person(|it| it)), (2 * TUNING.most_frames, &upside_down())];
        assert_eq!(screen(&script).unwrap().len(), TUNING.fewest_frames + 2 * TUNING.most_frames);
    }

    #[test]
    fn a_mirror_image_is_stopped_at_the_first_frame_in_which_it_matters() {
        let reaching = person(|it| Vec3::new(-it.x, it.y, it.z));
        let flat = person(|it| Vec3::new(-it.x, it.y, 2.5));
        assert_eq!(screen(&[(60, &flat), (30, &reaching), (60, &flat)]), Ok(Vec::from_iter(0..60)));
        assert_eq!(
            screen(&[(TUNING.most_frames, &reaching)]),
            Err((TUNING.most_frames as u64 - 1, 0))
        );
    }
}
