//! Collisions at the exchange, in three dimensions.

use super::arm::TwoLinkArm;
use super::postures::Posture;
use crate::geometry::distance_to_segment;
use crate::geometry::floor::{Cuboid, Pose2d, Rect, Vec2, bearing, wrap};
use crate::handover::scene::{Scene, SceneRobot};
use crate::skeleton::Vec3;

/// Kept between an obstacle and the object or the middle of a limb.
pub const CLEARANCE: f64 = 0.06;
/// The share of its reach that the robot uses: a straight arm cannot be steered.
pub const ROBOT_STRETCH: f64 = 0.99;
/// Kept between the bodies at the exchange, and the more that a seated person's knees need.
const BODY_GAP: f64 = 0.1;
const KNEES: f64 = 0.2;
/// The robot stands no further than this to the side of where the person faces.
const HALF_VIEW: f64 = 80_f64.to_radians();

/// The obstacles within reach of one body, grown by the clearance.
pub struct CollisionChecker {
    at: Vec2,
    blocks: Vec<Cuboid>,
}

impl CollisionChecker {
    /// A block that surrounds `at` is a seat or a stand, and counts only up to the height `seat`.
    pub fn new(blocks: &[Cuboid], at: Vec2, reach: f64, seat: f64) -> Self {
        let range = Rect::between(at, at).grown(reach + CLEARANCE);
        let grow = |block: &Cuboid| {
            // A body that starts against an obstacle may still move its arm away from it.
            let margin = CLEARANCE.min(0.9 * block.footprint.gap(at).max());
            let top = if block.footprint.surrounds(at) { seat } else { f64::INFINITY };
            let height = block.height.min(top) + CLEARANCE;
            Cuboid { footprint: block.footprint.grown(margin), height }
        };
        let near = blocks.iter().filter(|block| block.footprint.overlaps(&range));
        Self { at, blocks: near.map(grow).collect() }
    }

    /// The least height at which the object can be carried level between the body and a point.
    pub fn lowest_pass(&self, point: Vec2) -> f64 {
        let crossed = |block: &&Cuboid| block.footprint.crossing(self.at, point).is_some();
        self.blocks.iter().filter(crossed).map(|block| block.height).fold(CLEARANCE, f64::max)
    }

    fn admit(&self, chain: &[Vec3]) -> bool {
        chain.windows(2).all(|link| !self.blocks.iter().any(|block| block.cuts(link[0], link[1])))
    }

    pub fn admit_person(&self, posture: &Posture) -> bool {
        let TwoLinkArm { shoulder, elbow, hand } = posture.arm;
        // The legs of someone seated are on a seat or under a table.
        (!posture.standing || self.admit(&[posture.hip, posture.neck]))
            && self.admit(&[posture.eyes, posture.neck, shoulder, elbow, hand])
    }

    /// The robot's arm holding the object at `hand`, with its elbow down if it can be, else to a
    /// side, else up.
    pub fn robot_arm(&self, robot: &SceneRobot, hand: Vec3) -> Option<TwoLinkArm> {
        let ahead = (hand.xy() - self.at).try_normalize(1e-9)?;
        let right = Vec3::new(ahead.y, -ahead.x, 0.0);
        let [low, high] = robot.shoulder;
        [hand.z.clamp(low, high), high].into_iter().find_map(|height| {
            let shoulder = self.at.push(height);
            if (hand - shoulder).norm() > ROBOT_STRETCH * robot.reach {
                return None;
            }
            [-Vec3::z(), right, -right, Vec3::z()]
                .into_iter()
                .filter_map(|elbow| {
                    TwoLinkArm::reaching(shoulder, hand, [robot.reach / 2.0; 2], elbow)
                })
                .find(|arm| arm.elbow.z > CLEARANCE && self.admit(&arm.joints()))
        })
    }
}

/// Whether the person sees the robot, and neither's body is in the way of the other's body or arm.
pub fn fit_together(scene: &Scene, pose: Pose2d, posture: &Posture, robot: &TwoLinkArm) -> bool {
    let base = robot.shoulder.xy();
    let [human_radius, robot_radius] = [scene.human.width / 2.0, scene.robot.width / 2.0];
    let wanted =
        human_radius + robot_radius + BODY_GAP + if posture.standing { 0.0 } else { KNEES };
    let at_start = (scene.robot.pose.at - scene.human.pose.at).norm();
    let misses = |chain: &[Vec3], axis: Vec2, radius: f64| {
        chain.windows(2).all(|link| distance_to_segment(axis, link[0].xy(), link[1].xy()) >= radius)
    };
    (base - pose.at).norm() >= wanted.min(at_start - 1e-6)
        && wrap(bearing(base - pose.at) - pose.heading).abs() <= HALF_VIEW
        && misses(&posture.arm.joints(), base, robot_radius)
        && misses(&[posture.hip, posture.eyes], base, robot_radius + BODY_GAP)
        && misses(&robot.joints(), pose.at, human_radius + CLEARANCE)
}
