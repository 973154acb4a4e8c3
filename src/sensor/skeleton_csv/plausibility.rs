//! Whether a table's people stand upright, are of human size and move at a camera's rate.

use std::collections::VecDeque;
use std::ops::Range;

use super::convention::{Axes, Convention};
use crate::skeleton::{Joint, Skeleton, SkeletonFrame, Vec3};

pub struct Tuning {
    /// Frames with a person that are judged together. The fewest give medians that one odd frame
    /// does not sway. The most are 100 seconds of a camera's.
    pub fewest_frames: usize,
    pub most_frames: usize,
    /// Frames for which somebody may have their head below their shoulders, as in touching their toes.
    longest_stoop: usize,
    /// Seconds between frames, from which nothing live can be followed.
    longest_period: f64,
    /// Radians from its axis, beyond which no camera sees.
    widest_bearing: f64,
    /// The sizes of people, from a small child to a giant, in the measure of [`Figure::size`].
    human_sizes: Range<f64>,
    /// Hands nearer to the trunk's plane than this share of its size are neither before nor behind it.
    beside: f64,
}

pub const TUNING: Tuning = Tuning {
    fewest_frames: 15,
    most_frames: 3000,
    longest_stoop: 150,
    longest_period: 4.0,
    widest_bearing: 72_f64.to_radians(),
    human_sizes: 0.2..1.0,
    beside: 0.2,
};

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
        let at = |joint: Joint| body[joint].is_usable().then_some(body[joint].position);
        let between = |left: Joint| Some((at(left)? + at(left.opposite())?) / 2.0);
        let chest = between(LeftShoulder).or(at(Neck));
        let levels = [at(Head), chest, at(Torso), at(Waist).or(between(LeftHip))];
        let mut levels = levels.into_iter().flatten();
        let (top, centre) = (levels.next()?, levels.next()?);
        let up = (top - centre).try_normalize(1e-9)?;

        let share = |joint: Joint| {
            let mut ancestors = std::iter::successors(joint.parent(), |above| above.parent());
            let other = ancestors.find(|&above| at(above).is_some()).unwrap_or(joint.opposite());
            (other != joint).then_some((at(joint)? - at(other)?).norm() / joint.longest_span(other))
        };
        let size = median(Joint::ALL.into_iter().filter_map(share))?;

        let mut across = [LeftShoulder, Neck, RightShoulder].into_iter().filter_map(at);
        let ends = across.next().zip(across.next_back());
        let to_their_left = ends.and_then(|(left, right)| (left - right).try_normalize(1e-9));
        let hands = [LeftHand, RightHand, LeftWrist, RightWrist].into_iter().filter_map(at);
        let hands_ahead = to_their_left.and_then(|left| {
            let ahead = hands.map(|hand| (hand - centre).dot(&left.cross(&up)) / size);
            ahead.max_by(|a, b| a.abs().total_cmp(&b.abs()))
        });
        Some(Self { up, centre, size, to_their_left, hands_ahead })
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

/// What is amiss, the option that mends it if there is one, and the number of frames for which an
/// odd posture could give the same evidence.
type Finding = (String, Option<String>, usize);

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

    /// The number of frames with a person that are being judged.
    pub fn frames(&self) -> usize {
        self.figures.len()
    }

    /// Somebody who seems to have their back to the camera may be a mirror image. Only hands that
    /// leave the plane of the trunk tell, and until they do, a mirror changes no angle.
    pub fn could_be_mirrored(&self) -> bool {
        self.given.axes.is_none() && self.faces_away() && self.hands_ahead().is_none()
    }

    /// If the table is not read as it was meant: the causes with the options that mend them, and
    /// the least of the findings' numbers of frames.
    pub fn misreading(&self) -> Option<(String, usize)> {
        let Convention { axes, length_unit, time_unit } = self.given;
        let findings = [
            self.other_axes().zip(axes.is_none().then_some("--axes right,down,away")),
            self.other_length().zip(length_unit.is_none().then_some("--length-unit m")),
            self.other_time().zip(time_unit.is_none().then_some("--time-unit s")),
        ];
        let ((causes, mends, patiences), defaults): ((Vec<_>, Vec<_>, Vec<_>), Vec<_>) =
            findings.into_iter().flatten().collect();
        let mend = match mends.into_iter().collect::<Option<Vec<_>>>() {
            Some(options) => format!("To read it so, add {}", options.join(" ")),
            None => "Have it written in metres and seconds".to_owned(),
        };
        let (causes, defaults) = (causes.join("; "), defaults.join(" "));
        let message = format!("{causes}\n  {mend}. If it is right as it stands, add {defaults}.");
        Some((message, patiences.into_iter().min()?))
    }

    /// If people are not upright before the camera, or are mirror images: the axes in which they
    /// are upright, and face it.
    fn other_axes(&self) -> Option<Finding> {
        let up = self.typical(|figure| Some(figure.up))?.try_normalize(1e-9)?;
        let centre = self.typical(|figure| Some(figure.centre))?;
        // Positions about the hips tell nothing of where the camera is.
        let is_placed = centre.norm() > 2.0 * self.median(|figure| Some(figure.size))?;
        let bearing = if is_placed { centre.normalize() } else { Vec3::zeros() };
        // Within 30° of upright in the image. A camera may look down steeply.
        let upright =
            self.figures.iter().filter(|Figure { up, .. }| up.y < -0.5 && up.x.abs() < 0.5);
        let patience = match up.y {
            _ if is_placed && bearing.z <= TUNING.widest_bearing.cos() => TUNING.fewest_frames,
            0.5.. => TUNING.longest_stoop,
            // They are lying down, unless the camera is.
            -0.5.. if upright.count() < TUNING.fewest_frames => TUNING.most_frames,
            // They have turned their back with their hands behind it, unless they are mirrored.
            _ if self.faces_away() && self.hands_ahead() == Some(false) => TUNING.most_frames,
            _ => return None,
        };
        let left = self.typical(|figure| figure.to_their_left).unwrap_or_default();
        // People mostly face the camera, but hands that are held out tell a mirror image better.
        let hands = self.median(|figure| figure.hands_ahead).unwrap_or(0.0);
        let chirality = 0.01 + 4.0 * hands.clamp(-1.0, 1.0);
        let fit = |axes: &Axes| {
            let [up, left, bearing] = [up, left, bearing].map(|vector| axes.to_camera(vector));
            2.0 * bearing.z + left.x - 6.0 * up.y + chirality * axes.handedness()
        };
        let likely = Axes::all().max_by(|a, b| fit(a).total_cmp(&fit(b)))?;
        let proviso = self.hands_ahead().map_or(", if its people face the camera", |_| "");
        let cause = format!("its axes seem to be {}{proviso}", likely.in_words());
        (likely != Axes::OURS).then(|| (cause, Some(format!("--axes {likely}")), patience))
    }

    fn other_length(&self) -> Option<Finding> {
        let (size, human) = (self.median(|figure| Some(figure.size))?, TUNING.human_sizes);
        let (cause, unit) = match size {
            _ if size < human.end => return None,
            _ if human.contains(&(size / 100.0)) => ("seem to be in centimetres", Some("cm")),
            _ if human.contains(&(size / 1000.0)) => ("seem to be in millimetres", Some("mm")),
            _ => ("are not in metres, centimetres or millimetres", None),
        };
        let mend = unit.map(|unit| format!("--length-unit {unit}"));
        Some((format!("its positions {cause}"), mend, TUNING.fewest_frames))
    }

    fn other_time(&self) -> Option<Finding> {
        let (cause, unit) = match median(self.periods.iter().copied())? / TUNING.longest_period {
            0.0 => ("do not advance from frame to frame", None),
            1.0..1e3 => ("seem to be in milliseconds", Some("ms")),
            1e3..1e6 => ("seem to be in microseconds", Some("us")),
            1e6..1e9 => ("seem to be in nanoseconds", Some("ns")),
            _ => return None,
        };
        let mend = unit.map(|unit| format!("--time-unit {unit}"));
        Some((format!("its times {cause}"), mend, TUNING.fewest_frames))
    }

    fn faces_away(&self) -> bool {
        self.median(|figure| Some(figure.to_their_left?.x)).is_some_and(|x| x < -0.5)
    }

    /// Whether the hands are mostly before the chest, when they are not beside it.
    fn hands_ahead(&self) -> Option<bool> {
        let is_clear = |ahead: &f64| ahead.abs() > TUNING.beside;
        self.median(|figure| figure.hands_ahead.filter(is_clear)).map(|ahead| ahead > 0.0)
    }

    fn median(&self, measure: impl Fn(&Figure) -> Option<f64>) -> Option<f64> {
        median(self.figures.iter().filter_map(measure))
    }

    /// The median of each coordinate.
    fn typical(&self, part: fn(&Figure) -> Option<Vec3>) -> Option<Vec3> {
        let along = |axis: usize| self.median(|figure| Some(part(figure)?[axis]));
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
        let mut plausibility = Plausibility::new(given, TUNING.most_frames);
        for (index, users) in (0..).zip(frames.iter().cloned()) {
            plausibility.observe(&SkeletonFrame { index, time: index as f64 * period, users });
        }
        plausibility.misreading().map(|(message, _)| message)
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
