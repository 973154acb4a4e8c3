//! The longest way from a revolute joint to an end of the robot.

use super::zero_pose::ZeroPose;
use crate::robot::LinkPoint;
use crate::skeleton::Vec3;

#[derive(Clone)]
pub struct Branch {
    /// The links that its revolute joints lead to.
    pub joints: Vec<usize>,
    pub tip: LinkPoint,
    pub length: f64,
}

impl Branch {
    pub fn new(zero: &ZeroPose, first: usize) -> Self {
        let urdf = zero.urdf;
        // Each link's distance from the first, from joint to joint, if it hangs from that.
        let mut ways = vec![None; urdf.links.len()];
        ways[first] = Some(0.0);
        let (mut tip, mut length) = (LinkPoint::at_joint(urdf, first), 0.0);
        for link in first..urdf.links.len() {
            if let Some(parent) = urdf.links[link].parent.filter(|_| link != first) {
                // A frame far out in the air is where a camera looks, and no part of the limb.
                let is_part = |way: &f64| {
                    zero.is_solid(link) || ways[parent].is_some_and(|before| *way < 2.5 * before)
                };
                ways[link] = way_along(zero, &ways, parent, zero.at(link)).filter(is_part);
            }
            let end = zero.far_end(link);
            if let Some(way) =
                way_along(zero, &ways, link, zero.point(end)).filter(|&way| way >= length)
            {
                (tip, length) = (end, way);
            }
        }
        let mut joints = Vec::from_iter(zero.joints_above(tip.link).filter(|&link| link >= first));
        joints.reverse();
        Self { joints, tip, length }
    }
}

/// The way to the joint that carries a link, and straight on to a point of that link.
fn way_along(zero: &ZeroPose, ways: &[Option<f64>], link: usize, point: Vec3) -> Option<f64> {
    let joint = ways[link].map(|_| zero.urdf.body_root(link))?;
    Some(ways[joint]? + (point - zero.at(joint)).norm())
}
