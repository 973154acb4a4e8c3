//! How far apart the joints of one body can be, and which of a skeleton's joints cannot be its own.

use std::iter::successors;
use std::sync::LazyLock;

use arrayvec::ArrayVec;

use super::{Joint, Skeleton};

type Joints = ArrayVec<Joint, { Joint::COUNT }>;

impl Joint {
    /// Metres from its parent that no body exceeds. Each allows for a very tall person, for a
    /// tracker's noise, and for trackers that disagree on where a joint is.
    fn longest_bone(self) -> f64 {
        use Joint::*;
        match self {
            Torso => 0.0,
            Head | Waist => 0.45,
            Neck => 0.55,
            LeftCollar | RightCollar | LeftFingertip | RightFingertip => 0.2,
            LeftShoulder | RightShoulder | LeftHand | RightHand => 0.22,
            LeftElbow | RightElbow => 0.5,
            LeftWrist | RightWrist => 0.4,
            LeftHip | RightHip | LeftFoot | RightFoot => 0.35,
            LeftKnee | RightKnee => 0.8,
            LeftAnkle | RightAnkle => 0.65,
        }
    }

    /// Metres that two joints are apart at most: the sum of the longest bones between them.
    pub fn longest_span(self, other: Self) -> f64 {
        static SPANS: LazyLock<[[f64; Joint::COUNT]; Joint::COUNT]> = LazyLock::new(|| {
            let to_torso = |joint| successors(Some(joint), |joint: &Joint| joint.parent());
            let to_fork = |from, to| -> f64 {
                let own = to_torso(from).filter(|&joint| to_torso(to).all(|other| other != joint));
                own.map(Joint::longest_bone).sum()
            };
            Joint::ALL.map(|a| Joint::ALL.map(|b| to_fork(a, b) + to_fork(b, a)))
        });
        SPANS[self as usize][other as usize]
    }
}

impl Skeleton {
    /// Sets to 0 the confidence of each joint that is too far from the others to be this body's, as
    /// when a tracker has taken the depth of the wall behind it. Such a hand loses its openness too.
    ///
    /// The body is the largest set of joints that all fit together. One is grown from each joint in
    /// turn, nearest joints first. Among equals, the one that began nearest to the torso wins.
    pub fn drop_impossible_joints(&mut self) {
        let usable: Joints = Joint::ALL.into_iter().filter(|&it| self[it].is_usable()).collect();
        if self.fitting_together(usable.clone()).len() == usable.len() {
            return;
        }
        let outwards_from = |seed: Joint| {
            let mut joints = usable.clone();
            joints.sort_by(|a, b| a.longest_span(seed).total_cmp(&b.longest_span(seed)));
            joints
        };
        let seeds = outwards_from(Joint::Torso).into_iter().rev();
        let bodies = seeds.map(|seed| self.fitting_together(outwards_from(seed)));
        let body = bodies.max_by_key(Joints::len).unwrap_or_default();
        for joint in usable.into_iter().filter(|joint| !body.contains(joint)) {
            self[joint].confidence = 0.0;
            if let Some(side) = joint.hand() {
                self.set_openness(side, None);
            }
        }
    }

    /// Takes the joints in order, and keeps each that is near enough to all that were kept before.
    fn fitting_together(&self, joints: Joints) -> Joints {
        let mut kept = Joints::new();
        for joint in joints {
            let fits = |&other: &Joint| {
                (self[joint].position - self[other].position).norm() <= joint.longest_span(other)
            };
            if kept.iter().all(fits) {
                kept.push(joint);
            }
        }
        kept
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::scene::{Person, Renderer, Room, Viewpoint};

    /// The joints that are dropped from somebody of that size, once these lie 1.2 m further away.
    fn dropped(size: f64, on_the_wall: &[Joint]) -> Vec<Joint> {
        let renderer = Renderer::new(&Room::bare(), Viewpoint::default());
        let mut skeleton = renderer.skeleton(&Person::standing(0.0, 2.5));
        Joint::ALL.iter().for_each(|&joint| skeleton[joint].position *= size);
        on_the_wall.iter().for_each(|&joint| skeleton[joint].position.z += 1.2);
        skeleton.drop_impossible_joints();
        Joint::ALL.into_iter().filter(|&joint| !skeleton[joint].is_usable()).collect()
    }

    #[test]
    fn a_child_and_a_giant_keep_every_joint() {
        for size in [0.5, 1.0, 1.35] {
            assert_eq!(dropped(size, &[]), []);
        }
    }

    #[test]
    fn only_the_joints_on_the_wall_are_dropped_even_if_they_are_the_trunks() {
        for joint in Joint::ALL {
            assert_eq!(dropped(1.0, &[joint]), [joint]);
        }
        let forearm = [Joint::LeftElbow, Joint::LeftWrist];
        assert_eq!(dropped(1.0, &forearm), forearm);
    }
}
