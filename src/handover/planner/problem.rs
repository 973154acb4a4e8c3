//! A scene made ready for searching: the grid, each body's terrain, and the exchange points.

use super::arm::Arm;
use super::collision::Surroundings;
use super::grid::{Cell, Grid, Zone};
use super::paths::Separation;
use super::postures::{DISTANCES, LEVELS};
use super::spots::{self, Spot, Spots};
use super::terrain::Terrain;
use crate::handover::geometry::{Block, Rect, Vec2, bearing, wrap};
use crate::handover::scene::Scene;

/// A seat hinders the arm up to this share of the sitter's height. What is higher is its back.
const ARMREST: f64 = 0.42;

/// Where a body ends up.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub at: Vec2,
    /// `None` for a body that stays at its start.
    pub cell: Option<Cell>,
}

pub struct Problem<'a> {
    pub scene: &'a Scene,
    pub blocks: Vec<Block>,
    pub grid: Grid,
    pub human: Terrain,
    pub robot: Terrain,
    pub separation: Separation,
    standing: Spots,
    seated: Option<Spots>,
}

impl<'a> Problem<'a> {
    pub fn new(scene: &'a Scene) -> Problem<'a> {
        let (blocks, grid) = (scene.blocks(), Grid::of(scene));
        let body = |at: Vec2, width: f64| Zone { core: Rect::between(at, at), radius: width / 2.0 };
        let person = body(scene.human.pose.at, scene.human.width);
        let base = body(scene.robot.pose.at, scene.robot.width);
        let human = Terrain::new(grid, &blocks, person.core.min, person.radius, base);
        let mut robot = Terrain::new(grid, &blocks, base.core.min, base.radius, person);
        robot.avoid_back(scene.human.pose, scene.costs.behind);
        let at_start = (human.start - robot.start).norm();
        let separation = Separation::new(person.radius + base.radius, at_start);
        let standing = Spots::new(scene, true);
        let seated = (!scene.human.standing).then(|| Spots::new(scene, false));
        Problem { scene, blocks, grid, human, robot, separation, standing, seated }
    }

    pub fn human_start(&self) -> Place {
        Place { at: self.human.start, cell: None }
    }

    pub fn place(&self, cell: Cell) -> Place {
        Place { at: self.grid.centre(cell), cell: Some(cell) }
    }

    /// The exchange points of the person once they are there.
    pub fn spots(&self, place: Place) -> &Spots {
        self.seated.as_ref().filter(|_| place.cell.is_none()).unwrap_or(&self.standing)
    }

    pub fn standing_spots(&self) -> &Spots {
        &self.standing
    }

    /// The furthest that the person takes the object from their axis.
    pub fn human_reach(&self) -> f64 {
        DISTANCES[DISTANCES.len() - 1] * self.scene.human.height
    }

    pub fn around_human(&self, blocks: &[Block], at: Vec2) -> Surroundings {
        Surroundings::new(blocks, at, self.human_reach(), ARMREST * self.scene.human.height)
    }

    pub fn around_robot(&self, blocks: &[Block], at: Vec2) -> Surroundings {
        Surroundings::new(blocks, at, self.scene.robot.reach, f64::INFINITY)
    }

    /// Where the robot might hold the object from for a person `at` a place, with the awkwardness.
    /// Besides its start, only the cells that are `worth` a look.
    pub fn robot_places(
        &self,
        at: Vec2,
        spot: &Spot,
        worth: impl Fn(Cell) -> bool,
    ) -> impl Iterator<Item = (Place, f64)> {
        let robot = &self.scene.robot;
        let arm = at + spot.offset - robot.pose.at;
        let unmoved = (arm.norm() <= robot.reach).then(|| {
            let expected =
                if robot.is_mobile() { bearing(-spot.offset) } else { robot.pose.heading };
            let angle = wrap(bearing(arm) - expected);
            (Place { at: robot.pose.at, cell: None }, spots::awkwardness(robot, arm.norm(), angle))
        });
        let [column, row] = self.grid.indices(at);
        let moved = spot.stances.iter().filter_map(move |stance| {
            let cell = self.grid.cell([column + stance.steps[0], row + stance.steps[1]])?;
            worth(cell).then(|| (self.place(cell), stance.awkwardness))
        });
        unmoved.into_iter().chain(moved)
    }

    /// The robot's arm at each level above `object`, from a base `at` a place. It is `None` where
    /// that is out of reach, hindered, or below `lowest`.
    pub fn robot_arms(
        &self,
        blocks: &[Block],
        at: Vec2,
        object: Vec2,
        levels: [f64; LEVELS],
        lowest: f64,
    ) -> [Option<Arm>; LEVELS] {
        let robot = &self.scene.robot;
        let is_in_sweep = robot.is_mobile()
            || wrap(bearing(object - at) - robot.pose.heading).abs() <= robot.sweep;
        if !is_in_sweep || (object - at).norm() < spots::least_reach(robot) {
            return [None; LEVELS];
        }
        let around = self.around_robot(blocks, at);
        let lowest = lowest.max(around.lowest_pass(object));
        levels.map(|z| if z < lowest { None } else { around.robot_arm(robot, object.push(z)) })
    }
}
