//! How far apart a pair of shapes is: by their bounding capsules (the broad phase), and by their
//! hulls only where those are near (the narrow phase).

use crate::geometry::{Capsule, Separation, place};
use crate::robot::kinematics::Kinematics;
use crate::robot::tree::{Pair, Part, Shape, Tree};
use crate::skeleton::Vec3;

/// Exact if the gap is below `exact_within`. Otherwise it may be that of the capsules around the
/// shapes, which is smaller but not below it.
pub fn separation(tree: &Tree, placed: &Kinematics, pair: &Pair, exact_within: f64) -> Separation {
    let (a, b) = pair.shapes;
    let [first, second] = [a, b].map(|shape| &tree.shapes[shape]);
    if first.part == Part::Table {
        let lowest = second.convex.outermost(placed.frame(second.link), Vec3::y());
        return above_table(first, placed, lowest, second.convex.radius()).reversed();
    }
    let bounds = [a, b].map(|shape| &placed.bounds()[shape]);
    let rough = widened(of_capsules(bounds, bounds[0].nearest_points(bounds[1])), pair.slack);
    if rough.gap >= exact_within || (first.convex.is_capsule() && second.convex.is_capsule()) {
        return rough;
    }
    let poses = [first, second].map(|shape| placed.frame(shape.link));
    widened(first.convex.separation(poses[0], &second.convex, poses[1]), pair.slack)
}

/// The separation of each moving shape's far end from the other shape. A link that lies along
/// another can swing its far end into it, while the gap at its `nearest` point stays the same.
pub fn far_ends(
    tree: &Tree,
    placed: &Kinematics,
    pair: &Pair,
    nearest: Separation,
    exact_within: f64,
) -> [Option<Separation>; 2] {
    let end = |own: usize, other: usize, nearest: Vec3| {
        let (shape, obstacle) = (&tree.shapes[own], &tree.shapes[other]);
        let (end, radius) =
            (place(placed.frame(shape.link), shape.convex.tip()), shape.convex.radius());
        let is_at_nearest = (end - nearest).norm() <= shape.convex.bound().radius - radius + 1e-9;
        if shape.link == pair.base || is_at_nearest {
            return None;
        }
        if obstacle.part == Part::Table {
            return Some(above_table(obstacle, placed, end, radius));
        }
        let (ball, bound) = (Capsule { start: end, end, radius }, &placed.bounds()[other]);
        let rough = widened(of_capsules([&ball, bound], (end, bound.nearest_to(end))), pair.slack);
        if rough.gap >= exact_within || obstacle.convex.is_capsule() {
            return Some(rough);
        }
        let exact = obstacle.convex.separation_from(placed.frame(obstacle.link), end);
        Some(widened(exact.reversed(), pair.slack - radius))
    };
    let (a, b) = pair.shapes;
    [end(a, b, nearest.points.0), end(b, a, nearest.points.1).map(Separation::reversed)]
}

/// The separation of a ball from the table, which is so wide that only its top counts.
fn above_table(table: &Shape, placed: &Kinematics, centre: Vec3, radius: f64) -> Separation {
    let top = table.convex.outermost(placed.frame(table.link), -Vec3::y()).y;
    let points = (centre, Vec3::new(centre.x, top, centre.z));
    Separation { gap: top - centre.y - radius, points, away: -Vec3::y() }
}

fn of_capsules([first, second]: [&Capsule; 2], points: (Vec3, Vec3)) -> Separation {
    let between = points.0 - points.1;
    let (gap, away) = (between.norm() - first.radius - second.radius, between.try_normalize(1e-9));
    Separation { gap, points, away: away.unwrap_or_default() }
}

fn widened(separation: Separation, by: f64) -> Separation {
    Separation { gap: separation.gap + by, ..separation }
}
