//! Whether a table's people stand upright, are of human size and move at a camera's rate.

use super::convention::{Axes, Convention, LengthUnit, TimeUnit};
use crate::skeleton::{Joint, Skeleton, SkeletonFrame, Vec3};

/// The frames that are judged: enough for medians that a tumble or a pause does not sway.
const MOST_FRAMES: usize = 3000;
/// Seconds between frames, from which nothing live can be followed.
const LONGEST_PERIOD: f64 = 4.0;

/// What seems not to be as it was read.
#[derive(Debug, PartialEq, Eq)]
pub struct Doubt {
    pub message: String,
    /// Whether a robot would copy it wrongly, or not at all.
    pub misleads_a_robot: bool,
}

/// One person's trunk, in one frame.
struct Trunk {
    up: Vec3,
    to_their_left: Vec3,
    centre: Vec3,
}

impl Trunk {
    fn of(body: &Skeleton) -> Option<Self> {
        let at = |joint: Joint| Some(body[joint]).filter(|it| it.is_usable()).map(|it| it.position);
        let (left, right) = (at(Joint::LeftShoulder)?, at(Joint::RightShoulder)?);
        let centre = (left + right) / 2.0;
        let below = at(Joint::Torso).or(at(Joint::Waist));
        let up = at(Joint::Head).map(|head| head - centre).or(below.map(|below| centre - below))?;
        Some(Self { up: up.try_normalize(1e-9)?, to_their_left: left - right, centre })
    }
}

pub struct Plausibility {
    given: Convention,
    trunks: Vec<Trunk>,
    periods: Vec<f64>,
    last: Option<(u64, f64)>,
}

impl Plausibility {
    /// The frames to come have been read by that convention. What it gives is not questioned.
    pub fn new(given: Convention) -> Self {
        Self { given, trunks: Vec::new(), periods: Vec::new(), last: None }
    }

    pub fn observe(&mut self, frame: &SkeletonFrame) {
        if self.trunks.len() < MOST_FRAMES {
            self.trunks.extend(frame.users.iter().find_map(|user| Trunk::of(&user.skeleton)));
        }
        if let Some((index, time)) = self.last.replace((frame.index, frame.time))
            && index < frame.index
            && self.periods.len() < MOST_FRAMES
        {
            self.periods.push((frame.time - time) / (frame.index - index) as f64);
        }
    }

    pub fn doubt(&self) -> Option<Doubt> {
        let Convention { axes, length, time } = self.given;
        // Each finding, the option that mends it, the one that denies it, and whether it misleads.
        let mut findings: Vec<(String, String, String, bool)> = Vec::new();
        if let Some(likely) = self.likely_axes().filter(|_| axes.is_none()) {
            let finding = format!("its axes seem to be {}", likely.in_words());
            let [mend, deny] = [likely, Axes::OURS].map(|axes| format!("--axes {axes}"));
            // The robot copies arms against the trunk, so only a mirror image misleads it.
            findings.push((finding, mend, deny, likely.handedness() < 0.0));
        }
        if let Some(likely) = self.likely_length().filter(|_| length.is_none()) {
            let finding = format!("its positions seem to be in {}", likely.name());
            let [mend, deny] = [likely, LengthUnit::M].map(|unit| format!("--length-unit {unit}"));
            findings.push((finding, mend, deny, false));
        }
        if let Some(likely) = self.likely_time().filter(|_| time.is_none()) {
            let finding = format!("its times seem to be in {}", likely.name());
            let [mend, deny] = [likely, TimeUnit::S].map(|unit| format!("--time-unit {unit}"));
            findings.push((finding, mend, deny, true));
        }
        findings.first()?;
        let list = |part: fn(&(String, String, String, bool)) -> &String, between| {
            Vec::from_iter(findings.iter().map(|it| part(it).as_str())).join(between)
        };
        Some(Doubt {
            message: format!(
                "{}\n  To read it so, add {}. If it is right as it stands, add {}.",
                list(|it| &it.0, "; "),
                list(|it| &it.1, " "),
                list(|it| &it.2, " ")
            ),
            misleads_a_robot: findings.iter().any(|it| it.3),
        })
    }

    /// If people are not upright and before the camera: the axes in which they are, and face it.
    fn likely_axes(&self) -> Option<Axes> {
        let typical = |part: fn(&Trunk) -> Vec3| {
            let along = |axis: usize| median(self.trunks.iter().map(|trunk| part(trunk)[axis]));
            Some(Vec3::new(along(0)?, along(1)?, along(2)?))
        };
        let (up, centre) = (typical(|it| it.up)?, typical(|it| it.centre)?);
        let (left, width) = (typical(|it| it.to_their_left)?, self.shoulder_width()?);
        // A camera may look down steeply. Positions about the hips tell nothing of where it is.
        let is_placed = centre.norm() > 3.0 * width;
        if -up.y > 0.5 * up.norm() && !(is_placed && centre.z < -3.0 * width) {
            return None;
        }
        let fit = |axes: &Axes| {
            let ahead = if is_placed { axes.to_camera(centre).z / centre.norm() } else { 0.0 };
            let facing = axes.to_camera(left).x / width;
            ahead + facing - 3.0 * axes.to_camera(up).y + 0.01 * axes.handedness()
        };
        Axes::all().max_by(|a, b| fit(a).total_cmp(&fit(b))).filter(|&axes| axes != Axes::OURS)
    }

    fn shoulder_width(&self) -> Option<f64> {
        median(self.trunks.iter().map(|trunk| trunk.to_their_left.norm())).filter(|&it| it > 0.0)
    }

    fn likely_length(&self) -> Option<LengthUnit> {
        match self.shoulder_width()? {
            ..5.0 => None,
            ..100.0 => Some(LengthUnit::Cm),
            _ => Some(LengthUnit::Mm),
        }
    }

    fn likely_time(&self) -> Option<TimeUnit> {
        let period = median(self.periods.iter().copied()).filter(|&it| it >= LONGEST_PERIOD)?;
        let units = [TimeUnit::Ms, TimeUnit::Us, TimeUnit::Ns];
        units.into_iter().find(|unit| period / unit.per_second() < LONGEST_PERIOD)
    }
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values.get(values.len().saturating_sub(1) / 2).copied()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::scene::{Person, Renderer, Room, Viewpoint};
    use crate::skeleton::{User, UserId};

    fn doubt(given: Convention, period: f64, write: impl Fn(Vec3) -> Vec3) -> Option<Doubt> {
        let viewpoint = Viewpoint { height: 1.8, tilt: 0.4 };
        let mut skeleton =
            Renderer::new(&Room::bare(), viewpoint).skeleton(&Person::standing(0.4, 2.5));
        Joint::ALL.iter().for_each(|&it| skeleton[it].position = write(skeleton[it].position));
        let mut plausibility = Plausibility::new(given);
        for index in [0, 1, 2, 500, 501] {
            let users = vec![User { id: UserId(1), skeleton: skeleton.clone() }];
            plausibility.observe(&SkeletonFrame { index, time: index as f64 * period, users });
        }
        plausibility.doubt()
    }

    #[test]
    fn axes_in_which_people_are_not_upright_before_the_camera_are_named() {
        for axes in Axes::all() {
            let unit = |n| axes.to_camera(Vec3::ith(n, 1.0));
            let write = |point: Vec3| Vec3::from_fn(|n, _| unit(n).dot(&point));
            let found = doubt(Convention::default(), 0.03, write);
            // A person who is mirrored, or far to one side, may as well be facing away.
            if unit(1) == Vec3::y() && unit(2) != -Vec3::z() && found.is_none() {
                continue;
            }
            let found = found.unwrap_or_else(|| panic!("{axes} passes"));
            assert!(found.message.contains(&format!("add --axes {axes}.")), "{axes}: {found:?}");
            assert_eq!(found.misleads_a_robot, axes.handedness() < 0.0);
            let given = Convention { axes: Some(Axes::OURS), ..Convention::default() };
            assert_eq!(doubt(given, 0.03, write), None);
        }
    }

    #[test]
    fn each_unit_is_named_by_its_option() {
        for (period, scale, expected) in [
            (0.03, 1.0, None),
            (1.0, 1.0, None),
            (33.0, 1.0, Some("--time-unit ms.")),
            (33e3, 1.0, Some("--time-unit us.")),
            (33e6, 100.0, Some("--length-unit cm --time-unit ns.")),
            (0.03, 1000.0, Some("--length-unit mm.")),
        ] {
            let message =
                doubt(Convention::default(), period, |it| it * scale).map(|it| it.message);
            assert_eq!(message.is_some(), expected.is_some(), "{message:?}");
            assert!(message.zip(expected).is_none_or(|(message, it)| message.contains(it)));
        }
    }
}
