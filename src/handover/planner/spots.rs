//! The ranked exchange points, turned to every heading and grouped by where they lie on the floor.

use super::collision::ROBOT_STRETCH;
use super::cost::{self, CostShare};
use super::grid;
use super::postures::{self, DIRECTION_STEP, DIRECTIONS, DISTANCES, Grasp, LEVELS};
use crate::geometry::floor::{Vec2, direction, wrap};
use crate::handover::scene::{Scene, SceneRobot};

/// The robot may stand this far round the object from straight opposite the person.
const STANCE_DEGREES: [f64; 5] = [0.0, 30.0, -30.0, 60.0, -60.0];
const STANCE_DISTANCES: u8 = 5;

/// A way for the person to take the object at a spot.
#[derive(Clone, Copy, Debug)]
pub struct Take {
    /// Indexes [`Spots::grasps`].
    pub grasp: usize,
    pub heading: f64,
    pub share: CostShare,
}

/// A place for a mobile robot to hold the object from.
#[derive(Clone, Copy, Debug)]
pub struct Stance {
    /// Columns and rows from the person.
    pub steps: [isize; 2],
    pub awkwardness: f64,
}

/// All the exchanges above one point of the floor.
pub struct Spot {
    /// From the person.
    pub offset: Vec2,
    /// The same, in columns and rows.
    pub steps: [isize; 2],
    /// The easiest first. All take the same time.
    pub takes: Vec<Take>,
    /// The least awkward first.
    pub stances: Vec<Stance>,
}

pub struct Spots {
    pub grasps: Vec<Grasp>,
    pub levels: [f64; LEVELS],
    /// The easiest first.
    pub spots: Vec<Spot>,
}

impl Spots {
    pub fn new(scene: &Scene, standing: bool) -> Self {
        let human = &scene.human;
        let grasps = postures::ranked(human.height, standing, &scene.costs);
        let mut spots = Vec::new();
        for (ring, share) in DISTANCES.into_iter().enumerate() {
            let distance = share * human.height;
            for steps in 0..DIRECTIONS {
                let take = |(index, grasp): (usize, &Grasp)| {
                    let turn = wrap(f64::from(steps - grasp.aside) * DIRECTION_STEP);
                    let share = cost::take(scene, turn, grasp, distance);
                    Take { grasp: index, heading: human.pose.heading + turn, share }
                };
                let in_ring = grasps.iter().enumerate().filter(|(_, grasp)| grasp.ring == ring);
                let mut takes: Vec<_> = in_ring.map(take).collect();
                takes.sort_by(|a, b| a.share.effort.total_cmp(&b.share.effort));
                let bearing = human.pose.heading + f64::from(steps) * DIRECTION_STEP;
                let offset = direction(bearing) * distance;
                let steps = grid::steps(offset, scene.cell);
                spots.push(Spot { offset, steps, takes, stances: stances(scene, offset, bearing) });
            }
        }
        spots.sort_by(|a, b| a.takes[0].share.effort.total_cmp(&b.takes[0].share.effort));
        Self { grasps, levels: postures::levels(human.height, standing), spots }
    }
}

/// How near its own axis the robot can hold the object.
pub fn least_reach(robot: &SceneRobot) -> f64 {
    robot.width / 2.0 + 0.05
}

/// From 0 to 1, for an arm held out `distance`, with one of the two an `angle` to the side.
pub fn awkwardness(robot: &SceneRobot, distance: f64, angle: f64) -> f64 {
    let stretch = (distance / robot.reach - 0.7) / 0.3;
    (stretch.powi(2).min(1.0) + (angle / 90_f64.to_radians()).powi(2).min(3.0)) / 4.0
}

fn stances(scene: &Scene, object: Vec2, bearing: f64) -> Vec<Stance> {
    let robot = &scene.robot;
    if !robot.is_mobile() {
        return Vec::new();
    }
    let near = least_reach(robot) + scene.cell;
    let far = ROBOT_STRETCH * robot.reach;
    let mut stances = Vec::new();
    for angle in STANCE_DEGREES.map(f64::to_radians) {
        let away = direction(bearing + angle);
        for step in 0..STANCE_DISTANCES {
            let distance = near + (far - near) * f64::from(step) / f64::from(STANCE_DISTANCES - 1);
            // The nearest cell may be out of reach; then the next one inwards serves.
            let steps = [0.0, 0.25, 0.5, 0.75]
                .into_iter()
                .map(|back| grid::steps(object + away * (distance - back * scene.cell), scene.cell))
                .find(|&[x, y]| (Vec2::new(x as f64, y as f64) * scene.cell - object).norm() < far);
            let awkwardness = awkwardness(robot, distance, angle);
            stances.extend(steps.map(|steps| Stance { steps, awkwardness }));
        }
    }
    stances.sort_by(|a, b| a.awkwardness.total_cmp(&b.awkwardness));
    stances
}
