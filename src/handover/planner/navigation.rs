//! Where one body may go, and what each step costs it: a 16-connected costmap, with the obstacles
//! inflated by the body's radius.

use super::grid::{Cell, Grid, Zone};
use crate::geometry::floor::{Cuboid, Pose2d, Rect, Vec2, direction};

/// Lengths are whole numbers, this many to a cell's side, so that sums are exact in any order.
pub const UNITS: u32 = 200;
/// With knight's moves, a path is at most 3% longer than the straight line.
const MOVES: [[isize; 2]; 8] = [[1, 0], [0, 1], [1, 1], [1, -1], [2, 1], [2, -1], [1, 2], [1, -2]];
/// A cell's penalty multiplies the length of a step into it. This one leaves it as it is.
const PLAIN: u8 = 16;
/// How many times its length a step right at the person's back counts for.
const PENALTY_AT_BACK: f64 = 12.0;
/// How far a body may squeeze along furniture that it starts against.
const SQUEEZE: f64 = 2.0;
/// Kept between the two bodies, beyond their widths, as they move.
pub const PASSING_GAP: f64 = 0.02;

/// A path's weight, which counts penalties, in the high half, and its length in the low half. So
/// the lighter is the better, and of two as light the shorter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct PathCost(u64);

impl PathCost {
    pub const NONE: Self = Self(u64::MAX);

    fn new(weight: u32, length: u32) -> Self {
        Self(u64::from(weight) << 32 | u64::from(length))
    }

    pub fn weight(self) -> u32 {
        (self.0 >> 32) as u32
    }

    pub fn then(self, more: Self) -> Self {
        Self(self.0.saturating_add(more.0))
    }
}

pub struct NavigationMap {
    pub grid: Grid,
    pub start: Vec2,
    /// What the body's centre stays out of.
    zones: Vec<Zone>,
    /// 0 where the body does not fit.
    penalties: Vec<u8>,
    moves: [(isize, u32); 16],
}

impl NavigationMap {
    /// For a body of that radius, which must also keep clear of where the `other` starts.
    pub fn new(grid: Grid, blocks: &[Cuboid], start: Vec2, radius: f64, other: Zone) -> Self {
        let other = Zone { radius: other.radius + radius + PASSING_GAP, ..other };
        let zones = blocks.iter().map(|block| Zone { core: block.footprint, radius });
        let zones: Vec<_> = zones.chain([other]).collect();
        // Widened so that the longest step between two free cells cannot cut a corner.
        let half_step = grid.step * 5_f64.sqrt() / 2.0;
        let widened =
            zones.iter().map(|zone| Zone { radius: zone.radius.hypot(half_step), ..*zone });
        let penalties =
            grid.outside(widened).into_iter().map(|free| u8::from(free) * PLAIN).collect();
        let moves = std::array::from_fn(|index| {
            let [x, y] = MOVES[index / 2].map(|steps| if index % 2 == 0 { steps } else { -steps });
            let length = (x as f64).hypot(y as f64) * f64::from(UNITS);
            (y * grid.columns as isize + x, length.ceil() as u32)
        });
        Self { grid, start, zones, penalties, moves }
    }

    /// Penalises the floor behind a person. That fades with distance and towards their front.
    pub fn avoid_back(&mut self, person: Pose2d, radius: f64) {
        for cell in self.grid.cells_around(person.at, radius) {
            if self.is_free(cell) {
                let offset = self.grid.centre(cell) - person.at;
                let ahead = offset.normalize().dot(&direction(person.heading));
                let closeness =
                    (1.0 - offset.norm() / radius) * (1.0 - 2.0 * ahead).clamp(0.0, 1.0);
                self.penalties[cell] =
                    (f64::from(PLAIN) * (1.0 + (PENALTY_AT_BACK - 1.0) * closeness)) as u8;
            }
        }
    }

    pub fn is_free(&self, cell: Cell) -> bool {
        self.penalties[cell] != 0
    }

    pub fn metres(&self, way: PathCost) -> f64 {
        f64::from(way.0 as u32) * (self.grid.step / f64::from(UNITS))
    }

    /// The free cells one move from a free cell.
    pub fn neighbours(&self, cell: Cell) -> impl Iterator<Item = (Cell, PathCost)> {
        self.moves.iter().filter_map(move |&(offset, length)| {
            let next = cell.wrapping_add_signed(offset);
            self.is_free(next).then(|| (next, self.step_into(next, length)))
        })
    }

    /// The cells one move from a free cell, with the step from each into it.
    pub fn arrivals(&self, cell: Cell) -> impl Iterator<Item = (Cell, PathCost)> {
        let arrival = move |&(offset, length)| {
            (cell.wrapping_add_signed(offset), self.step_into(cell, length))
        };
        self.moves.iter().map(arrival)
    }

    fn step_into(&self, cell: Cell, length: u32) -> PathCost {
        PathCost::new(length * u32::from(self.penalties[cell]) / u32::from(PLAIN), length)
    }

    /// The free cells that the body can enter straight from its start.
    ///
    /// It may start nearer to furniture than its width allows, or on a seat. It then leaves by any
    /// line that takes it no nearer, and such a squeeze counts double, so that it stays short.
    pub fn entrances(&self) -> Vec<(Cell, PathCost)> {
        let (grid, start) = (&self.grid, self.start);
        let close = 1.5 * grid.step;
        let is_cramped = grid.cells_around(start, close).any(|cell| !self.is_free(cell));
        let range = if is_cramped { SQUEEZE } else { close };
        let zones: Vec<_> = (self.zones.iter())
            .filter(|zone| !zone.core.surrounds(start))
            .map(|zone| (zone, zone.core.gap(start).norm()))
            .filter(|(zone, gap)| *gap < range + zone.radius)
            .collect();
        let is_open = |to: Vec2| {
            zones.iter().all(|(zone, gap)| {
                zone.core.crossing(start, to).is_none()
                    && zone.core.distance_to_segment(start, to) >= zone.radius.min(*gap) - 1e-9
            })
        };
        let is_edge = |cell: Cell| {
            [cell - 1, cell + 1, cell - grid.columns, cell + grid.columns]
                .into_iter()
                .any(|next| !self.is_free(next))
        };
        let entrance = |cell: Cell| {
            let to = grid.centre(cell);
            let distance = (to - start).norm();
            ((distance <= close || is_edge(cell)) && is_open(to)).then(|| {
                let units = |metres: f64| (metres / grid.step * f64::from(UNITS) - 1e-6).ceil();
                let weight = self.weigh(start, to) * if distance > close { 2.0 } else { 1.0 };
                (cell, PathCost::new(units(weight) as u32, units(distance) as u32))
            })
        };
        let free = grid.cells_around(start, range).filter(|&cell| self.is_free(cell));
        free.filter_map(entrance).collect()
    }

    /// Whether the body fits all along a straight line.
    pub fn is_clear(&self, from: Vec2, to: Vec2) -> bool {
        let bounds = Rect::between(from, to);
        (self.zones.iter())
            .filter(|zone| zone.core.grown(zone.radius).overlaps(&bounds))
            .all(|zone| zone.core.distance_to_segment(from, to) >= zone.radius)
    }

    /// A straight line's length in metres, with the penalties along it.
    pub fn weigh(&self, from: Vec2, to: Vec2) -> f64 {
        let length = (to - from).norm();
        let samples = (length / self.grid.step).ceil().max(1.0);
        let penalties = (0..samples as usize).map(|sample| {
            let cell = self.grid.cell_at(from.lerp(&to, (sample as f64 + 0.5) / samples));
            f64::from(cell.map_or(PLAIN, |cell| self.penalties[cell].max(PLAIN)))
        });
        length * penalties.sum::<f64>() / samples / f64::from(PLAIN)
    }
}
