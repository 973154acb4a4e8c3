//! The online half: the best exchange over every cell, by branch and bound.

use std::cell::{LazyCell, OnceCell};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use super::arm::TwoLinkArm;
use super::bounds::Bounds;
use super::collision::{self, CLEARANCE};
use super::cost::{self, CostShare, Score};
use super::field::DistanceField;
use super::grid::Cell;
use super::postures::{LEVELS, Posture};
use super::problem::{Place, PlanningProblem};
use crate::geometry::floor::{Cuboid, Pose2d, Rect, Vec2};

#[derive(Clone, Copy, Debug)]
pub struct Exchange {
    pub score: Score,
    pub human: Place,
    pub heading: f64,
    pub posture: Posture,
    pub robot: Place,
    pub arm: TwoLinkArm,
}

pub struct BranchAndBound<'a> {
    pub problem: &'a PlanningProblem<'a>,
    pub walks: DistanceField,
    pub drives: DistanceField,
    bounds: Bounds,
    least_take: CostShare,
    /// For each square metre, the blocks that an exchange with a person there could touch.
    nearby: Vec<OnceCell<Vec<Cuboid>>>,
}

impl<'a> BranchAndBound<'a> {
    pub fn new(problem: &'a PlanningProblem<'a>) -> Self {
        let scene = problem.scene;
        let walks = DistanceField::dijkstra(&problem.human, true);
        let drives = DistanceField::dijkstra(&problem.robot, scene.robot.is_mobile());
        let bounds = Bounds::new(problem, &drives);
        let takes = problem.standing.spots.iter().map(|spot| spot.takes[0].share);
        let least_take = takes.reduce(CostShare::least).unwrap_or_default();
        let squares = (scene.size.x as usize + 1) * (scene.size.y as usize + 1);
        let nearby = vec![OnceCell::new(); squares];
        BranchAndBound { problem, walks, drives, bounds, least_take, nearby }
    }

    pub fn best(&self) -> Option<Exchange> {
        let problem = self.problem;
        let mut best = self.best_at(problem.human_start(), Score::WORST);
        let to_beat = |best: &Option<Exchange>| best.map_or(Score::WORST, |best| best.score);
        // Two who fit together nowhere would otherwise be tried at every cell of the room.
        let (robot, may_drive) = (&problem.scene.robot, problem.fits_on_open_floor());
        let range = robot.reach + problem.human_reach();
        let is_worth =
            |cell: &Cell| may_drive || (problem.grid.centre(*cell) - robot.pose.at).norm() <= range;
        // The bits of a float that is not negative are in the same order as its values.
        let mut promising: BinaryHeap<_> = (0..problem.grid.len())
            .filter(is_worth)
            .filter_map(|cell| Some((self.bound(cell)?, cell)))
            .filter(|(bound, _)| *bound < to_beat(&best))
            .map(|(bound, cell)| Reverse((bound.cost.to_bits(), cell)))
            .collect();
        while let Some(Reverse((bound, cell))) = promising.pop() {
            if f64::from_bits(bound) > to_beat(&best).cost {
                break;
            }
            best = self.best_at(problem.place(cell), to_beat(&best)).or(best);
        }
        best
    }

    /// No exchange with a person who has walked to this cell scores better.
    fn bound(&self, cell: Cell) -> Option<Score> {
        let scene = self.problem.scene;
        let metres = self.walks.distance(&self.problem.human, cell).filter(|&walk| walk > 0.0)?;
        let drive = cost::drive(scene, self.bounds.to_person(cell)?, 0.0);
        Some(cost::score(scene, cost::walk(scene, metres).then(self.least_take), drive))
    }

    /// The best exchange with the person at one place, if it scores better than `to_beat`.
    pub fn best_at(&self, human: Place, to_beat: Score) -> Option<Exchange> {
        self.best_given(human, to_beat, |cell| self.bounds.to_object(cell))
    }

    /// `least_drive` bounds the robot's drive for the object to be above a cell.
    pub fn best_given(
        &self,
        human: Place,
        mut to_beat: Score,
        least_drive: impl Fn(Cell) -> Option<f64>,
    ) -> Option<Exchange> {
        let (problem, scene) = (self.problem, self.problem.scene);
        let walked = human.cell.map_or(Some(0.0), |cell| self.walks.distance(&problem.human, cell));
        let walk = cost::walk(scene, walked?);
        let score = |take: CostShare, drive: CostShare| cost::score(scene, walk.then(take), drive);
        let spots = problem.spots(human);
        let blocks = LazyCell::new(|| self.blocks_near(human.at));
        let around = LazyCell::new(|| problem.around_human(&blocks, human.at));
        let path = LazyCell::new(|| self.walks.path(&problem.human, human.cell));
        let driven = |cell| self.drives.distance(&problem.robot, cell);
        let [column, row] = problem.grid.indices(human.at);
        let mut paths_are_apart = HashMap::new();
        let mut best = None;

        for spot in &spots.spots {
            let (object, easiest) = (human.at + spot.offset, spot.takes[0].share);
            let longest = cost::longest_drive(scene, walk.then(easiest), to_beat);
            let under = problem.grid.cell([column + spot.steps[0], row + spot.steps[1]]);
            let is_hopeful = |least| {
                least <= longest && score(easiest, cost::drive(scene, least, 0.0)) < to_beat
            };
            if !under.and_then(&least_drive).is_some_and(is_hopeful) {
                continue;
            }
            let lowest = LazyCell::new(|| around.lowest_pass(object));
            let postures = LazyCell::new(|| vec![OnceCell::new(); spot.takes.len()]);
            let is_in_time = |cell| driven(cell).is_some_and(|metres| metres <= longest);
            for (robot, awkwardness) in problem.robot_places(human.at, spot, is_in_time) {
                let Some(metres) = robot.cell.map_or(Some(0.0), driven) else { continue };
                let drive = cost::drive(scene, metres, awkwardness);
                if score(easiest, drive) >= to_beat
                    || paths_are_apart.get(&robot.cell) == Some(&false)
                {
                    continue;
                }
                if *lowest > spots.levels[LEVELS - 1] {
                    break;
                }
                let arms = problem.robot_arms(&blocks, robot.at, object, spots.levels, *lowest);
                let takes = spot.takes.iter().enumerate();
                let hopeful = takes
                    .filter_map(|(index, take)| {
                        Some((index, take, arms[spots.grasps[take.grasp].level]?))
                    })
                    .take_while(|(_, take, _)| score(take.share, drive) < to_beat);
                let exchange = { hopeful }.find_map(|(index, take, arm)| {
                    let pose = Pose2d { at: human.at, heading: take.heading };
                    let posture = (*postures[index].get_or_init(|| {
                        let posture = spots.grasps[take.grasp].posture.placed(pose);
                        around.admit_person(&posture).then_some(posture)
                    }))?;
                    let (score, heading) = (score(take.share, drive), take.heading);
                    let exchange = Exchange { score, human, heading, posture, robot, arm };
                    collision::fit_together(scene, pose, &posture, &arm).then_some(exchange)
                });
                let are_apart = || {
                    problem.separation.holds(&self.drives.path(&problem.robot, robot.cell), &path)
                };
                if let Some(exchange) = exchange
                    && *paths_are_apart.entry(robot.cell).or_insert_with(are_apart)
                {
                    to_beat = exchange.score;
                    best = Some(exchange);
                }
            }
        }
        best
    }

    fn blocks_near(&self, at: Vec2) -> &[Cuboid] {
        let (problem, scene) = (self.problem, self.problem.scene);
        let corner = at.inf(&scene.size).map(|metres| metres.floor().max(0.0));
        let square = corner.y as usize * (scene.size.x as usize + 1) + corner.x as usize;
        self.nearby[square].get_or_init(|| {
            // The robot's elbow may stick out sideways by half its reach.
            let range = problem.human_reach() + 1.5 * scene.robot.reach + CLEARANCE;
            let range = Rect::between(corner, corner.add_scalar(1.0)).grown(range);
            let near = problem.blocks.iter().filter(|block| block.footprint.overlaps(&range));
            near.copied().collect()
        })
    }
}
