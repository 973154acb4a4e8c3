//! The room that a robot needs in any pose, in its own frame.

use eframe::egui::{Vec2, vec2};

use crate::geometry::Bounds;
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
    /// By its shapes, and as far as its limbs reach.
    pub fn of(robot: &Robot) -> Self {
        let (tree, placed) = (robot.tree(), Kinematics::new(robot.tree(), robot.start_pose()));
        let (mut body, mut table) = (Bounds::about(Vec3::zeros(), 0.0), None);
        let mut hands = vec![0.0_f64; robot.limbs().len()];
        for shape in &tree.shapes {
            let convex = shape.convex.moved(placed.frame(shape.link));
            match (&shape.part, robot.limb_of(shape.link)) {
                (Part::Table, _) => table = Some(-convex.extent(-Vec3::y())),
                (_, None) => body = body.union(shape.convex.bounds(placed.frame(shape.link))),
                // A gripper may go on beyond the point that is taken for the hand.
                (_, Some(limb)) => {
                    let [.., elbow, hand] = robot.limbs()[limb].points[..] else { continue };
                    let [from, to] = [elbow, hand].map(|point| placed.point(point));
                    if let Some(along) = (to - from).try_normalize(1e-9)
                        && tree.is_below(shape.link, elbow.link)
                    {
                        hands[limb] = hands[limb].max(convex.extent(along) - to.dot(&along));
                    }
                }
            }
        }
        let mut all = body;
        for (limb, hand) in robot.limbs().iter().zip(hands) {
            let mut reached = Bounds::about(limb.root, limb.reach() + hand);
            // An arm that follows a hand keeps its fingers in its workspace, and its wrist above them.
            if let Some(arm) = robot
                .desk_arms()
                .iter()
                .find(|arm| arm.motors.iter().any(|motor| limb.motors.contains(motor)))
            {
                reached = arm.workspace().union(Bounds::about(limb.root, 0.0));
                reached.min.y -= 0.3 * arm.reach;
            }
            reached.max.y = reached.max.y.min(table.unwrap_or(f64::INFINITY));
            all = all.union(reached);
        }
        // A table that arms work on lies under all of that work.
        let is_worked_on =
            robot.desk_arms().iter().any(|arm| table.is_some_and(|top| top - arm.base.y < 0.01));
        let (middle, size) = (if is_worked_on { all } else { body }.middle(), all.size());
        // A bare trunk is on a pole, which keeps the limbs off the floor.
        let trunk = tree.shapes.iter().find(|shape| shape.part == Part::Trunk);
        let pole = trunk.map(|trunk| all.max.y + 1.5 * trunk.convex.radius());
        let foot = Vec3::new(middle.x, table.or(pole).unwrap_or(body.max.y), middle.z);
        let share = if is_worked_on { 0.42 } else { 0.25 };
        let least = if table.is_some() { share * size.x } else { 0.0 };
        let foot_radius = (0.6 * body.size().xz().max()).max(least);
        // Seen from a little above, the near edge of what it stands on is lower than its foot.
        all.max.y = all.max.y.max(foot.y + 0.25 * foot_radius);
        let width = if is_worked_on { size.xz().norm() } else { size.xz().max() };
        let span = vec2(width as f32 * 1.04, all.size().y as f32 * 1.1);
        Self { centre: all.middle(), span, foot, foot_radius }
    }
}
