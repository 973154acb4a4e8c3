//! `[body]`: the sizes of the robot's links.

use super::quantity::length;
use crate::text::{Problems, Section};

/// Metres. The defaults are estimates: no measurements of Acroban are public.
#[derive(Clone, Debug)]
pub struct Body {
    /// Between the centres of the two shoulder joints.
    pub shoulder_width: f64,
    pub upper_arm: f64,
    /// From the elbow to the centre of the hand.
    pub forearm: f64,
    pub limb_radius: f64,
    pub trunk_width: f64,
    pub trunk_depth: f64,
    /// From the line of the shoulders down to that of the hips.
    pub trunk_height: f64,
    /// From the line of the shoulders up to the centre of the head.
    pub head_height: f64,
    pub head_radius: f64,
    pub hip_width: f64,
    pub thigh: f64,
    pub shin: f64,
    /// The gap that goals keep between two parts, for servos that sag and trail.
    pub collision_margin: f64,
    /// From the line of the shoulders down to the top of a table.
    pub table_top: Option<f64>,
}

impl Body {
    pub(super) fn parse(mut section: Section, problems: &mut Problems) -> Self {
        let table_top = section.parse("tableTop", problems, length);
        let mut size = |key, default| section.parse(key, problems, length).unwrap_or(default);
        let body = Self {
            shoulder_width: size("shoulderWidth", 0.20),
            upper_arm: size("upperArm", 0.14),
            forearm: size("forearm", 0.15),
            limb_radius: size("limbRadius", 0.015),
            trunk_width: size("trunkWidth", 0.11),
            trunk_depth: size("trunkDepth", 0.07),
            trunk_height: size("trunkHeight", 0.22),
            head_height: size("headHeight", 0.08),
            head_radius: size("headRadius", 0.04),
            hip_width: size("hipWidth", 0.09),
            thigh: size("thigh", 0.17),
            shin: size("shin", 0.17),
            collision_margin: size("collisionMargin", 0.018),
            table_top,
        };
        let needed = body.trunk_width + 2.0 * body.limb_radius;
        if body.shoulder_width <= needed {
            let message = format!(
                "hanging arms would be inside the trunk\n  \
                 shoulderWidth must exceed trunkWidth plus twice limbRadius, which is {needed:.3}"
            );
            problems.add(section.line, message);
        }
        section.finish(problems);
        body
    }
}
