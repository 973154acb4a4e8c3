//! Lower bounds on the robot's drive, which let the search pass over most of the room unseen.

use super::collision::CLEARANCE;
use super::field::DistanceField;
use super::grid::{Cell, Grid, Zone};
use super::postures::LEVELS;
use super::problem::PlanningProblem;

/// Metres by cell, infinite where no exchange can be.
pub struct Bounds {
    to_object: Vec<f32>,
    to_person: Vec<f32>,
}

impl Bounds {
    pub fn new(problem: &PlanningProblem, drives: &DistanceField) -> Self {
        let (grid, robot) = (&problem.grid, &problem.scene.robot);
        // Every cell that the object crosses is open, or the crossing would lack its clearance.
        let top = problem.standing.levels[LEVELS - 1];
        let walls = problem.blocks.iter().filter(|block| block.height + CLEARANCE > top);
        let margin = CLEARANCE - grid.step / 2.0 - 1e-6;
        let open = grid
            .outside(walls.map(|wall| Zone { core: wall.footprint.grown(margin), radius: 0.0 }));
        let floor: Vec<_> =
            open.iter().map(|&open| if open { 0.0 } else { f32::INFINITY }).collect();

        let rounded_down = |metres: f64| (metres as f32).next_down().max(0.0);
        let mut to_object: Vec<_> = (0..grid.len())
            .map(|cell| drives.distance(&problem.robot, cell).map_or(f32::INFINITY, rounded_down))
            .collect();
        if robot.is_mobile() {
            minimum_filter(&mut to_object, grid, &floor, robot.reach);
        }
        for cell in grid.cells_around(robot.pose.at, robot.reach + grid.step) {
            to_object[cell] = 0.0;
        }
        let mut to_person = to_object.clone();
        minimum_filter(&mut to_person, grid, &floor, problem.human_reach());
        Self { to_object, to_person }
    }

    /// The least that the robot drives to hold the object above a cell.
    pub fn to_object(&self, cell: Cell) -> Option<f64> {
        Some(f64::from(self.to_object[cell])).filter(|metres| metres.is_finite())
    }

    /// The least that it drives to serve a person who has walked to a cell.
    pub fn to_person(&self, cell: Cell) -> Option<f64> {
        Some(f64::from(self.to_person[cell])).filter(|metres| metres.is_finite())
    }
}

/// Gives each cell the least value within `reach` along both axes, not looking through the cells
/// whose `floor` is infinite.
fn minimum_filter(values: &mut [f32], grid: &Grid, floor: &[f32], reach: f64) {
    // Unlike `f32::min`, these compile to one vector instruction.
    let least = |a: f32, b: f32| if a < b { a } else { b };
    let most = |a: f32, b: f32| if a > b { a } else { b };
    let width = grid.columns;
    let along_row = |row: &[f32], out: &mut [f32]| {
        let [left, middle, right] = [0, 1, 2].map(|first| &row[first..first + width - 2]);
        let out = &mut out[1..width - 1];
        for index in 0..width - 2 {
            out[index] = least(least(left[index], middle[index]), right[index]);
        }
    };
    let mut rows = [(); 3].map(|()| vec![f32::INFINITY; width]);
    for _ in 0..(reach / grid.step).ceil() as usize + 2 {
        along_row(&values[..width], &mut rows[1]);
        along_row(&values[width..], &mut rows[2]);
        for first in (width..grid.len() - width).step_by(width) {
            rows.rotate_left(1);
            along_row(&values[first + width..], &mut rows[2]);
            let [below, middle, above] = [0, 1, 2].map(|row| &rows[row][..width]);
            let (out, floor) = (&mut values[first..first + width], &floor[first..first + width]);
            for index in 0..width {
                let near = least(least(below[index], middle[index]), above[index]);
                out[index] = most(near, floor[index]);
            }
        }
    }
}
