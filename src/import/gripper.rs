//! An arm's gripper: the joint that works it, which way it closes, and where the fingertips meet.
//!
//! A gripper's joint is past the elbow and carries no other motor. It moves two fingers against each
//! other, or one against a fixed jaw. Moving it on paper shows the value at which their tips meet.

use super::fingertip::fingertip;
use super::zero_pose::ZeroPose;
use crate::geometry::place;
use crate::robot::{Kinematics, LinkPoint, MotorIndex, Tree};
use crate::skeleton::Vec3;
use crate::urdf::Limits;

const WORDS: [&str; 9] =
    ["gripper", "grip", "jaw", "finger", "claw", "pincer", "clamp", "thumb", "pince"];

struct Tuning {
    /// Radians by which an open hand opens a jaw that swings, and the least share of its travel.
    opening: f64,
    least_opening: f64,
    /// A limit is where the gripper is closed if the tips meet within this share of the travel from it.
    near_limit: f64,
    /// With no such limit, 0 is closed if the tips meet within these radians of it.
    near_zero: f64,
    /// Shares of a moving jaw's length: how far a fixed jaw reaches beside it, and how far its
    /// hinge is from the axis on which the gripper rolls.
    fixed_jaw: f64,
    off_axis: f64,
}

const TUNING: Tuning = Tuning {
    opening: 62_f64.to_radians(),
    least_opening: 0.57,
    near_limit: 0.3,
    near_zero: 0.5,
    fixed_jaw: 0.6,
    off_axis: 0.1,
};

#[derive(Clone, Debug)]
pub struct Gripper {
    /// The link that its motor's joint leads to, and that joint's values for a fist and an open hand.
    pub joint: usize,
    pub closed: f64,
    pub open: f64,
    /// Between the closed fingertips, on the palm.
    pub tip: LinkPoint,
    /// One or two, and whether they slide.
    pub moving_fingers: usize,
    pub slides: bool,
}

/// What one joint moves from the palm on.
#[derive(Clone, Copy)]
struct Finger {
    /// Its first link.
    root: usize,
    tip: LinkPoint,
}

/// A joint that may be a gripper's, and the tree in which it alone moves.
struct Candidate<'a> {
    zero: &'a ZeroPose<'a>,
    tree: Tree,
    joint: usize,
    limits: Limits,
}

impl Gripper {
    /// The one that reaches furthest, if there are several. A hand whose fingers each have a motor has none.
    pub fn find(zero: &ZeroPose, elbow: usize) -> Option<Self> {
        let grippers = zero.links_below(elbow).skip(1).filter_map(|joint| {
            let limits = zero.urdf.links[joint].travel()?;
            let tree = Tree::from_urdf(zero.urdf, |link| (link == joint).then_some(MotorIndex(0)));
            Candidate { zero, tree, joint, limits }.gripper()
        });
        let reach = |gripper: &Self| (zero.point(gripper.tip) - zero.at(elbow)).norm();
        grippers.max_by(|a, b| reach(a).total_cmp(&reach(b)))
    }
}

impl Candidate<'_> {
    fn gripper(&self) -> Option<Gripper> {
        let (zero, urdf) = (self.zero, self.zero.urdf);
        let fingers = self.fingers()?;
        let finger = *fingers.first()?;
        let palm = zero.carrier(urdf.links[finger.root].parent?);
        let motion = self.motion(finger.tip).try_normalize(1e-6)?;
        let opposes = |other: &&Finger| self.motion(other.tip).dot(&motion) < 0.0;
        let other = fingers.iter().find(opposes).copied();
        let slides = urdf.links[finger.root].joint.slides;
        let (facing_root, facing_tip) = match other {
            Some(other) => (zero.at(other.root), other.tip),
            None => self.fixed_jaw(finger, palm)?,
        };
        let tips = |value: f64| {
            let placed = self.placed(value);
            [finger.tip, facing_tip].map(|tip| placed.point(tip))
        };
        let meeting = self.least(|value| (tips(value)[0] - tips(value)[1]).norm());
        let Limits { lower, upper, are_given, .. } = self.limits;
        let share = (meeting - lower) / (upper - lower);
        let (closed, widest) = if are_given && share.min(1.0 - share) < TUNING.near_limit {
            if share < 0.5 { (lower, upper) } else { (upper, lower) }
        } else {
            // The limits say nothing. Fingers do not cross, so each opens to the side that it is on.
            let is_drawn_closed = !slides && meeting.abs() < TUNING.near_zero;
            let closed = if is_drawn_closed { self.limits.zero() } else { meeting };
            let outwards = zero.at(finger.root) - facing_root;
            let opening = (tips(closed + 1e-4)[0] - tips(closed)[0]).dot(&outwards);
            (closed, if opening < 0.0 { lower } else { upper })
        };
        let travel = (widest - closed).abs();
        let has_ends = are_given && (closed == lower || closed == upper);
        let least = if has_ends { TUNING.least_opening * travel } else { 0.0 };
        let is_linear = urdf.links[self.joint].joint.slides || (slides && are_given);
        let opening = if is_linear { travel } else { TUNING.opening.max(least).min(travel) };
        let [own, facing] = tips(if other.is_some() { closed } else { meeting });
        Some(Gripper {
            joint: self.joint,
            closed,
            open: closed + opening.copysign(widest - closed),
            tip: zero.on_link(palm, (own + facing) / 2.0),
            moving_fingers: 1 + usize::from(other.is_some()),
            slides,
        })
    }

    /// The one that reaches furthest first. `None` if they carry another motor's joint, as a wrist does.
    fn fingers(&self) -> Option<Vec<Finger>> {
        let (zero, urdf) = (self.zero, self.zero.urdf);
        let is_driven = |&link: &usize| urdf.leader(link) == self.joint;
        let is_root = |link: &usize| !urdf.ancestors(*link).skip(1).any(|above| is_driven(&above));
        let roots = Vec::from_iter(zero.links_below(0).filter(is_driven).filter(is_root));
        let mut carried = roots.iter().flat_map(|&root| zero.links_below(root));
        if carried.any(|link| !is_driven(&link) && urdf.links[link].travel().is_some()) {
            return None;
        }
        let wrist = zero.at(zero.carrier(urdf.links[self.joint].parent?));
        let finger = |&root: &usize| {
            let from = if urdf.links[root].joint.slides { wrist } else { zero.at(root) };
            Finger { root, tip: fingertip(zero, zero.links_below(root), from) }
        };
        let mut fingers = Vec::from_iter(roots.iter().map(finger));
        fingers.retain(|finger| self.motion(finger.tip).norm() > 1e-6);
        let reach = |finger: &Finger| (zero.point(finger.tip) - wrist).norm();
        fingers.sort_by(|a, b| reach(b).total_cmp(&reach(a)));
        Some(fingers)
    }

    /// The root and the tip of what a lone finger closes against, or `None` if it is no finger.
    /// Where no shapes show that, the finger's name does, or a hinge beside the axis of a roll.
    fn fixed_jaw(&self, finger: Finger, palm: usize) -> Option<(Vec3, LinkPoint)> {
        let (zero, urdf) = (self.zero, self.zero.urdf);
        let (hinge, wrist) = (zero.at(finger.root), zero.at(palm));
        let along = zero.point(finger.tip) - hinge;
        let is_named = zero.words(&[finger.root]).iter().any(|word| WORDS.contains(&word.as_str()));
        let slides = urdf.links[finger.root].joint.slides;
        let swings = zero.lever(finger.root, zero.point(finger.tip)) > 0.7 * along.norm();
        let has_neighbours = zero.links_below(palm).any(|link| {
            link != self.joint
                && urdf.links[link].travel().is_some()
                && urdf.links[link].parent.is_some_and(|parent| zero.carrier(parent) == palm)
        });
        if has_neighbours || !(if slides { is_named } else { swings }) {
            return None;
        }
        let parts = zero.links_below(palm).filter(|&link| zero.carrier(link) == palm);
        let end = fingertip(zero, parts.clone(), wrist);
        // A roll's axis runs through the middle of the gripper.
        let roll = zero.axis(palm) * zero.axis(palm).dot(&(hinge - wrist)).signum();
        let rolls = roll.dot(&zero.axis(finger.root)).abs() < 0.3
            && roll.angle(&(zero.point(end) - wrist)) < 0.6;
        let ahead = if rolls { roll } else { (zero.point(end) - wrist).try_normalize(1e-6)? };
        let root = wrist + ahead * ahead.dot(&(hinge - wrist));
        if (zero.point(end) - hinge).dot(&ahead) > TUNING.fixed_jaw * along.norm()
            && (is_named || !urdf.links[end.link].is_estimated)
        {
            return Some((root, end));
        }
        let across = (hinge - root).dot(&ahead.cross(&zero.axis(finger.root))).abs();
        let has_shapes = parts.clone().all(|link| !urdf.links[link].is_estimated);
        let is_beside_roll = rolls && !has_shapes && across > TUNING.off_axis * along.norm();
        let carries_a_frame = zero.links_below(finger.root).any(|link| !zero.is_solid(link));
        let length = (along.norm_squared() - across * across).max(0.0).sqrt();
        (is_named || (is_beside_roll && !carries_a_frame))
            .then(|| (root, zero.on_link(palm, root + ahead * length)))
    }

    fn placed(&self, value: f64) -> Kinematics {
        Kinematics::new(&self.tree, &[value].into_iter().collect())
    }

    /// How a point moves for each unit of the joint's value, at its zero.
    fn motion(&self, point: LinkPoint) -> Vec3 {
        const STEP: f64 = 1e-4;
        let at = |value: f64| place(self.placed(value).frame(point.link), point.offset);
        (at(self.limits.zero() + STEP) - at(self.limits.zero())) / STEP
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
