//! The floor cut into square cells.

use crate::geometry::floor::{Rect, Vec2};
use crate::handover::scene::Scene;

/// Rows and columns beyond each wall, so that a step from inside the room never leaves the grid.
const BORDER: f64 = 3.0;

/// Counts cells row by row.
pub type Cell = usize;

/// An offset, to the nearest whole columns and rows.
pub fn steps(offset: Vec2, step: f64) -> [isize; 2] {
    [offset.x, offset.y].map(|metres| (metres / step).round() as isize)
}

/// All the points nearer than `radius` to a rectangle.
#[derive(Clone, Copy, Debug)]
pub struct Zone {
    pub core: Rect,
    pub radius: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Grid {
    /// The centre of cell 0.
    origin: Vec2,
    pub step: f64,
    pub columns: usize,
    pub rows: usize,
}

impl Grid {
    /// Laid so that the person starts at a cell's centre, and staying is exactly that.
    pub fn of(scene: &Scene) -> Self {
        let step = scene.cell;
        let origin = scene.human.pose.at.map(|start| start.rem_euclid(step) - BORDER * step);
        let count = (scene.size - origin).map(|span| (span / step + BORDER) as usize + 1);
        Self { origin, step, columns: count.x, rows: count.y }
    }

    pub fn len(&self) -> usize {
        self.columns * self.rows
    }

    pub fn centre(&self, cell: Cell) -> Vec2 {
        let [column, row] = [cell % self.columns, cell / self.columns];
        self.origin + Vec2::new(column as f64, row as f64) * self.step
    }

    /// The column and row nearest to a point.
    pub fn indices(&self, point: Vec2) -> [isize; 2] {
        steps(point - self.origin, self.step)
    }

    pub fn cell_at(&self, point: Vec2) -> Option<Cell> {
        self.cell(self.indices(point))
    }

    /// The cell so many columns and rows from cell 0.
    pub fn cell(&self, [column, row]: [isize; 2]) -> Option<Cell> {
        let (column, row) = (column.cast_unsigned(), row.cast_unsigned());
        (column < self.columns && row < self.rows).then(|| row * self.columns + column)
    }

    /// The columns (axis 0) or rows (axis 1) whose centres lie between two coordinates.
    fn span(&self, axis: usize, from: f64, to: f64) -> std::ops::Range<usize> {
        let count = [self.columns, self.rows][axis];
        let index = |value: f64| (value - self.origin[axis]) / self.step;
        (index(from).ceil() as usize).min(count)..((index(to).floor() + 1.0) as usize).min(count)
    }

    /// The cells whose centres are within `radius` of a point.
    pub fn cells_around(&self, point: Vec2, radius: f64) -> impl Iterator<Item = Cell> {
        let columns = self.span(0, point.x - radius, point.x + radius);
        self.span(1, point.y - radius, point.y + radius)
            .flat_map(move |row| columns.clone().map(move |column| row * self.columns + column))
            .filter(move |&cell| (self.centre(cell) - point).norm() <= radius)
    }

    /// For each cell, whether its centre is outside every zone.
    pub fn outside(&self, zones: impl Iterator<Item = Zone>) -> Vec<bool> {
        // A difference array: only the ends of each row's run are marked, however wide it is.
        let mut changes = vec![0_i32; self.len() + 1];
        for Zone { core, radius } in zones {
            for row in self.span(1, core.min.y - radius, core.max.y + radius) {
                let first = row * self.columns;
                let gap = core.gap(self.centre(first)).y;
                let margin = (radius * radius - gap * gap).max(0.0).sqrt();
                let run = self.span(0, core.min.x - margin, core.max.x + margin);
                if !run.is_empty() {
                    changes[first + run.start] += 1;
                    changes[first + run.end] -= 1;
                }
            }
        }
        let mut depth = 0;
        let is_outside = |change: &i32| {
            depth += change;
            depth == 0
        };
        changes[..self.len()].iter().map(is_outside).collect()
    }
}
