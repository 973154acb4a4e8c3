//! Chooses where and how the robot hands the object over. `docs/handover.md` gives the method.
//!
//! `postures` ranks the exchange points around a person, and `spots` turns them to every heading.
//! `navigation` and `field` give each body's best path to every cell of the `grid`. `search` then
//! finds the exchange of least `cost` by branch and bound, and `paths` straightens its two paths.

mod arm;
mod bounds;
pub mod collision;
pub mod cost;
mod field;
mod grid;
pub mod navigation;
mod no_plan;
mod paths;
pub mod postures;
pub mod problem;
mod search;
mod spots;
#[cfg(test)]
mod tests;

pub use arm::TwoLinkArm;
pub use no_plan::NoPlan;
pub use postures::Posture;

use self::cost::Score;
use self::problem::PlanningProblem;
use self::search::BranchAndBound;
use super::scene::Scene;
use crate::geometry::floor::{Pose2d, Rect, Vec2, bearing, wrap};
use crate::skeleton::Vec3;

/// In the room's frame: x and y along the floor, z up.
#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    pub exchange: Vec3,
    /// Seconds until the person holds the object.
    pub time: f64,
    pub cost: f64,
    pub human: AgentPlan<Posture>,
    pub robot: AgentPlan<TwoLinkArm>,
}

/// What one of the two does.
#[derive(Clone, Debug, PartialEq)]
pub struct AgentPlan<P> {
    /// From the start to the goal; just the start for one who stays.
    pub path: Vec<Vec2>,
    pub goal: Pose2d,
    pub posture: P,
}

impl<P> AgentPlan<P> {
    pub fn distance(&self) -> f64 {
        self.path.windows(2).fold(0.0, |sum, leg| sum + (leg[1] - leg[0]).norm())
    }

    pub fn stays(&self) -> bool {
        self.path.len() == 1
    }
}

/// The best plan on the scene's grid. The same scene always gives the same plan.
pub fn plan(scene: &Scene) -> Result<Plan, NoPlan> {
    let problem = PlanningProblem::new(scene);
    let search = BranchAndBound::new(&problem);
    let best = search.best().ok_or_else(|| NoPlan::explain(&search))?;

    let walk = search.walks.path(&problem.human, best.human.cell);
    let drive = search.drives.path(&problem.robot, best.robot.cell);
    let walk = paths::straighten(&walk, &problem.human, &drive, problem.separation);
    let drive = paths::straighten(&drive, &problem.robot, &walk, problem.separation);
    let exchange = best.arm.hand;
    let facing = bearing(exchange.xy() - best.robot.at);
    let facing = if scene.robot.is_mobile() { facing } else { scene.robot.pose.heading };
    let goal = |at, heading| Pose2d { at, heading: wrap(heading) };
    let (posture, Score { time, cost, .. }) = (best.posture, best.score);
    let human = AgentPlan { path: walk, goal: goal(best.human.at, best.heading), posture };
    let robot = AgentPlan { path: drive, goal: goal(best.robot.at, facing), posture: best.arm };
    Ok(Plan { exchange, time, cost, human, robot })
}

/// The cost of the best plan that brings the person to the middle of each of about `tiles` squares.
/// Squares without a plan are left out.
pub fn cost_map(scene: &Scene, tiles: usize) -> Vec<(Rect, f64)> {
    let problem = PlanningProblem::new(scene);
    let (search, grid) = (BranchAndBound::new(&problem), problem.grid);
    let stride = (grid.len() as f64 / tiles as f64).sqrt().ceil() as usize;
    let start = grid.cell_at(scene.human.pose.at).unwrap_or_default();
    let rows = (start / grid.columns % stride..grid.rows).step_by(stride);
    let columns = (start % grid.columns % stride..grid.columns).step_by(stride);
    rows.flat_map(|row| columns.clone().map(move |column| row * grid.columns + column))
        .filter_map(|cell| {
            let place = if cell == start { problem.human_start() } else { problem.place(cell) };
            let tile = Rect::between(place.at, place.at).grown(stride as f64 * grid.step / 2.0);
            Some((tile, search.best_at(place, Score::WORST)?.score.cost))
        })
        .collect()
}
