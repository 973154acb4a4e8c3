//! Whether a table's people stand upright, are of human size and move at a camera's rate.

use std::collections::VecDeque;
use std::ops::Range;

use super::convention::{Axes, Convention, LengthUnit, TimeUnit};
use crate::skeleton::{Joint, Skeleton, SkeletonFrame, Vec3};

/// Frames with a person. The fewest give medians that one odd frame does not sway. The most are
/// 100 seconds of a camera's.
pub const FEWEST_FRAMES: usize = 15;
pub const MOST_FRAMES: usize = 3000;
/// Frames for which somebody may have their head below their shoulders, as in touching their toes.
const LONGEST_STOOP: usize = 150;
/// Seconds between frames, from which nothing live can be followed.
const LONGEST_PERIOD: f64 = 4.0;
/// Radians from its axis, beyond which no camera sees.
const WIDEST_BEARING: f64 = 72_f64.to_radians();
/// The sizes of people, from a small child to a giant, in the measure of [`Figure::size`].
const HUMAN_SIZES: Range<f64> = 0.2..1.0;
/// Hands that are nearer to the trunk's plane than this share of its size are neither before it
/// nor behind.
const BESIDE: f64 = 0.2;

/// Evidence that a table is not read as it was meant.
#[derive(Debug, PartialEq, Eq)]
pub struct Misreading {
    /// The cause, and the options that mend it.
    pub message: String,
    /// The number of frames for which an odd posture could give the same evidence.
    pub patience: usize,
}

/// One person in one frame, in the table's own unit of length.
struct Figure {
    /// A unit vector.
    up: Vec3,
    centre: Vec3,
    /// The median of their bones' lengths, as shares of the longest possible: 0.5 for an adult.
    size: f64,
    /// A unit vector.
    to_their_left: Option<Vec3>,
    /// How far the hands are before the chest, as a share of `size`. A mirror image negates it.
    hands_ahead: Option<f64>,
}

impl Figure {
    /// `None` unless two levels of the trunk are seen, such as the head and a shoulder.
    fn of(body: &Skeleton) -> Option<Self> {
        use Joint::*;
        let at = |joint: Joint| Some(body[joint]).filter(|it| it.is_usable()).map(|it| it.position);
        let between = |left: Joint| Some((at(left)? + at(left.opposite())?) / 2.0);
        let chest = between(LeftShoulder).or(at(Neck));
        let levels = [at(Head), chest, at(Torso), at(Waist).or(between(LeftHip))];
        let mut levels = levels.into_iter().flatten();
        let (top, centre) = (levels.next()?, levels.next()?);
        let up = (top - centre).try_normalize(1e-9)?;

        let share = |joint: Joint| {
            let mut ancestors = std::iter::successors(joint.parent(), |it| it.parent());
            let other = ancestors.find(|&it| at(it).is_some()).unwrap_or(joint.opposite());
            (other != joint).then_some((at(joint)? - at(other)?).norm() / joint.longest_span(other))
        };
        let size = median(Joint::ALL.into_iter().filter_map(share))?;

        let across = |left: Joint| {
            let ends = [at(left), at(Neck), at(left.opposite())];
            let mut ends = ends.into_iter().flatten();
            (ends.next()? - ends.next_back()?).try_normalize(1e-9)
        };
        let to_their_left = across(LeftShoulder);
        let hands = [LeftHand, RightHand, LeftWrist, RightWrist].into_iter().filter_map(at);
        let furthest = |left: Vec3| {
            let ahead = hands.map(|hand| (hand - centre).dot(&left.cross(&up)) / size);
            ahead.max_by(|a, b| a.abs().total_cmp(&b.abs()))
        };
        Some(Self {
            up,
            centre,
            size,
            to_their_left,
            hands_ahead: to_their_left.and_then(furthest),
        })
    }

    /// Within 30° of upright in the image. A camera may look down steeply.
    fn is_plainly_upright(&self) -> bool {
        self.up.y < -0.5 && self.up.x.abs() < 0.5
    }
}

/// Judges the newest frames that show a person.
pub struct Plausibility {
    given: Convention,
    window: usize,
    figures: VecDeque<Figure>,
    periods: VecDeque<f64>,
    last: Option<(u64, f64)>,
}

/// What is amiss, the option that mends it if there is one, and the option that denies it.
struct Finding {
    cause: String,
    mend: Option<String>,
    deny: String,
    patience: usize,
}

impl Plausibility {
    /// The frames to come have been read by that convention. What it gives is not questioned.
    /// `window` is how many of them are judged together.
    pub fn new(given: Convention, window: usize) -> Self {
        Self { given, window, figures: VecDeque::new(), periods: VecDeque::new(), last: None }
    }

    /// Returns whether the frame shows a person. Of several, the most upright is judged.
    pub fn observe(&mut self, frame: &SkeletonFrame) -> bool {
        if let Some((index, time)) = self.last.replace((frame.index, frame.time))
            && index < frame.index
        {
            let period = (frame.time - time) / (frame.index - index) as f64;
            push_newest(&mut self.periods, period, self.window);
        }
        let figures = frame.users.iter().filter_map(|user| Figure::of(&user.skeleton));
        let Some(figure) = figures.min_by(|a, b| a.up.y.total_cmp(&b.up.y)) else { return false };
        push_newest(&mut self.figures, figure, self.window);
        true
    }

    pub fn is_full(&self) -> bool {
        self.figures.len() == self.window
    }

    pub fn has_seen_anybody(&self) -> bool {
        !self.figures.is_empty()
    }

    /// Somebody who seems to have their back to the camera may be a mirror image. Only hands that
    /// leave the plane of the trunk tell, and until they do, a mirror changes no angle.
    pub fn could_be_mirrored(&self) -> bool {
        self.given.axes.is_none() && self.faces_away() && self.hands_ahead().is_none()
    }

    pub fn misreading(&self) -> Option<Misreading> {
        let Convention { axes, length, time } = self.given;
        let findings = [
            self.other_axes().filter(|_| axes.is_none()),
            self.other_length().filter(|_| length.is_none()),
            self.other_time().filter(|_| time.is_none()),
        ];
        let findings = Vec::from_iter(findings.into_iter().flatten());
        let patience = findings.iter().map(|it| it.patience).min()?;
        let causes = Vec::from_iter(findings.iter().map(|it| it.cause.as_str())).join("; ");
        let deny = Vec::from_iter(findings.iter().map(|it| it.deny.as_str())).join(" ");
        let mend = match findings.into_iter().map(|it| it.mend).collect::<Option<Vec<_>>>() {
            Some(options) => format!("To read it so, add {}", options.join(" ")),
            None => "Have it written in metres and seconds".to_owned(),
        };
        let message = format!("{causes}\n  {mend}. If it is right as it stands, add {deny}.");
        Some(Misreading { message, patience })
    }

    /// If people are not upright before the camera, or are mirror images: the axes in which they
    /// are upright, and face it.
    fn other_axes(&self) -> Option<Finding> {
        let up = self.typical(|it| Some(it.up))?.try_normalize(1e-9)?;
        let centre = self.typical(|it| Some(it.centre))?;
        // Positions about the hips tell nothing of where the camera is.
        let is_placed = centre.norm() > 2.0 * self.size()?;
        let bearing = if is_placed { centre.normalize() } else { Vec3::zeros() };
        let is_in_view = !is_placed || bearing.z > WIDEST_BEARING.cos();
        let upright_frames = self.figures.iter().filter(|it| it.is_plainly_upright()).count();
        let patience = match up.y {
            _ if !is_in_view => FEWEST_FRAMES,
            0.5.. => LONGEST_STOOP,
            // They are lying down, unless the camera is.
            -0.5.. if upright_frames < FEWEST_FRAMES => MOST_FRAMES,
            // They have turned their back with their hands behind it, unless they are mirrored.
            _ if self.faces_away() && self.hands_ahead() == Some(false) => MOST_FRAMES,
            _ => return None,
        };
        let left = self.typical(|it| it.to_their_left).unwrap_or_default();
        // People mostly face the camera, but hands that are held out tell a mirror image better.
        let hands = self.figures.iter().filter_map(|it| it.hands_ahead);
        let chirality = 0.01 + 4.0 * median(hands).unwrap_or(0.0).clamp(-1.0, 1.0);
        let fit = |axes: &Axes| {
            let [up, left, bearing] = [up, left, bearing].map(|it| axes.to_camera(it));
            2.0 * bearing.z + left.x - 6.0 * up.y + chirality * axes.handedness()
        };
        let likely = Axes::all().max_by(|a, b| fit(a).total_cmp(&fit(b)))?;
        let proviso =
            if self.hands_ahead().is_none() { ", if its people face the camera" } else { "" };
        (likely != Axes::OURS).then(|| Finding {
            cause: format!("its axes seem to be {}{proviso}", likely.in_words()),
            mend: Some(format!("--axes {likely}")),
            deny: format!("--axes {}", Axes::OURS),
            patience,
        })
    }

    fn other_length(&self) -> Option<Finding> {
        let size = self.size().filter(|&size| size >= HUMAN_SIZES.end)?;
        let mut units = [LengthUnit::Cm, LengthUnit::Mm].into_iter();
        let unit = units.find(|unit| HUMAN_SIZES.contains(&(size / unit.per_metre())));
        Some(Finding {
            cause: unit.map_or(
                "its positions are not in metres, centimetres or millimetres".to_owned(),
                |unit| format!("its positions seem to be in {}", unit.name()),
            ),
            mend: unit.map(|unit| format!("--length-unit {unit}")),
            deny: format!("--length-unit {}", LengthUnit::M),
            patience: FEWEST_FRAMES,
        })
    }

    fn other_time(&self) -> Option<Finding> {
        let period = median(self.periods.iter().copied())?;
        let (cause, mend) = if period >= LONGEST_PERIOD {
            let mut units = [TimeUnit::Ms, TimeUnit::Us, TimeUnit::Ns].into_iter();
            let unit = units.find(|unit| period / unit.per_second() < LONGEST_PERIOD)?;
            (
                format!("its times seem to be in {}", unit.name()),
                Some(format!("--time-unit {unit}")),
            )
        } else if period == 0.0 {
            ("its times do not advance from frame to frame".to_owned(), None)
        } else {
            return None;
        };
        let deny = format!("--time-unit {}", TimeUnit::S);
        Some(Finding { cause, mend, deny, patience: FEWEST_FRAMES })
    }

    fn faces_away(&self) -> bool {
        self.typical(|it| it.to_their_left).is_some_and(|left| left.x < -0.5)
    }

    /// Whether the hands are mostly before the chest, when they are not beside it.
    fn hands_ahead(&self) -> Option<bool> {
        let ahead = self.figures.iter().filter_map(|it| it.hands_ahead);
        median(ahead.filter(|ahead| ahead.abs() > BESIDE)).map(|ahead| ahead > 0.0)
    }

    fn size(&self) -> Option<f64> {
        median(self.figures.iter().map(|figure| figure.size))
    }

    /// The median of each coordinate.
    fn typical(&self, part: fn(&Figure) -> Option<Vec3>) -> Option<Vec3> {
        let along = |axis: usize| median(self.figures.iter().filter_map(part).map(|it| it[axis]));
        Some(Vec3::new(along(0)?, along(1)?, along(2)?))
    }
}

fn push_newest<T>(queue: &mut VecDeque<T>, item: T, most: usize) {
    queue.push_back(item);
    if queue.len() > most {
        queue.pop_front();
    }
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values.get(values.len().saturating_sub(1) / 2).copied()
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::sim::scene::{Person, Renderer, Room, Viewpoint};
    use crate::skeleton::{User, UserId};

    /// Somebody before a camera that looks down, with one hand held out, as `write` gives them.
    pub fn person(write: impl Fn(Vec3) -> Vec3) -> User {
        let viewpoint = Viewpoint { height: 1.8, tilt: 0.4 };
        let mut skeleton =
            Renderer::new(&Room::bare(), viewpoint).skeleton(&Person::standing(0.4, 2.5));
        skeleton[Joint::LeftHand].position.z -= 0.15;
        skeleton[Joint::LeftWrist].position.z -= 0.15;
        Joint::ALL.iter().for_each(|&it| skeleton[it].position = write(skeleton[it].position));
        User { id: UserId(1), skeleton }
    }

    pub fn lying(point: Vec3) -> Vec3 {
        Vec3::new(point.y, -point.x, point.z)
    }

    fn judge(given: Convention, period: f64, frames: &[Vec<User>]) -> Option<String> {
        let mut plausibility = Plausibility::new(given, MOST_FRAMES);
        for (index, users) in (0..).zip(frames.iter().cloned()) {
            plausibility.observe(&SkeletonFrame { index, time: index as f64 * period, users });
        }
        plausibility.misreading().map(|it| it.message)
    }

    #[test]
    fn every_other_set_of_axes_is_named() {
        for axes in Axes::all() {
            let unit = |n| axes.to_camera(Vec3::ith(n, 1.0));
            let frames = vec![vec![person(|point| Vec3::from_fn(|n, _| unit(n).dot(&point)))]; 5];
            let found = judge(Convention::default(), 0.03, &frames);
            let is_named = found.as_ref().map(|it| it.contains(&format!("add --axes {axes}.")));
            assert_eq!(is_named, (axes != Axes::OURS).then_some(true), "{axes}: {found:?}");
            let given = Convention { axes: Some(Axes::OURS), ..Convention::default() };
            assert_eq!(judge(given, 0.03, &frames), None);
        }
    }

    #[test]
    fn a_table_of_one_arm_is_judged_too() {
        let mut user = person(|point| Vec3::new(point.x, -point.y, point.z));
        for joint in Joint::ALL.into_iter().filter(|joint| joint.name().starts_with("right")) {
            user.skeleton[joint].confidence = 0.0;
        }
        let found = judge(Convention::default(), 0.03, &[vec![user]]).unwrap();
        assert!(found.contains("add --axes right,up,away."), "{found}");
    }

    #[test]
    fn odd_visitors_are_no_sign_of_other_axes() {
        let (standing, lying) = (person(|it| it), person(lying));
        let child = person(|it| it * 0.5);
        let turned_away = person(|it| Vec3::new(-it.x, it.y, 5.0 - it.z));
        let lies_down = [vec![vec![standing.clone()]; 20], vec![vec![lying.clone()]; 200]].concat();
        for frames in
            [vec![vec![child]], vec![vec![turned_away]], vec![vec![lying, standing]], lies_down]
        {
            assert_eq!(judge(Convention::default(), 0.03, &frames), None);
        }
    }

    #[test]
    fn a_unit_is_named_by_its_option_only_if_that_mends_it() {
        for (period, scale, expected) in [
            (0.03, 1.0, None),
            (1.0, 1.0, None),
            (33.0, 1.0, Some("add --time-unit ms.")),
            (33e3, 1.0, Some("add --time-unit us.")),
            (33e6, 100.0, Some("add --length-unit cm --time-unit ns.")),
            (0.03, 1000.0, Some("add --length-unit mm.")),
            (0.03, 3.28, Some("not in metres, centimetres or millimetres\n  Have it written")),
            (0.0, 1.0, Some("do not advance from frame to frame\n  Have it written")),
        ] {
            let found =
                judge(Convention::default(), period, &vec![vec![person(|it| it * scale)]; 5]);
            assert_eq!(found.is_some(), expected.is_some(), "{found:?}");
            assert!(found.zip(expected).is_none_or(|(message, it)| message.contains(it)));
        }
    }
}
