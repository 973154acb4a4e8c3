//! Finds out whether depth frames are misread: whether somebody who is not seen in them as they are
//! would be seen with the image turned, or with the values in another unit.

use anyhow::Result;

use crate::depth::{DepthFrame, ImageRotation};
use crate::sensor::{DepthSource, DepthUnit, ReadOutcome, Settings};
use crate::tracker::Tracker;

/// The frames of a file that are looked at, and the frames between them if its length is unknown.
const SAMPLES: usize = 8;
const STRIDE: usize = 30;
/// The belief in a body from which it is plainly one, the right way up.
const CLEAR: f64 = 0.85;
/// Metres from an average adult's shoulder to their wrist.
const USUAL_ARM: f64 = 0.525;
/// The share by which a less common unit must fit that arm better, since people differ as much.
const RARITY: f64 = 0.1;

/// Another way to read the frames.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Reading {
    /// Beyond the one that they have had.
    rotation: ImageRotation,
    unit: Option<DepthUnit>,
}

pub struct Misreading {
    pub message: String,
    /// Whether it goes against a setting that somebody gave.
    pub was_set: bool,
}

pub struct Survey {
    settings: Settings,
    is_live: bool,
    /// Each reading in which somebody was clear, with how far their size was from the usual.
    votes: Vec<(Reading, f64)>,
    is_read_rightly: bool,
}

impl Survey {
    fn of(source: &dyn DepthSource) -> Self {
        let (settings, is_live) = (source.settings(), source.is_live());
        Self { settings, is_live, votes: Vec::new(), is_read_rightly: false }
    }

    /// Looks at frames from all over a file, until one shows somebody as it is.
    pub fn of_file(
        mut source: Box<dyn DepthSource>,
        tracker: &mut Tracker,
    ) -> Result<Option<Misreading>> {
        let mut survey = Self::of(&*source);
        let stride = source.remaining().map_or(STRIDE, |frames| frames.div_ceil(SAMPLES).max(1));
        let mut samples = 0;
        while samples < SAMPLES
            && let ReadOutcome::Frame(frame) = source.read(0.0)?
        {
            survey.examine(&frame, tracker);
            samples += 1;
            if survey.is_read_rightly {
                break;
            }
            source.skip(stride - 1)?;
        }
        Ok(survey.misreading(samples.min(2)))
    }

    fn examine(&mut self, frame: &DepthFrame, tracker: &mut Tracker) {
        let mut clear =
            |frame: &DepthFrame| tracker.clearest_person(frame).filter(|it| it.belief >= CLEAR);
        self.is_read_rightly |= clear(frame).is_some();
        if self.is_read_rightly {
            return;
        }
        let units = self.likely_units(frame);
        for unit in [None].into_iter().chain(units.iter().copied().map(Some)) {
            let rarity = if unit.is_some_and(|unit| unit != units[0]) { RARITY } else { 0.0 };
            let mut scaled = frame.clone();
            unit.inspect(|unit| unit.to_millimetres(&mut scaled.millimetres));
            let unturned = unit.map(|_| ImageRotation::NONE);
            for rotation in unturned.into_iter().chain(ImageRotation::TURNS) {
                if let Some(person) = clear(&rotation.apply(scaled.clone())) {
                    let oddness = (person.arm_length / USUAL_ARM).ln().abs() + rarity;
                    self.votes.push((Reading { rotation, unit }, oddness));
                    break;
                }
            }
        }
    }

    /// Those of public data sets and of cameras, where the values could be in them. Commonest first.
    fn likely_units(&self, frame: &DepthFrame) -> &'static [DepthUnit] {
        use DepthUnit::{PerMetre, Raw};
        const NO_RAW_READING: u16 = 2047;
        let Some((DepthUnit::MILLIMETRE, _)) = self.settings.unit else { return &[] };
        let readings = || frame.millimetres.iter().step_by(7).filter(|&&value| value > 0);
        let count = |is: fn(u16) -> bool| readings().filter(|&&value| is(value)).count();
        if count(|value| value > 1100 && value != NO_RAW_READING) == 0 {
            &[Raw, PerMetre(100.0), PerMetre(256.0)]
        } else if 2 * count(|value| value > 5000) > readings().count() {
            &[PerMetre(5000.0), PerMetre(4000.0), PerMetre(8000.0), PerMetre(10_000.0)]
        } else {
            &[]
        }
    }

    /// The best other reading, if it showed somebody in at least that many frames.
    fn misreading(&self, least_votes: usize) -> Option<Misreading> {
        let merit = |reading: Reading| {
            let oddness =
                Vec::from_iter(self.votes.iter().filter(|it| it.0 == reading).map(|it| it.1));
            let mean = oddness.iter().sum::<f64>() / oddness.len() as f64;
            (oddness.len() >= least_votes).then_some((reading, mean))
        };
        let candidates = self.votes.iter().filter_map(|vote| merit(vote.0));
        let (best, _) = candidates.min_by(|a, b| a.1.total_cmp(&b.1))?;
        (!self.is_read_rightly).then(|| self.describe(best))
    }

    fn describe(&self, Reading { rotation, unit }: Reading) -> Misreading {
        let (mut findings, mut mend, mut deny, mut was_set) = (vec![], vec![], vec![], true);
        if let Some(unit) = unit {
            findings.push(match unit {
                DepthUnit::Raw => {
                    "the depths seem to be a Kinect's raw values, not millimetres".to_owned()
                }
                DepthUnit::PerMetre(count) => {
                    format!("the depths seem to be about {count} to a metre, not millimetres")
                }
            });
            mend.push(format!("unit = {unit}"));
            deny.push("unit = mm".to_owned());
            was_set &= self.settings.unit.is_some_and(|(_, is_given)| is_given);
        }
        let present = self.settings.rotation.unwrap_or_default();
        let [wanted, present] = [present.then(rotation), present].map(ImageRotation::degrees);
        if rotation != ImageRotation::NONE {
            let how = if rotation.degrees() == 180 { "upside down" } else { "on its side" };
            findings.push(format!("the image seems to be {how}"));
            mend.push(format!("rotation = {wanted}"));
            deny.push(format!("rotation = {present}"));
            was_set &= self.settings.rotation.is_some();
        }
        let [findings, mend, deny] = [findings, mend, deny].map(|parts| parts.join(" and "));
        let remedy = if self.is_live {
            format!("Use --rotation {wanted}, or write {mend} under [camera] in config.ini.")
        } else if self.settings.unit.is_some() {
            format!(
                "Write {mend} under [camera] in its camera.ini. If it is right as it is, write {deny}."
            )
        } else {
            format!("Add --rotation {wanted}. If it is right as it is, add --rotation {present}.")
        };
        Misreading { message: format!("{findings}\n  {remedy}"), was_set }
    }
}

/// Watches a live camera until it has plainly seen somebody, in case it is not upright.
pub struct MountingCheck {
    survey: Option<Survey>,
    due: f64,
}

impl MountingCheck {
    /// Seconds between two looks, each of which takes as long as tracking a few frames.
    const PERIOD: f64 = 0.5;
    const LEAST_VOTES: usize = 3;

    pub fn of(source: &dyn DepthSource) -> Self {
        Self { survey: source.is_live().then(|| Survey::of(source)), due: 0.0 }
    }

    /// Gives a warning once at most.
    pub fn examine(&mut self, frame: &DepthFrame, tracker: &mut Tracker) -> Option<String> {
        let survey = self.survey.as_mut().filter(|_| frame.time >= self.due)?;
        self.due = frame.time + Self::PERIOD;
        survey.examine(frame, tracker);
        let misreading = survey.misreading(Self::LEAST_VOTES);
        self.survey.take_if(|survey| survey.is_read_rightly || misreading.is_some());
        misreading.map(|it| it.message)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::scene::{Person, Renderer, Room, Viewpoint};

    /// What is said of a room whose depths are so many times too large, and whose image is turned.
    fn finding(people: &[Person], scale: f64, turn: &str, is_live: bool) -> String {
        let unit = (!is_live).then_some((DepthUnit::MILLIMETRE, false));
        let settings = Settings { unit, ..Settings::default() };
        let mut survey = Survey { settings, is_live, votes: Vec::new(), is_read_rightly: false };
        let mut frame = Renderer::new(&Room::furnished(), Viewpoint::default()).render(0, people);
        frame.millimetres.iter_mut().for_each(|it| *it = (f64::from(*it) * scale) as u16);
        let frame = turn.parse::<ImageRotation>().unwrap().apply(frame);
        survey.examine(&frame, &mut Tracker::new().unwrap());
        survey.misreading(1).map_or(String::new(), |it| it.message)
    }

    #[test]
    fn each_misreading_is_named_with_the_setting_that_mends_it() {
        let person = [Person::standing(0.0, 2.7)];
        for (scale, turn, is_live, expected) in [
            (1.0, "180", false, "Write rotation = 180 under"),
            (1.0, "90", false, "Write rotation = 270 under"),
            (1.0, "270", true, "Use --rotation 90,"),
            (5.0, "0", false, "Write unit = 1/5000 under"),
            (0.1, "180", false, "Write unit = 1/100 and rotation = 180 under"),
        ] {
            let found = finding(&person, scale, turn, is_live);
            assert!(found.contains(expected), "no {expected:?} in {found:?}");
        }
        assert_eq!(finding(&person, 1.0, "0", false), "");
        assert_eq!(finding(&[], 1.0, "0", false), "");
    }
}
