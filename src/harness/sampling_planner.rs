//! The paper's own online algorithm (3.4.2), which the tests and the benchmark compare with.
//!
//! It shares the planner's grid, exchange points and costs, but not its fields or its search.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::geometry::floor::{Pose2d, Vec2, wrap};
use crate::handover::planner::collision;
use crate::handover::planner::cost::{self, CostShare};
use crate::handover::planner::navigation::{NavigationMap, PathCost, UNITS};
use crate::handover::planner::postures::{DIRECTION_STEP, DIRECTIONS};
use crate::handover::planner::problem::{Place, PlanningProblem};
use crate::handover::scene::Scene;

/// The least cost found at the person's own pose and at so many random ones.
pub fn sampled_cost(scene: &Scene, samples: usize, seed: u64) -> Option<f64> {
    let problem = PlanningProblem::new(scene);
    let mut random = fastrand::Rng::with_seed(seed);
    let poses = (0..samples)
        .map(|_| (random.usize(..problem.grid.len()), random.i32(0..DIRECTIONS)))
        .filter(|&(cell, _)| problem.human.is_free(cell))
        .map(|(cell, turn)| (problem.place(cell), f64::from(turn) * DIRECTION_STEP))
        .filter(|(place, _)| (place.at - scene.human.pose.at).norm() > 1e-9);
    (poses.chain([(problem.human_start(), 0.0)]))
        .filter_map(|(place, turn)| cost_at(&problem, place, scene.human.pose.heading + turn))
        .min_by(f64::total_cmp)
}

fn cost_at(problem: &PlanningProblem, human: Place, heading: f64) -> Option<f64> {
    let scene = problem.scene;
    let (take, robot, awkwardness) = first_free_configuration(problem, human, heading)?;
    let (walked, walk) = a_star(&problem.human, human)?;
    let (driven, drive) = a_star(&problem.robot, robot)?;
    let person = cost::walk(scene, walked).then(take);
    let score = cost::score(scene, person, cost::drive(scene, driven, awkwardness));
    problem.separation.holds(&drive, &walk).then_some(score.cost)
}

fn first_free_configuration(
    problem: &PlanningProblem,
    human: Place,
    heading: f64,
) -> Option<(CostShare, Place, f64)> {
    let (spots, blocks) = (problem.spots(human), &problem.blocks);
    let mut takes: Vec<_> = (spots.spots.iter())
        .flat_map(|spot| spot.takes.iter().map(move |take| (spot, take)))
        .filter(|(_, take)| wrap(take.heading - heading).abs() < 1e-6)
        .collect();
    takes.sort_by_key(|(_, take)| take.grasp);
    let (pose, around) = (Pose2d { at: human.at, heading }, problem.around_human(blocks, human.at));
    takes.into_iter().find_map(|(spot, take)| {
        let grasp = &spots.grasps[take.grasp];
        let posture = Some(grasp.posture.placed(pose)).filter(|it| around.admit_person(it))?;
        let object = human.at + spot.offset;
        let lowest = around.lowest_pass(object);
        let mut places = problem.robot_places(human.at, spot, |cell| problem.robot.is_free(cell));
        let (robot, awkwardness) = places.find(|(robot, _)| {
            problem.robot_arms(blocks, robot.at, object, spots.levels, lowest)[grasp.level]
                .is_some_and(|arm| collision::fit_together(problem.scene, pose, &posture, &arm))
        })?;
        Some((take.share, robot, awkwardness))
    })
}

/// The length of the best path to a place, and the path.
fn a_star(map: &NavigationMap, place: Place) -> Option<(f64, Vec<Vec2>)> {
    let Some(goal) = place.cell else { return Some((0.0, vec![map.start])) };
    let grid = &map.grid;
    let estimate = |cell, way: PathCost| {
        let left = (grid.centre(cell) - place.at).norm() / grid.step * f64::from(UNITS);
        Reverse((way.weight() + left as u32, way, cell))
    };
    let mut known = vec![(PathCost::NONE, None); grid.len()];
    let mut open = BinaryHeap::new();
    for (cell, way) in map.entrances() {
        known[cell] = (way, None);
        open.push(estimate(cell, way));
    }
    while let Some(Reverse((_, way, cell))) = open.pop() {
        if cell == goal {
            let cells = std::iter::successors(Some(goal), |&cell| known[cell].1);
            let mut path: Vec<_> = cells.map(|cell| grid.centre(cell)).collect();
            path.push(map.start);
            path.reverse();
            return Some((map.metres(way), path));
        }
        if way > known[cell].0 {
            continue;
        }
        for (next, step) in map.neighbours(cell) {
            if way.then(step) < known[next].0 {
                known[next] = (way.then(step), Some(cell));
                open.push(estimate(next, way.then(step)));
            }
        }
    }
    None
}
