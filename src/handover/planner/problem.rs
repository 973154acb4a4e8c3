//! A scene made ready for searching: the grid, each body's map, and the exchange points.

use super::arm::TwoLinkArm;
use super::collision::{self, CollisionChecker};
use super::grid::{Cell, Grid, Zone};
use super::navigation::NavigationMap;
use super::paths::Separation;
use super::postures::{DISTANCES, LEVELS};
use super::spots::{self, Spot, Spots};
use crate::geometry::floor::{Cuboid, Pose2d, Rect, Vec2, bearing, wrap};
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

pub struct PlanningProblem<'a> {
    pub scene: &'a Scene,
    pub blocks: Vec<Cuboid>,
    pub grid: Grid,
    pub human: NavigationMap,
    pub robot: NavigationMap,
    pub separation: Separation,
    /// The exchange points of the person when they stand, and when they sit if they start so.
    pub standing: Spots,
    seated: Option<Spots>,
}

impl<'a> PlanningProblem<'a> {
    pub fn new(scene: &'a Scene) -> Self {
        let (blocks, grid) = (scene.blocks(), Grid::of(scene));
        let body = |at: Vec2, width: f64| Zone { core: Rect::between(at, at), radius: width / 2.0 };
        let person = body(scene.human.pose.at, scene.human.width);
        let base = body(scene.robot.pose.at, scene.robot.width);
        let human = NavigationMap::new(grid, &blocks, person.core.min, person.radius, base);
        let mut robot = NavigationMap::new(grid, &blocks, base.core.min, base.radius, person);
        robot.avoid_back(scene.human.pose, scene.costs.behind);
        let at_start = (human.start - robot.start).norm();
        let separation = Separation::new(person.radius + base.radius, at_start);
        let standing = Spots::new(scene, true);
        let seated = (!scene.human.standing).then(|| Spots::new(scene, false));
        PlanningProblem { scene, blocks, grid, human, robot, separation, standing, seated }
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

    /// The furthest that the person takes the object from their axis.
    pub fn human_reach(&self) -> f64 {
        DISTANCES[DISTANCES.len() - 1] * self.scene.human.height
    }

    pub fn around_human(&self, blocks: &[Cuboid], at: Vec2) -> CollisionChecker {
        CollisionChecker::new(blocks, at, self.human_reach(), ARMREST * self.scene.human.height)
    }

    /// Whether a robot that has driven could serve a standing person if nothing were in the way.
    pub fn fits_on_open_floor(&self) -> bool {
        let Spots { spots, grasps, levels } = &self.standing;
        let mut stances =
            spots.iter().flat_map(|spot| spot.stances.iter().map(move |stance| (spot, stance)));
        stances.any(|(spot, stance)| {
            let base = Vec2::new(stance.steps[0] as f64, stance.steps[1] as f64) * self.grid.step;
            let arms = self.robot_arms(&[], base, spot.offset, *levels, 0.0);
            spot.takes.iter().any(|take| {
                let grasp = &grasps[take.grasp];
                let pose = Pose2d { at: Vec2::zeros(), heading: take.heading };
                arms[grasp.level].is_some_and(|TwoLinkArm { shoulder, .. }| {
                    // Among obstacles the elbow may point another way, so the arm is left out.
                    let bare = TwoLinkArm { shoulder, elbow: shoulder, hand: shoulder };
                    collision::fit_together(self.scene, pose, &grasp.posture.placed(pose), &bare)
                })
            })
        })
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
            // A mobile robot is best opposite the person, and the person in front of a fixed one.
            let angle = wrap(if robot.is_mobile() {
                bearing(arm) - bearing(-spot.offset)
            } else {
                bearing(at - robot.pose.at) - robot.pose.heading
            });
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
        blocks: &[Cuboid],
        at: Vec2,
        object: Vec2,
        levels: [f64; LEVELS],
        lowest: f64,
    ) -> [Option<TwoLinkArm>; LEVELS] {
        let robot = &self.scene.robot;
        let is_in_sweep = robot.is_mobile()
            || wrap(bearing(object - at) - robot.pose.heading).abs() <= robot.sweep;
        if !is_in_sweep || (object - at).norm() < spots::least_reach(robot) {
            return [None; LEVELS];
        }
        let around = CollisionChecker::new(blocks, at, robot.reach, f64::INFINITY);
        let lowest = lowest.max(around.lowest_pass(object));
        levels.map(|z| if z < lowest { None } else { around.robot_arm(robot, object.push(z)) })
    }
}
