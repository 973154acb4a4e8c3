//! Keeping two paths apart, and taking the grid's zigzags out of them.

use super::navigation::{NavigationMap, PASSING_GAP};
use crate::geometry::distance_to_segment;
use crate::geometry::floor::Vec2;

/// The least distance that the bodies' centres keep.
#[derive(Clone, Copy, Debug)]
pub struct Separation(f64);

impl Separation {
    /// For bodies that touch at the distance `touching`. If they start nearer, they get no nearer.
    pub fn new(touching: f64, at_start: f64) -> Self {
        Self((touching + PASSING_GAP / 2.0).min(at_start - 1e-6))
    }

    /// Whether no point of one path is too near any of the other, so that timing cannot matter.
    pub fn holds(self, path: &[Vec2], other: &[Vec2]) -> bool {
        let room_at = |point: Vec2| {
            let legs = other.windows(2).map(|leg| distance_to_segment(point, leg[0], leg[1]));
            legs.fold((point - other[0]).norm(), f64::min) - self.0
        };
        // From the goal, where a clash is likeliest. The room found at one point is a stretch that
        // needs no look, and the least stride is covered by half the passing gap.
        let mut skip = 0.0;
        for leg in path.windows(2).rev() {
            let length = (leg[0] - leg[1]).norm();
            while skip < length {
                let room = room_at(leg[1].lerp(&leg[0], skip / length));
                if room < 0.0 {
                    return false;
                }
                skip += room.max(PASSING_GAP);
            }
            skip -= length;
        }
        room_at(path[0]) >= 0.0
    }
}

/// Path shortcutting: replaces runs of steps by straight lines that are clear, apart from `other`
/// and no heavier.
pub fn straighten(
    path: &[Vec2],
    map: &NavigationMap,
    other: &[Vec2],
    apart: Separation,
) -> Vec<Vec2> {
    let mut weights = vec![0.0];
    for leg in path.windows(2) {
        weights.push(weights[weights.len() - 1] + map.weigh(leg[0], leg[1]));
    }
    let is_shortcut = |from: usize, to: usize| {
        map.is_clear(path[from], path[to])
            && map.weigh(path[from], path[to]) <= weights[to] - weights[from] + 1e-9
            && apart.holds(&[path[from], path[to]], other)
    };
    let mut straight = vec![path[0]];
    let mut from = 0;
    while from + 1 < path.len() {
        // Halving strides finds a far point in few tries.
        let mut to = from + 1;
        let mut stride = path.len() - 1 - to;
        while stride > 0 {
            if to + stride < path.len() && is_shortcut(from, to + stride) {
                to += stride;
            } else {
                stride /= 2;
            }
        }
        straight.push(path[to]);
        from = to;
    }
    straight
}
