//! Finds out whether depth frames are misread: whether somebody who is not seen in them as they are
//! would be seen with the image turned, or with the values in another unit.

use anyhow::Result;

use crate::depth::{DepthFrame, ImageRotation};
use crate::sensor::{DepthFile, DepthUnit, Settings};
use crate::tracker::Tracker;

pub struct Tuning {
    /// The tracker's confidence from which a body counts as clearly seen, the right way up.
    clear: f64,
    /// The frames of a file that are looked at: one in `stride`, but no fewer or more than `samples`.
    stride: usize,
    samples: [usize; 2],
    /// Seconds between two looks at a live camera, each of which costs as much as tracking a few frames.
    pub period: f64,
    /// A vote is a look that finds somebody only in a turned image. This many bring a warning, or
    /// end the run if the image is upside down.
    pub least_votes: usize,
    /// Votes that end the run for an image on its side, which may be of somebody lying down: 100 s.
    pub votes_on_its_side: usize,
    /// Seconds without a vote after which the earlier ones are forgotten.
    pub memory: f64,
}

pub const TUNING: Tuning = Tuning {
    clear: 0.85,
    stride: 30,
    samples: [8, 64],
    period: 0.5,
    least_votes: 3,
    votes_on_its_side: 200,
    memory: 5.0,
};

/// Another way to read the frames.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reading {
    /// In addition to the rotation that the frames have had.
    rotation: ImageRotation,
    unit: Unit,
}

/// People differ too much in size to tell one unit from the next, so only the values can.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Unit {
    AsRead,
    Evident(DepthUnit),
    Unknown,
}

impl Reading {
    /// Whether somebody who is lying down before an upright camera looks the same.
    pub fn could_be_a_posture(self) -> bool {
        self.unit == Unit::AsRead && self.rotation.degrees() != 180
    }
}

pub struct Survey {
    settings: Settings,
    is_live: bool,
    /// For each frame in which somebody was clear only in another reading, that reading.
    pub votes: Vec<Reading>,
    pub is_read_rightly: bool,
}

impl Survey {
    pub fn new(settings: Settings, is_live: bool) -> Self {
        Self { settings, is_live, votes: Vec::new(), is_read_rightly: false }
    }

    /// Looks at frames from all over a file, until one shows somebody as it is. Returns what is
    /// amiss, and the setting that mends it.
    pub fn of_file(file: DepthFile, tracker: &mut Tracker) -> Result<Option<String>> {
        let mut survey = Self::new(file.settings, false);
        let Tuning { stride, samples: [fewest, most], .. } = TUNING;
        let spread = |frames: usize| frames.div_ceil((frames / stride).clamp(fewest, most)).max(1);
        let (stride, mut samples) = (file.length.map_or(stride, spread), 0);
        for frame in file.frames(stride).take(most) {
            survey.examine(&frame?, tracker);
            samples += 1;
            let is_certain = survey.best(fewest).is_some_and(|best| !best.could_be_a_posture());
            if survey.is_read_rightly || is_certain {
                break;
            }
        }
        Ok(survey.best(samples.min(2)).map(|reading| survey.describe(reading)))
    }

    pub fn examine(&mut self, frame: &DepthFrame, tracker: &mut Tracker) {
        let mut is_clear = |frame: &DepthFrame| tracker.clearest_belief(frame) >= TUNING.clear;
        self.is_read_rightly |= is_clear(frame);
        if self.is_read_rightly {
            return;
        }
        let turns: &[ImageRotation] = match self.settings.rotation {
            None => &ImageRotation::TURNS,
            // A rotation of 0 is how the user says that the image is right as it is.
            Some(ImageRotation::NONE) => &[],
            // With another, people may lie down. If they are upside down, it turns the wrong way.
            Some(_) => &ImageRotation::TURNS[..1],
        };
        // Each conversion that is worth trying, and what it would show if somebody were seen after it.
        let mut trials = vec![(Unit::AsRead, DepthUnit::MILLIMETRE)];
        if self.settings.unit == Some(None) {
            let values = &frame.millimetres;
            trials.extend(DepthUnit::evident_in(values).map(|unit| (Unit::Evident(unit), unit)));
            let possible = DepthUnit::possible_for(values);
            trials.extend(possible.into_iter().map(|unit| (Unit::Unknown, unit)));
        }
        for (unit, conversion) in trials {
            let mut scaled = frame.clone();
            conversion.to_millimetres(&mut scaled.millimetres);
            let unturned = (unit != Unit::AsRead).then_some(ImageRotation::NONE);
            let mut rotations = unturned.into_iter().chain(turns.iter().copied());
            if let Some(rotation) = rotations.find(|turn| is_clear(&turn.apply(scaled.clone()))) {
                return self.votes.push(Reading { rotation, unit });
            }
        }
    }

    /// The reading with the most votes, if it has that many and nobody was clear without it.
    pub fn best(&self, least_votes: usize) -> Option<Reading> {
        let count = |reading: &Reading| self.votes.iter().filter(|vote| *vote == reading).count();
        let best = self.votes.iter().copied().max_by_key(count)?;
        (!self.is_read_rightly && count(&best) >= least_votes).then_some(best)
    }

    pub fn describe(&self, Reading { rotation, unit }: Reading) -> String {
        let (mut findings, mut mend, mut deny) = (vec![], vec![], vec![]);
        match unit {
            Unit::AsRead => {}
            Unit::Evident(unit) => {
                let values = match unit {
                    DepthUnit::Raw => "a Kinect's raw values".to_owned(),
                    DepthUnit::PerMetre(count) => format!("{count} to a metre"),
                };
                findings.push(format!("the depths are {values}, not millimetres"));
                mend.push(format!("unit = {unit}"));
            }
            Unit::Unknown => {
                findings.push("the depths are not millimetres, and do not tell their unit".into());
                mend.push("unit, as the camera's or the data set's manual gives it,".to_owned());
            }
        }
        deny.extend((unit != Unit::AsRead).then_some("unit = mm"));
        let wanted = self.settings.rotation.unwrap_or_default().then(rotation).degrees();
        if rotation != ImageRotation::NONE {
            let how = if rotation.degrees() == 180 { "upside down" } else { "on its side" };
            findings.push(format!("the image seems to be {how}"));
            mend.push(format!("rotation = {wanted}"));
            deny.extend(self.settings.rotation.is_none().then_some("rotation = 0"));
        }
        let (findings, mend) = (findings.join(", and "), mend.join(" and "));
        let (remedy, denial) = if self.is_live {
            let remedy =
                format!("Use --rotation {wanted}, or write {mend} under [camera] in config.ini");
            (remedy, "use --rotation 0".to_owned())
        } else if self.settings.unit.is_some() {
            let denial = format!("write {}", deny.join(" and "));
            (format!("Write {mend} under [camera] in its camera.ini"), denial)
        } else {
            (format!("Add --rotation {wanted}"), "add --rotation 0".to_owned())
        };
        let denial = (!deny.is_empty()).then(|| format!(" If it is right as it is, {denial}."));
        format!("{findings}\n  {remedy}.{}", denial.unwrap_or_default())
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::sim::scene::{Person, Renderer, Room, Viewpoint};

    type Change = fn(f64) -> f64;

    /// A room whose image has been turned by those degrees.
    pub fn room(has_person: bool, turn: &str) -> DepthFrame {
        let people = Vec::from_iter(has_person.then(|| Person::standing(0.0, 2.7)));
        let frame = Renderer::new(&Room::furnished(), Viewpoint::default()).render(0, &people);
        turn.parse::<ImageRotation>().unwrap().apply(frame)
    }

    /// What is said of a clip of that frame, with its values changed and that rotation given.
    fn finding(mut frame: DepthFrame, change: Change, given: Option<&str>) -> String {
        let rotation = given.map(|degrees| degrees.parse().unwrap());
        let settings = Settings { unit: Some(None), rotation };
        let mut survey = Survey::new(settings, false);
        frame.millimetres.iter_mut().for_each(|it| *it = change(f64::from(*it)) as u16);
        survey.examine(&frame, &mut Tracker::new().unwrap());
        survey.best(1).map_or(String::new(), |reading| survey.describe(reading))
    }

    #[test]
    fn a_turned_image_is_named_with_the_rotation_that_mends_it() {
        for (turn, given, expected) in [
            ("180", None, "Write rotation = 180 under"),
            ("90", None, "Write rotation = 270 under"),
            ("180", Some("90"), "Write rotation = 270 under"),
        ] {
            let found = finding(room(true, turn), |it| it, given);
            assert!(found.contains(expected), "no {expected:?} in {found:?}");
        }
        assert_eq!(finding(room(true, "180"), |it| it, Some("0")), "");
        assert_eq!(finding(room(true, "0"), |it| it, None), "");
        assert_eq!(finding(room(false, "0"), |it| it, None), "");
    }

    #[test]
    fn a_unit_is_advised_only_if_the_values_prove_it() {
        let raw = |it: f64| if it > 0.0 { 1089.41 - 345_489.0 / it } else { 2047.0 };
        let cases: [(Change, _, _); 7] = [
            (|it| it * 5.0, "0", "Write unit = 1/5000 under"),
            (|it| it * 8.0, "0", "Write unit = 1/8000 under"),
            // Microsoft's SDK keeps a person's number in the three low bits.
            (|it| if it > 0.0 { it * 8.0 + 1.0 } else { 0.0 }, "0", "Write unit = 1/8000 under"),
            (|it| it * 4.0, "180", "Write unit = 1/4000 and rotation = 180 under"),
            (raw, "0", "Write unit = raw under"),
            (|it| it * 6.3, "0", "do not tell their unit\n  Write unit, as"),
            (|it| it / 10.0, "0", "do not tell their unit\n  Write unit, as"),
        ];
        for (change, turn, expected) in cases {
            let found = finding(room(true, turn), change, None);
            assert!(found.contains(expected), "no {expected:?} in {found:?}");
        }
    }
}
