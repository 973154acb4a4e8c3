//! An arm's gripper: the joint that works it, which way it closes, and where the fingertips meet.
//!
//! A gripper's joint is past the elbow and carries no other motor. It moves two fingers against each
//! other, or one against a fixed jaw. Moving it on paper shows the value at which their tips meet.

use super::fingertip::{self, Fingertip};
use super::zero_pose::ZeroPose;
use crate::robot::{Kinematics, LinkPoint, MotorIndex, Tree};
use crate::skeleton::Vec3;
use crate::urdf::Limits;

const WORDS: [&str; 6] = ["gripper", "jaw", "finger", "claw", "pincer", "clamp"];

struct Tuning {
    /// Radians by which an open hand opens a jaw that swings, and the least share of its travel.
    opening: f64,
    least_opening: f64,
    /// A limit is where a jaw is closed if the tips meet within this share of the travel from it.
    near_limit: f64,
    /// Limits that are further apart than these radians, with the tips meeting between, are placeholders.
    widest_travel: f64,
    /// Between those, 0 is closed if the tips meet within these radians of it.
    near_zero: f64,
    /// Shares of a moving jaw's length: how far a fixed jaw reaches beside it, and how far its
    /// hinge is from the axis on which the gripper rolls.
    fixed_jaw: f64,
    off_axis: f64,
    /// The least share of a jaw's whole length that lies between its hinge's axis and its tip.
    lever: f64,
    /// Tips that never come within this share of a swinging finger's length grip nothing.
    widest_gap: f64,
    /// The length of a finger of which nothing is known, as a share of the way to it from the wrist.
    unknown_finger: f64,
}

const TUNING: Tuning = Tuning {
    opening: 62_f64.to_radians(),
    least_opening: 0.57,
    near_limit: 0.3,
    widest_travel: 2.6,
    near_zero: 0.5,
    fixed_jaw: 0.6,
    off_axis: 0.1,
    lever: 0.62,
    widest_gap: 0.6,
    unknown_finger: 0.6,
};

#[derive(Clone, Debug)]
pub struct Gripper {
    /// The link that its motor's joint leads to, and that joint's values for a fist and an open hand.
    pub joint: usize,
    pub closed: f64,
    pub open: f64,
    /// Between the closed fingertips, on the palm.
    pub tip: Fingertip,
    /// Whether two fingers move, or only one; and whether they slide, or swing.
    pub is_paired: bool,
    pub slides: bool,
}

/// What one joint moves from the palm on.
#[derive(Clone, Copy)]
struct Finger {
    /// Its first link.
    root: usize,
    tip: Fingertip,
}

/// A joint that may be a gripper's. Vectors are those of the zero pose.
struct Candidate<'a> {
    zero: &'a ZeroPose<'a>,
    joint: usize,
    limits: Limits,
    /// The tree in which it alone moves, and the first link of each thing that it moves.
    tree: Tree,
    roots: Vec<usize>,
    /// The last joint that carries those.
    palm: usize,
    /// The way that the gripper points, and whether that is the axis of the palm's joint.
    ahead: Vec3,
    rolls: bool,
}

impl Gripper {
    /// A hand with several fingers that each have a motor has none.
    pub fn find(zero: &ZeroPose, elbow: usize) -> Option<Self> {
        let joints = zero.links_below(elbow).skip(1);
        let mut grippers = joints.filter_map(|joint| Candidate::new(zero, joint)?.gripper());
        grippers.next().filter(|_| grippers.next().is_none())
    }
}

impl<'a> Candidate<'a> {
    /// `None` if it carries another motor's joint, as a wrist does.
    fn new(zero: &'a ZeroPose<'a>, joint: usize) -> Option<Self> {
        let urdf = zero.urdf;
        let (limits, palm) = (urdf.links[joint].travel()?, zero.palm_of(joint));
        let is_driven = |link: usize| urdf.leader(link) == joint;
        let is_root = |&link: &usize| is_driven(link) && zero.palm_of(link) == palm;
        let roots = Vec::from_iter(zero.links_below(palm).filter(is_root));
        let mut carried = roots.iter().flat_map(|&root| zero.links_below(root));
        if carried.any(|link| !is_driven(link) && urdf.links[link].travel().is_some()) {
            return None;
        }
        let middle = roots.iter().map(|&root| zero.at(root)).sum::<Vec3>() / roots.len() as f64;
        // The palm's joint may be where the fingers begin. The joint before it then shows the way.
        let mut wrist = zero.joints_above(palm).map(|joint| middle - zero.at(joint));
        let way = wrist.find_map(|way| way.try_normalize(0.01))?;
        let along = zero.axis(palm).dot(&way);
        let rolls = along.abs() > std::f64::consts::FRAC_1_SQRT_2;
        let ahead = if rolls { zero.axis(palm) * along.signum() } else { way };
        let tree = Tree::from_urdf(urdf, |link| (link == joint).then_some(MotorIndex(0)));
        Some(Self { zero, joint, limits, tree, roots, palm, ahead, rolls })
    }

    fn gripper(&self) -> Option<Gripper> {
        let (zero, fingers) = (self.zero, self.fingers());
        let finger = *fingers.first()?;
        let opposes = |other: &&Finger| self.sideways(other).dot(&self.sideways(&finger)) < 0.0;
        let other = fingers.iter().find(opposes);
        let (facing_root, facing_tip) = match other {
            Some(other) => (zero.at(other.root), other.tip.point),
            None => self.fixed_jaw(finger)?,
        };
        let tips = |value: f64| {
            let placed = self.placed(value);
            [finger.tip.point, facing_tip].map(|tip| placed.point(tip))
        };
        let slides = zero.urdf.links[finger.root].joint.slides;
        let meeting = self.least(|value| {
            let [own, facing] = tips(value);
            // Two fingers that swing on and on meet again behind their hinges.
            let is_behind = !slides && (own - zero.at(finger.root)).dot(&self.ahead) < 0.0;
            (own - facing).norm() + f64::from(is_behind)
        });

        let [own, facing] = tips(meeting);
        let length = (own - zero.at(finger.root)).norm();
        if !slides && !finger.tip.is_estimated && (own - facing).norm() > TUNING.widest_gap * length
        {
            return None;
        }

        let Limits { lower, upper, are_given, .. } = self.limits;
        let share = (meeting - lower) / (upper - lower);
        let meets_at_limit = are_given && (slides || share.min(1.0 - share) < TUNING.near_limit);
        let has_ends = meets_at_limit || (are_given && self.limits.span() < TUNING.widest_travel);
        // Where the limits do not tell: fingers do not cross, so each opens to the side that it is on.
        let opening = tips(meeting + 1e-4)[0] - tips(meeting)[0];
        let outwards = opening.dot(&(zero.at(finger.root) - facing_root));
        let opens_upwards = if meets_at_limit { share < 0.5 } else { outwards >= 0.0 };
        let (narrowest, widest) = if opens_upwards { (lower, upper) } else { (upper, lower) };
        let closed = match has_ends {
            true => narrowest,
            false if meeting.abs() < TUNING.near_zero => self.limits.zero(),
            false => meeting,
        };
        let share_to_open = match (has_ends, slides || zero.urdf.links[self.joint].joint.slides) {
            (true, true) => 1.0,
            (true, false) => TUNING.least_opening,
            (false, _) => 0.0,
        };
        let travel = (widest - closed).abs();
        let opening = TUNING.opening.max(share_to_open * travel).min(travel);
        let [own, facing] = tips(closed);
        let middle = if other.is_some() { (own + facing) / 2.0 } else { facing };
        Some(Gripper {
            joint: self.joint,
            closed,
            open: closed + opening.copysign(widest - closed),
            tip: Fingertip { point: zero.on_link(self.palm, middle), ..finger.tip },
            is_paired: other.is_some(),
            slides,
        })
    }

    /// Those whose tips move across the gripper, the one that reaches furthest first.
    fn fingers(&self) -> Vec<Finger> {
        let (zero, wrist) = (self.zero, self.zero.at(self.palm));
        let finger = |&root: &usize| {
            let from = if zero.urdf.links[root].joint.slides { wrist } else { zero.at(root) };
            let joints = zero.links_below(root).map(|link| LinkPoint::at_joint(zero.urdf, link));
            let last = fingertip::furthest(zero, joints, from)?;
            let length = TUNING.unknown_finger * (zero.point(last) - wrist).dot(&self.ahead);
            let point = zero.on_link(last.link, zero.point(last) + self.ahead * length);
            let guess = Fingertip { point, is_estimated: true };
            Some(Finger { root, tip: fingertip::of_finger(zero, root, from).unwrap_or(guess) })
        };
        let mut fingers = Vec::from_iter(self.roots.iter().filter_map(finger));
        fingers.retain(|finger| self.sideways(finger).norm() > 1e-6);
        let reach = |finger: &Finger| (zero.point(finger.tip.point) - wrist).norm();
        fingers.sort_by(|a, b| reach(b).total_cmp(&reach(a)));
        fingers
    }

    /// The root and the tip of what a lone finger closes against, or `None` if it is no finger.
    /// Where no shapes show that, the finger's name does, or a hinge beside the axis of a roll.
    fn fixed_jaw(&self, finger: Finger) -> Option<(Vec3, LinkPoint)> {
        let (zero, urdf, ahead) = (self.zero, self.zero.urdf, self.ahead);
        let (hinge, wrist, axis) =
            (zero.at(finger.root), zero.at(self.palm), zero.axis(finger.root));
        let is_named = zero.words(&[finger.root]).iter().any(|word| WORDS.contains(&word.as_str()));
        let is_beside = |link: usize| {
            link != self.joint
                && urdf.links[link].travel().is_some()
                && zero.palm_of(link) == self.palm
        };
        let slides = urdf.links[finger.root].joint.slides;
        let tip = zero.point(finger.tip.point);
        let length = if slides { (tip - hinge).dot(&ahead) } else { zero.lever(finger.root, tip) };
        // A jaw sticks out to one side of its hinge. A flange lies all round its axis, and a tool along it.
        let heel = fingertip::by_shapes(zero, zero.links_below(finger.root), tip);
        let whole = (heel.map_or(hinge, |heel| zero.point(heel)) - tip).norm();
        let twists = axis.dot(&ahead).abs() > 0.5 || (!slides && length < TUNING.lever * whole);
        if twists || zero.links_below(self.palm).any(is_beside) {
            return None;
        }
        let root = wrist + ahead * ahead.dot(&(hinge - wrist));
        let mut parts = zero.links_below(self.palm).filter(|&link| zero.carrier(link) == self.palm);
        let reaches =
            |end: &LinkPoint| (zero.point(*end) - hinge).dot(&ahead) > TUNING.fixed_jaw * length;
        if let Some(end) = fingertip::by_shapes(zero, parts.clone(), wrist).filter(reaches) {
            return Some((root, end));
        }
        let across = if slides { 0.0 } else { (hinge - root).dot(&ahead.cross(&axis)).abs() };
        let is_beside_roll = self.rolls
            && across > TUNING.off_axis * length
            && parts.any(|link| urdf.links[link].is_estimated)
            && !zero.links_below(finger.root).any(|link| zero.is_frame(link));
        let end = root + ahead * (length * length - across * across).max(0.0).sqrt();
        (is_named || is_beside_roll).then(|| (root, zero.on_link(self.palm, end)))
    }

    fn placed(&self, value: f64) -> Kinematics {
        Kinematics::new(&self.tree, &[value].into_iter().collect())
    }

    /// How a fingertip moves across the gripper, for each unit of the joint's value.
    fn sideways(&self, finger: &Finger) -> Vec3 {
        const STEP: f64 = 1e-4;
        let at = |step: f64| self.placed(self.limits.zero() + step).point(finger.tip.point);
        ((at(STEP) - at(0.0)) / STEP).cross(&self.ahead)
    }

    /// The joint's value at which `gap` is least.
    fn least(&self, gap: impl Fn(f64) -> f64) -> f64 {
        const STEPS: u32 = 180;
        let value =
            |step| self.limits.lower + self.limits.span() * f64::from(step) / f64::from(STEPS);
        let gaps = (0..=STEPS).map(value).map(|value| (value, gap(value)));
        gaps.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0.0, |(value, _)| value)
    }
}
