//! The room that a robot needs in any pose, in its own frame.

use eframe::egui::{Vec2, vec2};

use crate::robot::{Kinematics, Part, Robot};
use crate::skeleton::Vec3;

pub struct Extent {
    pub centre: Vec3,
    /// Metres across and down the screen.
    pub span: Vec2,
    /// The middle of what it stands on, and that patch's size.
    pub foot: Vec3,
    pub foot_radius: f64,
}

impl Extent {
    /// By the sizes of `[body]`.
    pub fn of_body(robot: &Robot) -> Self {
        let body = &robot.config().body;
        let (mut top, mut bottom) = (-body.head_height - body.head_radius, body.trunk_height);
        let mut half_width = body.shoulder_width / 2.0;
        for limb in robot.limbs() {
            let reach = limb.reach();
            top = top.min(limb.root.y - reach);
            bottom = bottom.max(limb.root.y + reach);
            half_width = half_width.max(limb.root.x.abs() + reach);
        }
        let floor = bottom + 3.5 * body.limb_radius;
        Self {
            centre: Vec3::y() * top.midpoint(floor),
            span: vec2(2.0 * half_width as f32 * 1.04, (floor - top) as f32 * 1.2),
            foot: Vec3::y() * floor,
            foot_radius: body.shoulder_width,
        }
    }

    /// By the shapes of a URDF, and as far as its arms reach.
    pub fn of_shapes(robot: &Robot) -> Self {
        let (tree, placed) = (robot.tree(), Kinematics::new(robot.tree(), robot.start_pose()));
        let (mut body, mut table) = (Bounds::about(Vec3::zeros(), 0.0), None);
        let mut hands = vec![0.0_f64; robot.limbs().len()];
        for shape in &tree.shapes {
            let convex = shape.convex.moved(placed.frame(shape.link));
            match (&shape.part, robot.limb_of(shape.link)) {
                (Part::Table, _) => table = Some(-convex.extent(-Vec3::y())),
                (_, None) => convex.corners().iter().for_each(|&corner| {
                    body.include(Bounds::about(corner, convex.radius()));
                }),
                // A gripper may go on beyond the point that is taken for the hand.
                (_, Some(limb)) => {
                    let [.., elbow, hand] = robot.limbs()[limb].points[..] else { continue };
                    let [from, to] = [elbow, hand].map(|point| placed.point(point));
                    if let Some(along) = (to - from).try_normalize(1e-9)
                        && tree.ancestors(shape.link).any(|link| link == elbow.link)
                    {
                        hands[limb] = hands[limb].max(convex.extent(along) - to.dot(&along));
                    }
                }
            }
        }
        let mut all = body;
        for (limb, hand) in robot.limbs().iter().zip(hands) {
            let mut reached = Bounds::about(limb.root, limb.reach() + hand);
            // An arm that follows a hand keeps in front of its base, and is seldom stretched out.
            if limb.follows_hand {
                reached = Bounds::about(limb.root, 0.8 * (limb.reach() + hand));
                reached.max.z = limb.root.z;
            }
            reached.max.y = reached.max.y.min(table.unwrap_or(f64::INFINITY));
            all.include(reached);
        }
        let (middle, size) = (body.min.lerp(&body.max, 0.5), all.max - all.min);
        let foot = Vec3::new(middle.x, table.unwrap_or(body.max.y), middle.z);
        let least = if table.is_some() { 0.25 * size.x } else { 0.0 };
        let foot_radius = (0.6 * (body.max - body.min).xz().max()).max(least);
        // Seen from a little above, the near edge of what it stands on is lower than its foot.
        all.max.y = all.max.y.max(foot.y + 0.25 * foot_radius);
        let span = vec2(size.xz().max() as f32 * 1.04, (all.max.y - all.min.y) as f32 * 1.1);
        Self { centre: all.min.lerp(&all.max, 0.5), span, foot, foot_radius }
    }
}

/// An axis-aligned bounding box.
#[derive(Clone, Copy)]
struct Bounds {
    min: Vec3,
    max: Vec3,
}

impl Bounds {
    fn about(centre: Vec3, radius: f64) -> Self {
        Self { min: centre.add_scalar(-radius), max: centre.add_scalar(radius) }
    }

    fn include(&mut self, other: Self) {
        *self = Self { min: self.min.inf(&other.min), max: self.max.sup(&other.max) };
    }
}
